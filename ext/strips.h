/* One sector's trade among many regions, in a single reading of its matrices. It is part of market.pyx.
 *
 * Prices are sums down the columns of a matrix, and sales are sums along its rows that depend on those prices. A matrix
 * stored by row is therefore read twice, which is slow once it has outgrown the cache. Here it is stored in strips of
 * STRIP columns. A strip gives its own destinations' prices, and is still in the cache when it adds to every origin's sales.
 *
 * `dot_rows` keeps LANES running sums for each row. Even strips make the first STRIP of those and odd strips the rest,
 * in the same order. So the bits are those of `add_rows` and `dot_rows`, and two threads can each take half of the strips.
 */
#include "market_math.h"

#define STRIP (LANES / 2)

typedef struct {
    ptrdiff_t regions, width;
    /* [half, strip, origin, STRIP]. `net_weight` may be `weight` itself, and `tax_weight` may be NULL. */
    const double *weight, *net_weight, *tax_weight;
    const double *competitiveness, *home, *spending; /* By region. */
    double *foreign, *net_foreign, *exported, *taxed; /* The results, by region. */
    double *sums;                                     /* Room for [exported or taxed, half, origin, STRIP]. */
} Strips;

#if defined(__GNUC__)
typedef double strip_row __attribute__((vector_size(8 * STRIP), aligned(8), may_alias));
#define ADD_TO_ROW(sum, a, factor) ((sum) += (a) * (factor))
#define ADD_ROW_PRODUCT(sum, a, b) ((sum) += (a) * (b))
#define READ_AHEAD(at) __builtin_prefetch((const void *)((uintptr_t)(at) + 4096))
#else
typedef struct { double lane[STRIP]; } strip_row;
#define ADD_TO_ROW(sum, a, factor) for (int l = 0; l < STRIP; l++) (sum).lane[l] += (a).lane[l] * (factor)
#define ADD_ROW_PRODUCT(sum, a, b) for (int l = 0; l < STRIP; l++) (sum).lane[l] += (a).lane[l] * (b).lane[l]
#define READ_AHEAD(at) ((void)0)
#endif

/* out[l] = sum over r of strip[r, l] * weight[r] */
static inline void sum_strip(double *out, const double *strip, const double *weight, ptrdiff_t rows) {
    strip_row sum = {0};
    for (ptrdiff_t r = 0; r < rows; r++) {
        READ_AHEAD(strip + r * STRIP);
        ADD_TO_ROW(sum, ((const strip_row *)strip)[r], weight[r]);
    }
    *(strip_row *)out = sum;
}

/* sums[r, l] += strip[r, l] * demand[l] */
static inline void spread_strip(double *sums, const double *strip, const double *demand, ptrdiff_t rows) {
    strip_row factor = *(const strip_row *)demand;
    for (ptrdiff_t r = 0; r < rows; r++) ADD_ROW_PRODUCT(((strip_row *)sums)[r], ((const strip_row *)strip)[r], factor);
}

WIDEST static void trade_in_half(const Strips *s, int half) {
    ptrdiff_t rows = s->regions, size = rows * STRIP, count = s->width / LANES;
    double *exported = s->sums + half * size, *taxed = exported + 2 * size, demand[STRIP];
    memset(exported, 0, size * sizeof(double));
    if (s->tax_weight) memset(taxed, 0, size * sizeof(double));
    for (ptrdiff_t strip = 0; strip < count; strip++) {
        ptrdiff_t at = (half * count + strip) * size, n = strip * LANES + half * STRIP;
        sum_strip(s->foreign + n, s->weight + at, s->competitiveness, rows);
        if (s->net_weight != s->weight) sum_strip(s->net_foreign + n, s->net_weight + at, s->competitiveness, rows);
        for (int l = 0; l < STRIP; l++)
            demand[l] = s->spending[n + l] * (1 / (s->foreign[n + l] + s->home[n + l] * s->competitiveness[n + l]));
        spread_strip(exported, s->net_weight + at, demand, rows);
        if (s->tax_weight) spread_strip(taxed, s->tax_weight + at, demand, rows);
    }
}

static inline void join_halves(double *out, const double *sums, ptrdiff_t rows) {
    for (ptrdiff_t r = 0; r < rows; r++) {
        const double *a = sums + r * STRIP, *b = a + rows * STRIP;
        out[r] = ((a[0] + b[0]) + (a[2] + b[2])) + ((a[1] + b[1]) + (a[3] + b[3]));
    }
}

static void trade_by_strips(const Strips *s, int threads) {
    int half;
#ifdef _OPENMP
#pragma omp parallel for num_threads(2) if (threads > 1)
#endif
    for (half = 0; half < 2; half++) trade_in_half(s, half);
    join_halves(s->exported, s->sums, s->regions);
    if (s->tax_weight) join_halves(s->taxed, s->sums + 2 * s->regions * STRIP, s->regions);
}
