/* The steps of one sector's pass that go region by region. It is part of market.pyx, whose header has the equations.
 *
 * They are in C because Cython cannot say that arrays do not overlap. With a dozen regions, the compiler's checks for that
 * would take longer than the arithmetic.
 */
#include "market_math.h"

#define WRITTEN double *__restrict
#define READ const double *__restrict

/* Prices, from the pull of other regions' goods (`foreign`) and of the region's own. `inverse` is 1 / theta.
 * `access` becomes 1 over their sum, and spending in `demand` is multiplied by it. */
static inline void set_prices(WRITTEN log_price, WRITTEN access, WRITTEN demand, READ foreign, READ home, READ competitiveness,
                              READ log_scale, READ real, double centre, double inverse, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i++) access[i] = foreign[i] + home[i] * competitiveness[i];
    log_all(log_price, access, n);
    for (ptrdiff_t i = 0; i < n; i++) {
        log_price[i] = (centre - (log_price[i] + log_scale[i]) * inverse) * real[i];
        access[i] = 1 / access[i];
        demand[i] *= access[i];
    }
}

/* The sector's sales before export taxes, and its part of each region's trade and of that trade's response to wages. */
static inline void add_trade(WRITTEN sales, WRITTEN exported, WRITTEN exports, WRITTEN export_slope, WRITTEN imports, WRITTEN import_slope,
                             READ competitiveness, READ demand, READ access, READ home, READ net_home, READ net_foreign, READ rents,
                             double theta, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i++) {
        exported[i] *= competitiveness[i];
        sales[i] = exported[i] + competitiveness[i] * demand[i] * net_home[i] - rents[i];
        exports[i] += exported[i];
        export_slope[i] += theta * exported[i];
        imports[i] += demand[i] * net_foreign[i];
        import_slope[i] += theta * demand[i] * net_foreign[i] * (home[i] * competitiveness[i] * access[i]);
    }
}
