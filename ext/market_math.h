/* Vector arithmetic for market.pyx. Every length is a multiple of LANES, unless a function says otherwise.
 *
 * Each sum is taken in one fixed order and nothing is fused, so every instruction set gives the same bits.
 * Where the platform can choose among copies of a function at load time, the whole iteration is compiled
 * once for each vector width.
 */
#ifndef TIEBOUT_MARKET_MATH_H
#define TIEBOUT_MARKET_MATH_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define LANES 8

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDEST __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define WIDEST
#endif

#if defined(__GNUC__)
typedef double block __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define BLOCK(at) (*(block *)(at))
#define ADD_PRODUCT(sum, a, b) ((sum) += BLOCK(a) * BLOCK(b))
#define ADD_MULTIPLE(sum, a, factor) ((sum) += BLOCK(a) * (factor))
#else
typedef struct { double lane[LANES]; } block;
#define BLOCK(at) (*(block *)(at))
#define ADD_PRODUCT(sum, a, b) for (int l = 0; l < LANES; l++) (sum).lane[l] += (a)[l] * (b)[l]
#define ADD_MULTIPLE(sum, a, factor) for (int l = 0; l < LANES; l++) (sum).lane[l] += (a)[l] * (factor)
#endif

/* x[i] = 0, for a short vector. The opaque zero keeps the compiler from calling memset, whose stores stall loads. */
static inline void clear(double *x, ptrdiff_t n) {
    static volatile const double opaque = 0;
    double zero = opaque;
    for (ptrdiff_t i = 0; i < n; i++) x[i] = zero;
}

/* Runs ADD(sum, r, i) down the rows for four blocks of columns at once, so that memory is read nearly in order. */
#define DOWN_ROWS(ADD)                                                                                       \
    for (ptrdiff_t first = 0; first < rows; first += TILE) {                                                 \
        ptrdiff_t last = first + TILE < rows ? first + TILE : rows, i = 0;                                   \
        for (; i + 4 * LANES <= n; i += 4 * LANES) {                                                         \
            block *to = (block *)(out + i), s0 = to[0], s1 = to[1], s2 = to[2], s3 = to[3];                  \
            for (ptrdiff_t r = first; r < last; r++) {                                                       \
                ADD(s0, r, i); ADD(s1, r, i + LANES); ADD(s2, r, i + 2 * LANES); ADD(s3, r, i + 3 * LANES);  \
            }                                                                                                \
            to[0] = s0, to[1] = s1, to[2] = s2, to[3] = s3;                                                  \
        }                                                                                                    \
        for (; i < n; i += LANES) {                                                                          \
            block sum = BLOCK(out + i);                                                                      \
            for (ptrdiff_t r = first; r < last; r++) ADD(sum, r, i);                                         \
            BLOCK(out + i) = sum;                                                                            \
        }                                                                                                    \
    }
#define TILE (n > 32 ? 8 : 64)

/* out[i] += sum over r of weight[r] * matrix[r, i] */
static inline void add_rows(double *out, const double *matrix, const double *weight, ptrdiff_t rows, ptrdiff_t n) {
#define ADD_ROW(sum, r, i) ADD_MULTIPLE(sum, matrix + (r) * n + (i), weight[r])
    DOWN_ROWS(ADD_ROW)
}

static inline double lane_total(const block *sum) {
    double s[LANES];
    memcpy(s, sum, sizeof s);
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

/* out[r] = sum over i of matrix[r, i] * vector[i]. It starts from the last row, which add_rows leaves in the cache.
 * Four rows go together, since each one's additions wait for one another. */
static inline void dot_rows(double *out, const double *matrix, const double *vector, ptrdiff_t rows, ptrdiff_t n) {
    ptrdiff_t r = rows;
    for (; r >= 4; r -= 4) {
        const double *first = matrix + (r - 4) * n;
        block s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
        for (ptrdiff_t i = 0; i < n; i += LANES) {
            ADD_PRODUCT(s0, first + i, vector + i); ADD_PRODUCT(s1, first + n + i, vector + i);
            ADD_PRODUCT(s2, first + 2 * n + i, vector + i); ADD_PRODUCT(s3, first + 3 * n + i, vector + i);
        }
        out[r - 4] = lane_total(&s0), out[r - 3] = lane_total(&s1), out[r - 2] = lane_total(&s2), out[r - 1] = lane_total(&s3);
    }
    while (r--) {
        block sum = {0};
        for (ptrdiff_t i = 0; i < n; i += LANES) ADD_PRODUCT(sum, matrix + r * n + i, vector + i);
        out[r] = lane_total(&sum);
    }
}

/* out[r, i] += matrix[r, i] * vector[i] */
static inline void add_scaled(double *out, const double *matrix, const double *vector, ptrdiff_t rows, ptrdiff_t n) {
    for (ptrdiff_t r = 0; r < rows; r++)
        for (ptrdiff_t i = 0; i < n; i += LANES) ADD_PRODUCT(BLOCK(out + r * n + i), matrix + r * n + i, vector + i);
}

/* out[i] += sum over r of a[r, i] * b[r, i] */
static inline void add_products(double *out, const double *a, const double *b, ptrdiff_t rows, ptrdiff_t n) {
#define ADD_PAIR(sum, r, i) ADD_PRODUCT(sum, a + (r) * n + (i), b + (r) * n + (i))
    DOWN_ROWS(ADD_PAIR)
}

/* totals[group[i]] += x[i] * weight[i], for any n. Neighbours mostly share a group, whose total then stays in a register. */
static inline void add_by_group(double *totals, const Py_ssize_t *group, const double *x, const double *weight, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n;) {
        Py_ssize_t at = group[i];
        double total = totals[at];
        for (; i < n && group[i] == at; i++) total += x[i] * weight[i];
        totals[at] = total;
    }
}

/* log 2 in two parts, the first short enough that its whole multiples are exact. */
#define LOG2_HIGH 0x1.62e42fp-1
#define LOG2_LOW 0x1.df473de6af279p-26

/* x[i] = exp(x[i]) to about one unit in the last place: 2^k times a Taylor series. NaN above the range, 0 below. */
static inline void exp_all(double *x, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i++) {
        double v = x[i], shifted = v * 1.4426950408889634 + 0x1.8p52, k = shifted - 0x1.8p52, power;
        double r = (v - k * LOG2_HIGH) - k * LOG2_LOW, r2 = r * r, r4 = r2 * r2;
        double low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
        double middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
        double high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600 + r * (1. / 6227020800));
        uint64_t bits;
        memcpy(&bits, &shifted, 8);
        bits = (bits + 1023) << 52;
        memcpy(&power, &bits, 8);
        power *= 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
        x[i] = v < -708 ? 0 : v > 709 ? NAN : power;
    }
}

/* out[i] = log(x[i]): k log 2 plus the series of 2 artanh((m - 1) / (m + 1)). NaN unless x[i] is a positive normal. */
static inline void log_all(double *out, const double *x, ptrdiff_t n) {
    for (ptrdiff_t i = 0; i < n; i++) {
        double v = x[i], m, k;
        uint64_t bits, exponent;
        memcpy(&bits, &v, 8);
        exponent = (bits + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd)) >> 52; /* puts m within [1/sqrt 2, sqrt 2) */
        bits -= (exponent - 1023) << 52;
        exponent |= 0x4330000000000000;
        memcpy(&m, &bits, 8);
        memcpy(&k, &exponent, 8);
        k -= 0x1p52 + 1023;
        double s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
        double low = (1. / 3 + z * (1. / 5)) + z2 * (1. / 7 + z * (1. / 9));
        double high = (1. / 11 + z * (1. / 13)) + z2 * (1. / 15 + z * (1. / 17)) + z4 * (1. / 19 + z * (1. / 21));
        double result = k * LOG2_HIGH + (2 * s + (2 * s * z * (low + z4 * high) + k * LOG2_LOW));
        out[i] = (v >= 0x1p-1022) & (v < INFINITY) ? result : NAN;
    }
}

/* market.pyx defines `market_iterate`. This copy of it has everything inlined. */
static Py_ssize_t market_iterate(void *market, void *anderson, double *state, double tolerance, Py_ssize_t passes,
                                 double damping);
WIDEST static Py_ssize_t widest_iterate(void *market, void *anderson, double *state, double tolerance,
                                        Py_ssize_t passes, double damping) {
    return market_iterate(market, anderson, state, tolerance, passes, damping);
}

#endif
