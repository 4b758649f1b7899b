"""Market clearing in the core economy, as one fixed point in wages, prices and sales.

In changes from the baseline, for sector j, origin o and destination d, one pass computes

    cost[j,o]     = labour cost[market of j in o]^value_added_share[j,o] * prod_k price[k,o]^inputs[j,k,o]
                    / productivity[j,o]
    price[j,d]    = (sum_o weight[j,o,d] * cost[j,o]^-theta[j])^(-1 / theta[j])
    spending[j,d] = final_share[j,d] * final spending[d] + sum_k inputs[k,j,d] * sales[k,d]
    sales[j,o]    = sum_d net_weight[j,o,d] * (cost[j,o] / price[j,d])^-theta[j] * spending[j,d] - rents[j,o]
                    - export taxes, which are the same sum with export_tax_weight

sector by sector, each using the newest values of the others. Trade shares are never formed, and each matrix is
read from memory once: a sector places its orders for inputs as soon as its sales are known, and those placed with
sectors already done stand for the next pass.

Wages then move to close each region's balance of payments, which is its labour market's condition by Walras's law.
Comparing the logs of receipts and payments keeps that step well scaled however little a region trades. Where a region
has a labour market for each sector, their wages also move against one another. With a migration elasticity,
populations move in the same pass. `workers.pxi` gives the cost of labour and migration, and `budgets.pxi` final spending.

The state holds, in this order: log wages and `moved` by market; `home_pull` by region, if people commute; revenue
from tariffs and export taxes; log prices by sector; and sales by sector. Money in it is over the region's value added.

The last axis of every array is padded to a multiple of LANES with regions that buy and sell nothing.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy, memset

import numpy as np


cdef extern from "market_math.h" nogil:
    const int VECTOR_LANES "LANES"
    void add_rows(double* out, const double* matrix, const double* weight, Py_ssize_t rows, Py_ssize_t n)
    void dot_rows(double* out, const double* matrix, const double* vector, Py_ssize_t rows, Py_ssize_t n)
    void add_scaled(double* out, const double* matrix, const double* vector, Py_ssize_t rows, Py_ssize_t n)
    void add_products(double* out, const double* a, const double* b, Py_ssize_t rows, Py_ssize_t n)
    void add_by_group(double* totals, const Py_ssize_t* group, const double* x, const double* weight, Py_ssize_t n)
    void clear(double* x, Py_ssize_t n)
    void exp_all(double* x, Py_ssize_t n)
    void log_all(double* out, const double* x, Py_ssize_t n)
    Py_ssize_t widest_iterate(void*, void*, double*, double, Py_ssize_t, double)

cdef extern from "strips.h" nogil:
    const int STRIP
    ctypedef struct Strips:
        Py_ssize_t regions, width
        const double *weight
        const double *net_weight
        const double *tax_weight
        const double *competitiveness
        const double *home
        const double *spending
        double *foreign
        double *net_foreign
        double *exported
        double *taxed
        double *sums
    void trade_by_strips(const Strips*, int threads)

cdef extern from "sector.h" nogil:
    void set_prices(
        double* log_price, double* access, double* demand, const double* foreign, const double* home,
        const double* competitiveness, const double* log_scale, const double* real, double centre, double inverse, Py_ssize_t n,
    )
    void add_trade(
        double* sales, double* exported, double* exports, double* export_slope, double* imports, double* import_slope,
        const double* competitiveness, const double* demand, const double* access, const double* home,
        const double* net_home, const double* net_foreign, const double* rents, double theta, Py_ssize_t n,
    )

LANES = VECTOR_LANES

# Rows of the levels that a pass leaves behind.
cpdef enum:
    VALUE_ADDED, EARNINGS, TRANSFERS, SURPLUS, INCOME, SPENDING, RENTS, RENT_INCOME, LOG_GOODS_PRICE, REVENUE_SHARED, LEVELS

# Rows of working space.
cdef enum:
    REVENUE, EXPORTS, IMPORTS, EXPORT_SLOPE, IMPORT_SLOPE, COMPETITIVENESS, FOREIGN, NET_FOREIGN, ACCESS, EXPORTED, \
        WAGE_STEP, TOTAL, OTHER_TOTAL, IS_REGION, BLOC_VALUE_ADDED, SCRATCH_ROWS

cdef double LONGEST_STEP = 1.0  # in log points
# Rough guesses that size the steps, and do not move the fixed point: how much of a rise in the wage reaches unit
# costs, and how much reaches local prices.
cdef double PASS_THROUGH = 0.9, LOCAL_CONTENT = 0.7
cdef double LEAST_INCOME = 1e-9  # over value added; it keeps a pass defined, and the caller refuses such a point

include "layout.pxi"
include "anderson.pxi"
include "workers.pxi"
include "budgets.pxi"


@cython.final
cdef class Market:
    """The arrays of one problem. `equilibrium/trade/system.py` says what each holds."""

    cdef Workers workers
    cdef Budgets budgets
    cdef Py_ssize_t regions, width, sectors, first_price
    cdef int threads
    cdef bint tariffs, export_taxes, sector_markets, by_strips
    cdef const double[::1] theta
    cdef const Py_ssize_t[::1] traded, market_bloc
    cdef const Py_ssize_t[:, ::1] market_of_sector
    cdef const double[:, ::1] value_added_share, final_share, rents, log_productivity, home, net_home, log_scale
    cdef const double[:, :, ::1] inputs, weight, net_weight, export_tax_weight
    cdef double[:, ::1] levels, sales, orders, scratch, points
    cdef double[::1] demand_for_labour, demand_slope, strip_sums

    def __init__(self, technology, terms, people, levels, int threads):
        self.theta, self.inputs, self.rents = technology.trade_elasticity, technology.inputs, technology.rents
        self.value_added_share, self.final_share = technology.value_added_share, technology.final_share
        trade, self.log_productivity, self.levels = terms.trade, terms.log_productivity, levels
        self.by_strips, self.threads = trade.strips is not None, threads
        matrices = trade.strips or (trade.weight, trade.net_weight, trade.export_tax_weight)
        self.weight, self.net_weight, self.export_tax_weight = matrices
        self.home, self.net_home, self.log_scale = trade.home, trade.net_home, trade.log_scale
        self.tariffs, self.traded = trade.net_weight is not trade.weight, trade.traded
        self.export_taxes = trade.export_tax_weight is not None
        self.sectors, self.regions, self.width = self.weight.shape[0], self.weight.shape[1], self.weight.shape[2]
        if self.by_strips:
            self.strip_sums = aligned(2 * VECTOR_LANES * self.regions)
        self.workers = Workers(technology, people, self.width)
        self.budgets = Budgets(technology, terms, self.workers, levels)
        self.first_price, self.sector_markets = self.workers.size + self.width, self.workers.markets > self.regions
        if self.sector_markets:
            self.market_of_sector = technology.labour.market_of_sector
            self.demand_for_labour, self.demand_slope = np.zeros((2, self.workers.first_moved))
        cdef double[:, ::1] space = aligned(2 * self.sectors + SCRATCH_ROWS, self.width)
        self.sales, self.orders = space[:self.sectors], space[self.sectors:2 * self.sectors]
        self.scratch = space[2 * self.sectors:]
        memset(&self.scratch[0, 0], 0, SCRATCH_ROWS * self.width * sizeof(double))
        self.market_bloc = trade.bloc[technology.labour.workplace] if self.sector_markets else self.budgets.bloc
        cdef Py_ssize_t m
        for m in range(self.workers.markets):
            self.scratch[IS_REGION, self.workers.workplace[m]] = 1
            self.scratch[BLOC_VALUE_ADDED, self.market_bloc[m]] += self.workers.base_market_value_added[m]

    cdef double* cleared(self, Py_ssize_t row) noexcept nogil:
        cdef double* start = &self.scratch[row, 0]
        clear(start, self.width)
        return start

    cdef void sector(self, Py_ssize_t j, double* log_prices, double* next_orders) noexcept nogil:
        """One sector's prices and sales, its part of each region's trade, and its orders for inputs."""
        cdef Py_ssize_t n, m, regions = self.regions, width = whole_lanes(self.width), sectors = self.sectors
        cdef double theta = self.theta[j], inverse = 1 / theta if theta > 0 else 0, low = INFINITY, high = -INFINITY
        cdef double centre, share, contested
        cdef Py_ssize_t origins = regions if self.traded[j] else 0  # the matrices of an untraded sector go unread
        cdef const double* home = &self.home[j, 0]
        cdef const double* net_home = &self.net_home[j, 0]
        cdef const double* real = &self.scratch[IS_REGION, 0]
        cdef const double* inputs = &self.inputs[j, 0, 0]
        cdef double* log_price = log_prices + j * width
        cdef double* sales = &self.sales[j, 0]
        cdef double* demand = &self.orders[j, 0]
        cdef double* competitiveness = &self.scratch[COMPETITIVENESS, 0]
        cdef double* access = &self.scratch[ACCESS, 0]
        cdef double* exported = self.cleared(EXPORTED)
        cdef double* foreign = self.cleared(FOREIGN)
        cdef double* net_foreign = self.cleared(NET_FOREIGN) if self.tariffs and origins else foreign
        cdef double* taxed = self.cleared(OTHER_TOTAL) if self.export_taxes else NULL
        cdef bint by_strips = self.by_strips and origins
        cdef double* log_labour_cost = self.workers.log_labour_cost
        if self.sector_markets:
            log_labour_cost = self.cleared(TOTAL)
            for n in range(regions):
                log_labour_cost[n] = self.workers.log_labour_cost[self.market_of_sector[j, n]]
        for n in range(width):
            competitiveness[n] = self.value_added_share[j, n] * log_labour_cost[n] - self.log_productivity[j, n]
        add_products(competitiveness, inputs, log_prices, sectors, width)
        for n in range(regions):
            low, high = min(low, competitiveness[n]), max(high, competitiveness[n])
        centre = (low + high) / 2  # keeps cost^-theta within floating-point range
        for n in range(width):
            competitiveness[n] = theta * (centre - competitiveness[n]) * real[n]
        exp_all(competitiveness, width)
        for n in range(width):
            demand[n] += self.final_share[j, n] * self.levels[SPENDING, n]
        if by_strips:
            self.trade_by_strips(j)
        else:
            add_rows(foreign, &self.weight[j, 0, 0], competitiveness, origins, width)
            if self.tariffs:
                add_rows(net_foreign, &self.net_weight[j, 0, 0], competitiveness, origins, width)
        set_prices(log_price, access, demand, foreign, home, competitiveness, &self.log_scale[j, 0], real, centre, inverse, width)
        if not by_strips:
            dot_rows(exported, &self.net_weight[j, 0, 0], demand, origins, width)
            if self.export_taxes:
                dot_rows(taxed, &self.export_tax_weight[j, 0, 0], demand, origins, width)
        add_trade(
            sales, exported, &self.scratch[EXPORTS, 0], &self.scratch[EXPORT_SLOPE, 0], &self.scratch[IMPORTS, 0],
            &self.scratch[IMPORT_SLOPE, 0], competitiveness, demand, access, home, net_home, net_foreign, &self.rents[j, 0],
            theta, width,
        )
        if self.export_taxes:
            for n in range(regions):
                sales[n] -= taxed[n] * competitiveness[n]
                self.scratch[REVENUE, n] += taxed[n] * competitiveness[n]
        for n in range(width if self.tariffs else 0):
            self.scratch[REVENUE, n] += demand[n] * (foreign[n] - net_foreign[n] + competitiveness[n] * (home[n] - net_home[n]))
        for n in range(regions if self.sector_markets else 0):
            m, share = self.market_of_sector[j, n], self.value_added_share[j, n]
            self.demand_for_labour[m] += share * sales[n]
            # The sales that a higher wage puts at risk: exports, and those at home as far as imports compete there.
            contested = exported[n] + competitiveness[n] * demand[n] * net_home[n] * foreign[n] * access[n]
            self.demand_slope[m] += theta * share * share * contested
        add_scaled(next_orders, inputs, sales, j + 1, width)
        add_scaled(demand + width, inputs + (j + 1) * width, sales, sectors - j - 1, width)

    cdef void trade_by_strips(self, Py_ssize_t j) noexcept nogil:
        """The sums over one sector's matrices, all at once. They go to the rows of `scratch` that `sector` reads."""
        cdef Strips s
        s.regions, s.width, s.sums = self.regions, self.width, &self.strip_sums[0]
        s.weight, s.net_weight = &self.weight[j, 0, 0], &self.net_weight[j, 0, 0]
        s.tax_weight = &self.export_tax_weight[j, 0, 0] if self.export_taxes else NULL
        s.competitiveness, s.home, s.spending = &self.scratch[COMPETITIVENESS, 0], &self.home[j, 0], &self.orders[j, 0]
        s.foreign, s.net_foreign = &self.scratch[FOREIGN, 0], &self.scratch[NET_FOREIGN, 0]
        s.exported, s.taxed = &self.scratch[EXPORTED, 0], &self.scratch[OTHER_TOTAL, 0]
        trade_by_strips(&s, self.threads)

    cdef void wages(self, double* log_wage, double damping) noexcept nogil:
        """A Newton step on each region's own balance of payments, with a rough slope. It is left in WAGE_STEP."""
        cdef Py_ssize_t n, m
        cdef double surplus, receipts, payments, slope, before
        cdef double* step = self.cleared(WAGE_STEP)
        for n in range(self.regions):
            surplus = self.levels[SURPLUS, n]
            receipts = self.scratch[EXPORTS, n] + max(-surplus, 0)
            payments = self.scratch[IMPORTS, n] + max(surplus, 0)
            if receipts != payments:
                receipts, payments = max(receipts, 1e-300), max(payments, 1e-300)
                slope = fabs(self.scratch[EXPORT_SLOPE, n]) / receipts + fabs(self.scratch[IMPORT_SLOPE, n]) / payments
                before = log_wage[n]
                log_wage[n] += damping * bounded((log(receipts) - log(payments)) / (1 + PASS_THROUGH * slope))
                step[n] = log_wage[n] - before
        for m in range(self.regions, self.workers.markets):  # A region's first market has the region's own position.
            log_wage[m] += step[self.workers.workplace[m]]

    cdef void sector_wages(self, double* log_wage, double damping) noexcept nogil:
        """A step for each labour market whose excess demand differs from that of its region as a whole."""
        cdef Py_ssize_t n, m
        cdef double* demand = &self.demand_for_labour[0]
        cdef double* total = self.cleared(TOTAL)
        cdef double* excess = self.workers.work
        cdef const double* supply = self.workers.value_added
        for m in range(self.workers.markets):
            demand[m] = max(demand[m], 1e-3 * supply[m])  # Sales may be negative on the way to the fixed point.
            total[self.workers.workplace[m]] += demand[m]
        for m in range(self.workers.markets):
            n = self.workers.workplace[m]
            excess[m] = demand[m] / supply[m] * self.levels[VALUE_ADDED, n] / total[n]
        log_all(excess, excess, self.workers.first_moved)
        for m in range(self.workers.markets):
            log_wage[m] += damping * bounded(excess[m] / (1 + fabs(self.demand_slope[m]) / demand[m]))
        clear(demand, self.workers.first_moved)
        clear(&self.demand_slope[0], self.workers.first_moved)

    cdef void numeraire(self, double* image) noexcept nogil:
        """Scale wages and prices so that each trading bloc keeps its value added."""
        cdef Py_ssize_t n, m, j, width = self.width
        cdef const Py_ssize_t* bloc = &self.budgets.bloc[0]
        cdef const double* base = &self.workers.base_market_value_added[0]
        cdef double* growth = self.workers.work
        cdef double* shift = &self.scratch[COMPETITIVENESS, 0]
        cdef double* total = self.cleared(TOTAL)
        cdef const double* target = &self.scratch[BLOC_VALUE_ADDED, 0]
        for m in range(self.workers.markets):
            growth[m] = image[m] + image[self.workers.first_moved + m] + self.workers.log_labour[m]
        exp_all(growth, self.workers.first_moved)
        add_by_group(total, &self.market_bloc[0], growth, base, self.workers.markets)
        for n in range(width):
            shift[n] = target[bloc[n]] / total[bloc[n]] if n < self.regions else 1
        log_all(total, shift, width)
        for m in range(self.workers.markets):
            image[m] += total[self.workers.workplace[m]]
        for j in range(self.sectors):
            for n in range(width):
                image[self.first_price + j * width + n] += total[n]

    cdef void image(self, double* image, const double* state, double damping) noexcept nogil:
        """One pass: the state that `state` implies, both with standing orders in place of sales."""
        cdef Py_ssize_t n, j, row, width = self.width, sectors = self.sectors, first_revenue = self.workers.size
        cdef Py_ssize_t first_order = self.first_price + sectors * width
        cdef double* log_prices = image + self.first_price
        cdef double* next_orders = image + first_order
        cdef double* value_added = &self.levels[VALUE_ADDED, 0]
        cdef double* per_value_added
        memcpy(image, state, first_order * sizeof(double))
        memset(next_orders, 0, sectors * width * sizeof(double))
        memset(&self.orders[0, 0], 0, sectors * width * sizeof(double))
        self.workers.pay(state, value_added, &self.levels[EARNINGS, 0])
        self.budgets.update(state + first_revenue)
        add_scaled(&self.orders[0, 0], state + first_order, value_added, sectors, width)
        for row in range(REVENUE, IMPORT_SLOPE + 1):
            self.cleared(row)
        for j in range(sectors):
            self.sector(j, log_prices, next_orders)
        memset(&self.levels[LOG_GOODS_PRICE, 0], 0, width * sizeof(double))
        add_products(&self.levels[LOG_GOODS_PRICE, 0], &self.final_share[0, 0], log_prices, sectors, width)
        per_value_added = self.cleared(COMPETITIVENESS)
        for n in range(self.regions):
            per_value_added[n] = 1 / value_added[n]
            image[first_revenue + n] = self.scratch[REVENUE, n] * per_value_added[n]
        for j in range(sectors):
            for n in range(width):
                next_orders[j * width + n] *= per_value_added[n]
        self.wages(image, damping)
        for j in range(sectors):  # Prices anticipate the new wages, which saves a sixth of the passes.
            for n in range(width):
                log_prices[j * width + n] += LOCAL_CONTENT * self.scratch[WAGE_STEP, n]
        if self.sector_markets:
            self.sector_wages(image, damping)
        if self.workers.elasticity > 0:
            self.workers.migrate(image, state, self.budgets.log_values(), damping)
        self.numeraire(image)

    def incomes_exceed(self, double share):
        """Whether every region's income was above this share of its value added, at the last pass."""
        cdef Py_ssize_t n
        for n in range(self.regions):
            if not self.levels[INCOME, n] > share * self.levels[VALUE_ADDED, n]:
                return False
        return True

    def market_value_added(self):
        """By labour market, at the last pass."""
        return np.array(<double[:self.workers.markets]>self.workers.value_added)

    def solve(self, double[::1] state, *, double tolerance, Py_ssize_t passes, Py_ssize_t depth, double damping):
        """Move `state` to the fixed point. Returns the passes used, or -1 if it was not reached."""
        if state.shape[0] != self.first_price + 2 * self.sectors * self.width:
            raise ValueError("The state does not have this economy's size.")
        cdef Anderson anderson = Anderson(state.shape[0], depth)
        self.points = aligned(5, state.shape[0])
        with nogil:
            passes = widest_iterate(<void*>self, <void*>anderson, &state[0], tolerance, passes, damping)
        return passes

    cdef Py_ssize_t iterate(
        self, Anderson anderson, double* state, double tolerance, Py_ssize_t passes, double damping
    ) noexcept nogil:
        cdef Py_ssize_t size = anderson.size, width = self.width, first_sale = self.first_price + self.sectors * width
        cdef Py_ssize_t done, i, j, setbacks = 0, used = -1, improved = 0
        cdef double* x = &self.points[0, 0]
        cdef double* image = &self.points[1, 0]
        cdef double* residual = &self.points[2, 0]
        cdef double* following = &self.points[3, 0]
        cdef double* best = &self.points[4, 0]
        cdef double norm, least = INFINITY, longest
        # Wages are few beside prices and sales, so they count for more in Anderson's least squares.
        cdef double emphasis = sqrt(<double>(self.sectors * self.regions) / self.workers.markets) / damping
        memcpy(x, state, first_sale * sizeof(double))
        memset(x + first_sale, 0, (size - first_sale) * sizeof(double))
        for j in range(self.sectors):
            add_scaled(x + first_sale, &self.inputs[j, 0, 0], &state[first_sale + j * width], j + 1, width)
        for done in range(passes):
            self.image(image, x, damping)
            for i in range(size):
                residual[i] = image[i] - x[i]
            for i in range(self.workers.size):
                residual[i] *= emphasis
            dot_rows(&norm, residual, residual, 1, size)
            if norm <= tolerance * tolerance * size and largest(residual, size) <= tolerance:
                used = done + 1
                break
            if anderson.depth and done > improved + 30 + 4 * anderson.depth:
                break
            if norm < least:
                improved = done if norm < 0.9 * least else improved
                least = norm
                memcpy(best, image, size * sizeof(double))
            elif not norm < 1e4 * least:
                setbacks += 1
                if least == INFINITY or setbacks > 10:
                    break
                anderson.forget()
                memcpy(x, best, size * sizeof(double))
                least *= 4  # so that a second return does not retrace the first
                continue
            anderson.step(following, image, residual)
            longest = 0
            for i in range(self.workers.size):
                longest = max(longest, fabs(following[i] - image[i]))
            if longest > LONGEST_STEP:
                for i in range(size):
                    following[i] = image[i] + (following[i] - image[i]) * (LONGEST_STEP / longest)
            x, following = following, x
        memcpy(state, x, first_sale * sizeof(double))
        for j in range(self.sectors):
            for i in range(self.regions):
                state[first_sale + j * width + i] = self.sales[j, i] / self.levels[VALUE_ADDED, i]
        return used


cdef Py_ssize_t iterate "market_iterate"(
    void* market, void* anderson, double* state, double tolerance, Py_ssize_t passes, double damping
) noexcept nogil:
    return (<Market>market).iterate(<Anderson>anderson, state, tolerance, passes, damping)


cdef inline Py_ssize_t whole_lanes(Py_ssize_t count) noexcept nogil:
    return (count + VECTOR_LANES - 1) & -VECTOR_LANES


cdef inline double bounded(double step) noexcept nogil:
    return LONGEST_STEP if step > LONGEST_STEP else -LONGEST_STEP if step < -LONGEST_STEP else step


cdef double largest(const double* x, Py_ssize_t n) noexcept nogil:
    cdef double found = 0
    cdef Py_ssize_t i
    for i in range(n):
        found = max(found, fabs(x[i]))
    return found
