/* Counter-based random draws, and the loops over them that vector instructions speed up.
 *
 * A draw is Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw 2011) of the counter (household, index) under
 * the key (key0, key1 ^ epoch). Everything here is integer arithmetic or correctly rounded float arithmetic, with no
 * call to the C library, so every instruction set gives the same bits. Changing any of it changes every seed's path.
 */
#ifndef TIEBOUT_DRAWS_H
#define TIEBOUT_DRAWS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static __inline
#endif
#if defined(__GNUC__) && defined(__x86_64__)
#define DISPATCH 1
#include <immintrin.h>
#define AVX2 __attribute__((target("avx2,bmi")))
#define AVX512 __attribute__((target("avx512f,avx512bw,avx512vl,avx512dq,bmi,popcnt")))
#else
#define DISPATCH 0
#endif

/* Loops run in whole vectors, so their buffers need room for LANES entries beyond the count. */
#define LANES 16
/* The arrivals in a race, and the households whose whole races fit the first-level cache together. */
#define RACE 32
#define TABLE_BATCH 64
/* The top bit of an alarm says that the household lives away from home, and so goes by the other clock. */
#define AWAY 0x8000

typedef struct { uint32_t first, second; } Bits;

#define MIX(r) x += y; y = (y << r | y >> (32 - r)) ^ x;

INLINE Bits threefry(uint32_t key0, uint32_t key1, uint32_t x, uint32_t y) {
    uint32_t key2 = key0 ^ key1 ^ 0x1BD11BDAu;
    Bits bits;
    x += key0; y += key1;
    MIX(13) MIX(15) MIX(26) MIX(6)  x += key1; y += key2 + 1;
    MIX(17) MIX(29) MIX(16) MIX(24) x += key2; y += key0 + 2;
    MIX(13) MIX(15) MIX(26) MIX(6)  x += key0; y += key1 + 3;
    MIX(17) MIX(29) MIX(16) MIX(24) x += key1; y += key2 + 4;
    MIX(13) MIX(15) MIX(26) MIX(6)  x += key2; y += key0 + 5;
    bits.first = x; bits.second = y;
    return bits;
}

/* log(x) for a positive normal x = m 2^e with m near 1, from the series of 2 atanh((m - 1) / (m + 1)). */
INLINE float logarithm(float x) {
    int32_t bits, exponent;
    float m, s, z;
    memcpy(&bits, &x, 4);
    exponent = (bits - 0x3F3504F3) >> 23;
    bits -= exponent * (1 << 23);
    memcpy(&m, &bits, 4);
    s = (m - 1.0f) / (m + 1.0f);
    z = s * s;
    return (float)exponent * 0.69314718f + s * (2.0f + z * (0.66666667f + z * (0.4f + z * (0.28571429f + z * 0.2222222f))));
}

/* A unit exponential. The uniform behind it is never 0 or 1, so it is positive and finite. */
INLINE float exponential(uint32_t bits) {
    return -logarithm(((float)(int32_t)(bits >> 9) + 0.5f) * (1.0f / 8388608.0f));
}

/* Each household's next arrival: time += an exponential; also its log, and the bits that pick the region.
 * Short loops let the processor overlap more households than one long loop would. `log_time` holds bits in between. */
INLINE void arrive_body(int count, uint32_t key0, uint32_t key1, uint32_t index, const uint32_t *__restrict number,
                        const uint32_t *__restrict epoch, float *__restrict time, float *__restrict log_time,
                        uint32_t *__restrict pick) {
    int whole = (count + LANES - 1) & -LANES;
    for (int i = 0; i < whole; i++) {
        Bits bits = threefry(key0, key1 ^ epoch[i], number[i], index);
        memcpy(log_time + i, &bits.first, 4);
        pick[i] = bits.second;
    }
    for (int i = 0; i < whole; i++) {
        uint32_t first;
        memcpy(&first, log_time + i, 4);
        time[i] += exponential(first);
    }
    for (int i = 0; i < whole; i++) log_time[i] = logarithm(time[i]);
}

/* log(second time / first time) for households `start` on. With `carry` 0 the second is timed apart from the first. */
INLINE void lead_body(int count, uint32_t key0, uint32_t key1, uint32_t start, float carry, float *__restrict lead) {
    int whole = (count + LANES - 1) & -LANES;
    for (int done = 0; done < whole; done += 512) {
        uint32_t first[512], second[512];
        int size = whole - done < 512 ? whole - done : 512;
        float *__restrict out = lead + done;
        for (int i = 0; i < size; i++) first[i] = threefry(key0, key1, start + done + i, 0).first;
        for (int i = 0; i < size; i++) second[i] = threefry(key0, key1, start + done + i, 1).first;
        for (int i = 0; i < size; i++) out[i] = exponential(first[i]);
        for (int i = 0; i < size; i++) out[i] = exponential(second[i]) / out[i];
        for (int i = 0; i < size; i++) out[i] = logarithm(carry + out[i]);
    }
}

/* Both words of one draw for each household. */
INLINE void draw_body(int count, uint32_t key0, uint32_t key1, uint32_t index, const uint32_t *__restrict number,
                      uint32_t *__restrict first, uint32_t *__restrict second) {
    int whole = (count + LANES - 1) & -LANES;
    for (int i = 0; i < whole; i++) {
        Bits bits = threefry(key0, key1, number[i], index);
        first[i] = bits.first;
        second[i] = bits.second;
    }
}

/* log T of a region that no arrival had named by `time`. Its rate `scale` is positive. */
INLINE float late_log_time(uint32_t bits, double scale, float time) {
    double u = (bits + 0.5) / 4294967296.0;
    /* A tiny region needs the small values of -log(1 - u) to all 32 bits. */
    double series = u * (1 + u * (0.5 + u / 3)), direct = -logarithm((float)(1 - u));
    double late = time + (u < 0.002 ? series : direct) / scale;
    return logarithm((float)(late < 1e38 ? late : 1e38));
}

/* The same for many pairs of a household and a region, each with the `index` of its own draw. */
INLINE void late_body(int count, uint32_t key0, uint32_t key1, const uint32_t *__restrict index,
                      const uint32_t *__restrict number, const uint32_t *__restrict epoch,
                      const double *__restrict scale, const float *__restrict time, float *__restrict log_time) {
    for (int i = 0; i < count; i++) {
        uint32_t bits = threefry(key0, key1 ^ epoch[i], number[i], index[i]).first;
        memcpy(log_time + i, &bits, 4);
    }
    for (int i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, log_time + i, 4);
        log_time[i] = late_log_time(bits, scale[i], time[i]);
    }
}

/* The entry that each `pick` names in an alias table, whose slots are pairs of a cut and an alias. */
INLINE void alias_body(int count, const uint32_t *__restrict slots, uint32_t length, const uint32_t *__restrict pick,
                       uint32_t *__restrict entry) {
    for (int i = 0; i < count; i++) {
        uint64_t spread = (uint64_t)pick[i] * length;
        uint32_t column = spread >> 32, cut = slots[2 * column], alias = slots[2 * column + 1];
        entry[i] = alias ^ ((column ^ alias) & -(uint32_t)((uint32_t)spread < cut));
    }
}

/* The arrivals of a batch of households, [arrival][household]. */
typedef struct {
    uint32_t region[RACE][TABLE_BATCH];
    float log_time[RACE][TABLE_BATCH];
} Arrivals;

/* Whether any household's log time rises by no more than `gap` from one arrival to the next. */
INLINE int tied_body(int count, const Arrivals *__restrict arrivals, float gap) {
    int tied = 0;
    for (int k = 1; k < RACE; k++)
        for (int i = 0; i < count; i++) tied |= arrivals->log_time[k][i] - arrivals->log_time[k - 1][i] <= gap;
    return tied;
}

/* The log time of each household's first arrival that names `region`, or infinity. Returns how many have none. */
INLINE int first_body(int count, const Arrivals *__restrict arrivals, uint32_t region, double *__restrict out) {
    float first[TABLE_BATCH];
    int unnamed = 0;
    for (int i = 0; i < TABLE_BATCH; i++) {
        float found = INFINITY;
#if defined(__GNUC__)
#pragma GCC unroll 32
#endif
        for (int k = RACE - 1; k >= 0; k--) {
            float log_time = arrivals->log_time[k][i];
            found = arrivals->region[k][i] == region ? log_time : found;
        }
        first[i] = found;
    }
    for (int i = 0; i < count; i++) {
        out[i] = first[i];
        unnamed += first[i] == INFINITY;
    }
    return unnamed;
}

/* Takes one column of a table into account in each row's highest value so far, and in the `choice` of its column.
 * Returns whether any value is NaN. */
INLINE int prefer_body(int count, int64_t column, const double *__restrict value, double *__restrict best,
                       int64_t *__restrict choice) {
    int64_t not_a_number = 0;
    for (int i = 0; i < count; i++) {
        not_a_number |= value[i] != value[i];
        choice[i] = value[i] > best[i] ? column : choice[i];
        best[i] = value[i] > best[i] ? value[i] : best[i];
    }
    return (int)not_a_number;
}

INLINE int rings(uint16_t alarm, uint16_t at_home, uint16_t away) {
    return (alarm <= at_home) | ((uint16_t)(alarm ^ AWAY) <= away);
}

/* Lists the households from `start` on whose alarm has rung, and returns how many. Both clocks are below AWAY. */
INLINE int due_body(int count, const uint16_t *__restrict alarm, uint16_t at_home, uint16_t away, uint32_t start,
                    uint32_t *__restrict number) {
    int found = 0, i = 0;
#if defined(__GNUC__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    while (count - i >= 64) {
        uint8_t rung[2048];
        int size = count - i < 2048 ? (count - i) & -64 : 2048;
        const uint16_t *block = alarm + i;
        for (int j = 0; j < size; j++) rung[j] = (uint8_t)rings(block[j], at_home, away);
        for (int at = 0; at < size; at += 64, i += 64) {
            uint64_t mask = 0, word;
            for (int j = 0; j < 64; j += 8) { /* The product gathers eight 0/1 bytes into eight bits. */
                memcpy(&word, rung + at + j, 8);
                mask |= (word * 0x0102040810204080u >> 56) << j;
            }
            for (; mask; mask &= mask - 1) number[found++] = start + i + __builtin_ctzll(mask);
        }
    }
#endif
    for (; i < count; i++) {
        number[found] = start + i;
        found += rings(alarm[i], at_home, away);
    }
    return found;
}

#define ARRIVE (int n, uint32_t k0, uint32_t k1, uint32_t index, const uint32_t *number, const uint32_t *epoch, \
                float *time, float *log_time, uint32_t *pick)
#define DRAW (int n, uint32_t k0, uint32_t k1, uint32_t index, const uint32_t *number, uint32_t *first, uint32_t *second)
#define LEAD (int n, uint32_t k0, uint32_t k1, uint32_t start, float carry, float *lead)
#define LATE (int n, uint32_t k0, uint32_t k1, const uint32_t *index, const uint32_t *number, const uint32_t *epoch, \
              const double *scale, const float *time, float *log_time)
#define ALIAS (int n, const uint32_t *slots, uint32_t length, const uint32_t *pick, uint32_t *entry)
#define TIED (int n, const Arrivals *arrivals, float gap)
#define FIRST (int n, const Arrivals *arrivals, uint32_t region, double *out)
#define PREFER (int n, int64_t column, const double *value, double *best, int64_t *choice)
#define DUE (int n, const uint16_t *alarm, uint16_t at_home, uint16_t away, uint32_t start, uint32_t *number)
#define COMPILE(name, target) \
    target static void arrive_##name ARRIVE { arrive_body(n, k0, k1, index, number, epoch, time, log_time, pick); } \
    target static void lead_##name LEAD { lead_body(n, k0, k1, start, carry, lead); } \
    target static void late_##name LATE { late_body(n, k0, k1, index, number, epoch, scale, time, log_time); } \
    target static int tied_##name TIED { return tied_body(n, arrivals, gap); } \
    target static int first_##name FIRST { return first_body(n, arrivals, region, out); } \
    target static int prefer_##name PREFER { return prefer_body(n, column, value, best, choice); } \
    target static void draw_##name DRAW { draw_body(n, k0, k1, index, number, first, second); }

typedef struct {
    void (*arrive) ARRIVE; void (*lead) LEAD; void (*draw) DRAW; int (*due) DUE;
    void (*late) LATE; void (*alias) ALIAS; int (*tied) TIED; int (*first) FIRST; int (*prefer) PREFER;
} Loops;

COMPILE(portable, )
static void alias_portable ALIAS { alias_body(n, slots, length, pick, entry); }
static int due_portable DUE { return due_body(n, alarm, at_home, away, start, number); }

#if DISPATCH
COMPILE(avx2, AVX2)
AVX2 static void alias_avx2 ALIAS { alias_body(n, slots, length, pick, entry); }
AVX2 static int due_avx2 DUE { return due_body(n, alarm, at_home, away, start, number); }

COMPILE(avx512, AVX512)
/* A table of up to 32 slots fits in registers, where a permutation looks up 16 entries at once. */
AVX512 static void alias_avx512 ALIAS {
    uint32_t table[2][32] = {{0}};
    if (length > 32) { alias_body(n, slots, length, pick, entry); return; }
    for (uint32_t at = 0; at < length; at++) table[0][at] = slots[2 * at], table[1][at] = slots[2 * at + 1];
    const __m512i cuts[2] = {_mm512_loadu_si512(table[0]), _mm512_loadu_si512(table[0] + 16)};
    const __m512i aliases[2] = {_mm512_loadu_si512(table[1]), _mm512_loadu_si512(table[1] + 16)};
    const __m512i size = _mm512_set1_epi32((int)length);
    for (int i = 0; i < n; i += 16) {
        __m512i picks = _mm512_loadu_si512(pick + i);
        __m512i even = _mm512_mul_epu32(picks, size), odd = _mm512_mul_epu32(_mm512_srli_epi64(picks, 32), size);
        __m512i column = _mm512_mask_blend_epi32(0xAAAA, _mm512_srli_epi64(even, 32), odd);
        __m512i cut = _mm512_permutex2var_epi32(cuts[0], column, cuts[1]);
        __m512i alias = _mm512_permutex2var_epi32(aliases[0], column, aliases[1]);
        __mmask16 own = _mm512_cmplt_epu32_mask(_mm512_mullo_epi32(picks, size), cut);
        _mm512_storeu_si512(entry + i, _mm512_mask_blend_epi32(own, alias, column));
    }
}
AVX512 static int due_avx512 DUE {
    const __m512i home_clock = _mm512_set1_epi16(at_home), away_clock = _mm512_set1_epi16(away);
    const __m512i flag = _mm512_set1_epi16((short)AWAY), step = _mm512_set1_epi32(16);
    __m512i numbers = _mm512_add_epi32(_mm512_set1_epi32((int)start),
                                       _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
    int found = 0, i = 0;
    for (; i + 32 <= n; i += 32) {
        __m512i alarms = _mm512_loadu_si512(alarm + i);
        _mm_prefetch((const char *)(alarm + i) + 2048, _MM_HINT_T0);
        uint32_t mask = _mm512_cmple_epu16_mask(alarms, home_clock)
                      | _mm512_cmple_epu16_mask(_mm512_xor_si512(alarms, flag), away_clock);
        for (int half = 0; half < 2; half++, mask >>= 16) {
            __m512i rung = _mm512_maskz_compress_epi32((__mmask16)mask, numbers);
            int count = __builtin_popcount(mask & 0xFFFF);
            /* Few ring at a time, and a whole unaligned vector is slow to store. */
            _mm_storeu_si128((__m128i *)(number + found), _mm512_castsi512_si128(rung));
            if (count > 4) _mm512_storeu_si512(number + found, rung);
            found += count;
            numbers = _mm512_add_epi32(numbers, step);
        }
    }
    return found + due_body(n - i, alarm + i, at_home, away, start + i, number + found);
}
#endif

/* The widest instructions that this processor has: 0 portable, 1 AVX2, 2 AVX-512. */
static int widest_level(void) {
#if DISPATCH
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi")) return 0;
    return 1 + (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw")
                && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq"));
#else
    return 0;
#endif
}

#define LOOPS(name) \
    {arrive_##name, lead_##name, draw_##name, due_##name, late_##name, alias_##name, tied_##name, first_##name, prefer_##name}

static Loops loops_at(int level) {
    Loops loops = LOOPS(portable);
#if DISPATCH
    if (level == 1) loops = (Loops)LOOPS(avx2);
    if (level == 2) loops = (Loops)LOOPS(avx512);
#endif
    return loops;
}

/* Integer sums do not depend on the order in which threads add. */
INLINE void tally(int64_t *total, int64_t amount, int shared) {
    if (!shared) { *total += amount; return; }
#ifdef _OPENMP
#pragma omp atomic
#endif
    *total += amount;
}

#if defined(__GNUC__)
#define prefetch(address) __builtin_prefetch(address)
#else
#define prefetch(address) ((void)0)
#endif

#ifdef _OPENMP
#include <omp.h>
static int default_threads(void) { return omp_get_max_threads(); }
#define THREADED 1
#else
static int default_threads(void) { return 1; }
#define THREADED 0
#endif

#endif
