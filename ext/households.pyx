"""Households' choices of place, over columns. Here every alternative is called a region.

A household lives where `appeal[n] - cost[place, n] - log T[n]` is highest. Its T[n] are independent exponentials with
rates `scale[n]`, so `T ** (-1 / κ)` is Fréchet. They are drawn as a race: arrivals come at rate 1, each names a region
in proportion to its scale, and T[n] is the time of the first to name n. The race is left as soon as no later arrival
could win, so a choice costs a few draws however many regions there are. After RACE arrivals, a region not yet named
has T[n] = that time + E[n] / scale[n], which bounds the worst case.

With lasting tastes the first arrival names the home region until tastes are renewed. With yearly tastes arrival 0 is
the region where the household lives, timed apart from the race among the others. Each origin then has its own row of
scales. Where few pairs have movers, a row lists only the destinations that do: `starts` and `columns` are then those of
a compressed sparse row matrix.

A household that stays sets an alarm: the reading of a clock before which it cannot want to move. The clock adds up
how far any other region's appeal may have gained on its own. Alarms only save work; they never change a choice.
"""

from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY
from libc.string cimport memset
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

import numpy as np


cdef extern from "draws.h" nogil:
    enum:
        LANES
        RACE
        TABLE_BATCH
        AWAY
        THREADED
    ctypedef struct Bits:
        uint32_t first, second
    ctypedef struct Arrivals:
        uint32_t region[RACE][TABLE_BATCH]
        float log_time[RACE][TABLE_BATCH]
    ctypedef struct Loops:
        void (*arrive)(int, uint32_t, uint32_t, uint32_t, const uint32_t*, const uint32_t*, float*, float*, uint32_t*) noexcept nogil
        void (*lead)(int, uint32_t, uint32_t, uint32_t, float, float*) noexcept nogil
        void (*draw)(int, uint32_t, uint32_t, uint32_t, const uint32_t*, uint32_t*, uint32_t*) noexcept nogil
        int (*due)(int, const uint16_t*, uint16_t, uint16_t, uint32_t, uint32_t*) noexcept nogil
        void (*late)(int, uint32_t, uint32_t, const uint32_t*, const uint32_t*, const uint32_t*, const double*, const float*, float*) noexcept nogil
        void (*alias)(int, const uint32_t*, uint32_t, const uint32_t*, uint32_t*) noexcept nogil
        int (*tied)(int, const Arrivals*, float) noexcept nogil
        int (*first)(int, const Arrivals*, uint32_t, double*) noexcept nogil
        int (*prefer)(int, int64_t, const double*, double*, int64_t*) noexcept nogil
    Bits threefry(uint32_t, uint32_t, uint32_t, uint32_t)
    float logarithm(float)
    float exponential(uint32_t)
    int widest_level()
    Loops loops_at(int)
    void tally(int64_t*, int64_t, bint)
    void prefetch(const void*)
    int default_threads()

cdef extern from *:
    """
    #define GAP (1.0 / 1073741824.0) /* Keeps the log times of arrivals strictly rising, so that none tie. */
    #define SLACK 0.3 /* The race runs on until a margin this wide is proved, so that alarms ring less often. */
    #define DECISION 0xFFFFFFFFu /* The index of the draw that says whether to reconsider, and whether to renew. */
    #define ROUNDING 1e-4 /* Far more than float arithmetic can be off by in a household's lead. */
    #define TICKS 4096.0 /* Ticks of a clock in a unit of appeal. */
    """
    const double GAP, SLACK, ROUNDING, TICKS
    const uint32_t DECISION

cdef enum:
    BATCH = 512  # Its state fits the first-level cache.
    CHUNK = 16384

ctypedef fused place_t:  # Two bytes, unless there are more than 65,535 places.
    uint16_t
    uint32_t

ctypedef struct Slot:  # One column of Walker's alias table.
    uint32_t cut, other

ctypedef struct Runner:  # A household in mid-race. Scores are log T - appeal + cost, so the lowest wins.
    double last, best, second, bound
    uint32_t choice, place

ctypedef struct Group:  # What the households of one type and home share.
    uint32_t key0, key1, home, regions
    bint yearly
    const Slot* slots
    const double* scale
    const Py_ssize_t* starts  # With `columns`, NULL unless rows are sparse.
    const uint32_t* columns
    const double* stay
    const double* appeal
    const double* rival
    const double* pair  # By the `zone` of each end, of which there are `zones`.
    const uint32_t* zone
    uint32_t zones
    const Py_ssize_t* order
    double elasticity
    double flat[2]  # Of staying and of moving. Looking it up avoids a branch.

INSTRUCTION_SETS = ("portable", "avx2", "avx512")[: widest_level() + 1]
HAS_THREADS = bool(THREADED)
CHUNK_SIZE = CHUNK
DECISION_INDEX = DECISION
CLOCK_LIMIT = (AWAY - 2) / TICKS

cdef Loops loops = loops_at(widest_level())


def use_instructions(name):
    global loops
    loops = loops_at(INSTRUCTION_SETS.index(name))


def available_threads():
    return default_threads()


def draw(uint32_t key0, uint32_t key1, uint32_t index, numbers):
    cdef Py_ssize_t start, count = len(numbers)
    padded, words = np.zeros(count + LANES, np.uint32), np.empty((2, count + LANES), np.uint32)
    padded[:count] = numbers
    cdef uint32_t[::1] number = padded
    cdef uint32_t[:, ::1] out = words
    for start in range(0, count, CHUNK):
        loops.draw(min(CHUNK, count - start), key0, key1, index, &number[start], &out[0, start], &out[1, start])
    return words[:, :count]


include "race.pxi"
include "blocks.pxi"


cdef class Chooser:
    cdef uint32_t key0, key1, regions
    cdef bint yearly
    cdef tuple arguments, offered
    cdef const Py_ssize_t[::1] home, cohort, first_row, starts
    cdef const uint32_t[::1] columns, zone
    cdef const double[:, ::1] pair, appeal
    cdef const double[:, :, ::1] rival
    cdef const double[::1] scale, stay, flat, elasticity
    cdef const uint32_t[:, ::1] slots
    cdef const Py_ssize_t[:, ::1] order

    def __init__(self, key, home, cohort, first_row, scale, stay, flat, elasticity, pair, zone=None, sparse=None):
        self.arguments = (key, home, cohort, first_row, scale, stay, flat, elasticity, pair, zone, sparse)
        self.key0, self.key1 = key
        self.home, self.cohort, self.first_row = home, cohort, first_row
        if sparse is None:
            self.regions, self.columns = scale.shape[1], None
            self.starts = self.regions * np.arange(len(scale) + 1, dtype=np.intp)
        else:
            self.regions, self.starts, self.columns = sparse
        self.scale, self.stay, self.yearly = scale.ravel(), stay, stay is not None
        self.slots = alias_tables(self.scale, self.starts)
        self.flat, self.elasticity, self.pair, self.zone = flat, elasticity, pair, zone
        shape = (len(flat), self.regions)
        self.offer(np.zeros(shape), np.zeros((*shape, 2)), np.zeros(shape, np.intp))

    def offer(self, appeal, rival, order):
        self.appeal, self.rival, self.order = self.offered = appeal, rival, order

    def __reduce__(self):
        return Chooser, self.arguments, self.offered

    def __setstate__(self, offered):
        self.offer(*offered)

    cdef Group group(self, Py_ssize_t at) noexcept nogil:
        cdef Py_ssize_t cohort = self.cohort[at], row = self.first_row[at]
        cdef Group g
        cdef Py_ssize_t first = self.starts[row] if self.columns is None else 0
        g.key0, g.key1, g.home, g.regions, g.yearly = self.key0, self.key1, self.home[at], self.regions, self.yearly
        g.slots, g.scale, g.starts = <const Slot*>&self.slots[first, 0], &self.scale[first], &self.starts[row]
        g.columns = &self.columns[0] if self.columns is not None else NULL
        g.stay = &self.stay[row] if self.yearly else NULL
        g.appeal, g.rival, g.order = &self.appeal[cohort, 0], &self.rival[cohort, 0, 0], &self.order[cohort, 0]
        g.pair, g.zone, g.zones = NULL, NULL, 0
        if self.pair is not None:
            g.zone, g.zones = &self.zone[0], self.pair.shape[1]
            g.pair = &self.pair[cohort * g.zones if self.pair.shape[0] > g.zones else 0, 0]  # One matrix, or one each.
        g.flat[0], g.flat[1], g.elasticity = 0, self.flat[cohort], self.elasticity[cohort]
        return g

    def log_times(self, Py_ssize_t group, uint32_t number, uint32_t epoch, uint32_t place):
        cdef Group g = self.group(group)
        cdef uint32_t regions[RACE]
        cdef double log_times[RACE]
        cdef float time
        cdef int k
        cdef uint32_t region
        cdef size_t row = row_start(&g, epoch, place)
        result = np.full(g.regions, INFINITY)
        cdef double[::1] out = result
        run_race(&g, number, epoch, place, g.regions, regions, log_times, &time)
        for k in range(<int>row_length(&g, place)):
            region = k if g.columns == NULL else g.columns[row + k]
            out[region] = after_race(&g, number, epoch, region, g.scale[row + k], time, log_times[RACE - 1])
        for k in range(RACE - 1, -1, -1):
            out[regions[k]] = log_times[k]
        if g.yearly and g.stay[place] == -INFINITY:  # Nobody leaves, and the race named regions at random.
            out[:] = INFINITY
            out[place] = 0
        return result

    def block_log_times(
        self, Py_ssize_t group, const uint32_t[::1] number, const uint32_t[::1] epoch, const uint32_t[::1] place,
        int threads,
    ):
        cdef Group g = self.group(group)
        cdef Py_ssize_t start, count = number.shape[0]
        # NumPy is fastest when the longer side is the one that lies together in memory.
        result = np.empty((count, g.regions), order="F" if count > g.regions else "C")
        cdef double[:, :] out = result
        threads = max(1, min(threads, count // BATCH))
        for start in prange(0, count, BATCH, nogil=True, schedule="dynamic", num_threads=threads):
            fill_table(
                &g, min(BATCH, count - start), &number[start], &epoch[start], &place[start], &out[start, 0],
                out.strides[0] // 8, out.strides[1] // 8,
            )
        return result

    def shortfall(
        self, const Py_ssize_t[::1] group, const uint32_t[::1] number, const uint32_t[::1] epoch,
        const uint32_t[::1] place,
    ):
        cdef Group g
        cdef double scale
        cdef uint32_t regions[RACE]
        cdef double log_times[RACE]
        cdef float time
        cdef Py_ssize_t i
        cdef int last
        result = np.zeros(number.shape[0])
        cdef double[::1] out = result
        for i in range(number.shape[0]):
            if epoch[i] == 0 and place[i] == self.home[group[i]]:
                continue
            g = self.group(group[i])
            last = run_race(&g, number[i], epoch[i], place[i], place[i], regions, log_times, &time) - 1
            if regions[last] != place[i]:
                scale = g.scale[row_start(&g, epoch[i], place[i]) + place[i]]
                log_times[last] = after_race(&g, number[i], epoch[i], place[i], scale, time, log_times[last])
            out[i] = log_times[last] - log_times[0]
        return result

    def sweep(
        self, const int64_t[:, ::1] chunks, const int64_t[::1] units, const int64_t[::1] reconsider, int64_t renew,
        const double[:, ::1] clocks, place_t[::1] place, uint16_t[::1] alarm, uint32_t[::1] epoch, uint32_t period,
        bint fresh, bint move, int64_t[:, :, ::1] flows, int64_t[:, :, ::1] net, uint8_t[:, ::1] visited, int threads,
        uint32_t[:, ::1] log, int64_t[::1] movers,
    ):
        cdef Py_ssize_t first = chunks[0, 1]
        cdef Py_ssize_t at, group, slab
        cdef int64_t households = 0, weight = 0, found
        cdef uint16_t* alarms = &alarm[0] if alarm is not None else NULL
        cdef uint32_t* epochs = &epoch[0] if epoch is not None else NULL
        for at in prange(chunks.shape[0], nogil=True, schedule="dynamic", chunksize=2, num_threads=threads):
            group, slab = chunks[at, 0], threadid() * (net.shape[0] // threads)
            if fresh and alarms != NULL:
                set_alarms(
                    self.group(group), chunks[at, 1], chunks[at, 2] - chunks[at, 1], clocks[group, 0], &place[0],
                    alarms, epochs,
                )
            found = sweep_chunk(
                self.group(group), chunks[at, 1], chunks[at, 2] - chunks[at, 1], units[group], reconsider[group], renew,
                &clocks[group, 0], &place[0], alarms, epochs, period,
                &flows[slab, 0, 0] if flows is not None else NULL,
                &log[chunks[at, 1] - first, 0] if log is not None else NULL,
                &net[slab, self.cohort[group], 0] if move else NULL,
                &visited[group, 0] if visited is not None else NULL, net.shape[0] < threads,
            )
            movers[at] = found
            households += found
            weight += found * units[group]
        return households, weight


cdef int select_deciders(
    const Group* g, uint32_t period, int64_t reconsider, int64_t renew, int count, uint32_t* numbers
) noexcept nogil:
    """Keep the households that reconsider or renew their tastes in this step. Chances are out of 2 ** 32."""
    cdef uint32_t first[BATCH + LANES]
    cdef uint32_t second[BATCH + LANES]
    cdef int i, size, start = 0, selected = 0
    while start < count:
        size = min(BATCH, count - start)
        loops.draw(size, g.key0, g.key1 ^ period, DECISION, numbers + start, first, second)
        for i in range(size):
            numbers[selected] = numbers[start + i]
            selected += (first[i] < reconsider) | (second[i] < renew)
        start += size
    return selected


cdef void set_alarms(
    Group g, uint32_t start, int size, double clock, const place_t* place, uint16_t* alarm, const uint32_t* epoch
) noexcept nogil:
    """First alarms, from how far home leads the next arrival, whichever region that names. The rest are due at once."""
    cdef float lead[CHUNK + LANES]
    cdef float ahead = clock + g.appeal[g.home] - g.rival[2 * g.home + 1] - ROUNDING
    cdef float ticks
    cdef place_t home = g.home
    cdef int i
    loops.lead(size, g.key0, g.key1, start, 1, lead)
    place, alarm = place + start, alarm + start
    for i in range(size):
        ticks = (lead[i] + ahead) * <float>TICKS
        ticks = ticks if ticks > 0 else <float>0
        ticks = ticks if ticks < <float>(AWAY - 1) else <float>(AWAY - 1)
        alarm[i] = <int>ticks * (place[i] == home)
    if epoch != NULL:
        for i in range(size):
            alarm[i] *= epoch[start + i] == 0


cdef int select_possible_movers(
    const Group* g, uint32_t year, uint32_t start, int size, const place_t* place, uint32_t* numbers
) noexcept nogil:
    """With yearly tastes, list the households whom the first arrival from elsewhere could win over."""
    cdef float lead[CHUNK + LANES]
    cdef uint16_t alarm[CHUNK]
    cdef float widest = INFINITY
    cdef uint32_t number
    cdef int i, selected = 0
    loops.lead(size, g.key0, g.key1 ^ year, start, 0, lead)
    if size > 8 * g.regions:  # Most are then ruled out in vectors, by a lead that is safe wherever they live.
        widest = -INFINITY
        for i in range(<int>g.regions):
            widest = higher(widest, safe_lead(g, i) + ROUNDING)
    for i in range(size):
        alarm[i] = lead[i] > widest
    for i in range(loops.due(size, alarm, 0, 0, start, numbers)):
        numbers[selected] = number = numbers[i]
        selected += lead[number - start] <= safe_lead(g, place[number])
    return selected


cdef inline double safe_lead(const Group* g, uint32_t here) noexcept nogil:
    return g.stay[here] + g.rival[2 * here + 1] - g.appeal[here] + ROUNDING


cdef inline void alarms_after(
    int count, double home_clock, double away_clock, const int* away, const int* moves, const double* margin, int* alarms
) noexcept nogil:
    """The next alarm of each household that has just chosen by some `margin`. One that moves is due at once."""
    cdef double ticks
    cdef int i
    for i in range(count):
        ticks = (away[i] * away_clock + (1 - away[i]) * home_clock + margin[i]) * TICKS
        alarms[i] = (<int>lower(ticks, AWAY - 1) + AWAY * away[i]) & (moves[i] - 1)


cdef int sweep_chunk(
    Group g, uint32_t start, int size, int64_t units, int64_t reconsider, int64_t renew, const double* clocks,
    place_t* place, uint16_t* alarm, uint32_t* epoch, uint32_t period, int64_t* flows, uint32_t* log, int64_t* net,
    uint8_t* visited, bint shared,
) noexcept nogil:
    """Move the households of one chunk, or with no `net` only count those who want to move.

    Moves are added to the matrix `flows` or, where there is none, listed in `log` as origin and destination.
    """
    cdef uint32_t numbers[CHUNK + 2 * LANES]
    cdef int movers[BATCH + 1]
    cdef Runner runners[BATCH]
    cdef const place_t* lives[BATCH]
    cdef const place_t* either_of[2]
    cdef place_t home = g.home
    cdef Runner* r
    cdef int i, count, batch, leaving, done = 0, found = 0
    cdef int alarms[BATCH]
    cdef int away[BATCH]
    cdef int moves[BATCH]
    cdef double margin[BATCH]
    cdef bint at_home

    if net == NULL and reconsider == 0:
        return 0
    if g.yearly:
        count = select_possible_movers(&g, period, start, size, place, numbers)
    else:
        if net != NULL and renew:
            for i in range(size):
                numbers[i] = start + i
            for i in range(select_deciders(&g, period, 0, renew, size, numbers)):
                epoch[numbers[i]], alarm[numbers[i]] = period, 0
        count = loops.due(
            size, alarm + start, <uint16_t>(clocks[0] * TICKS) + 1, <uint16_t>(clocks[1] * TICKS) + 1, start, numbers
        )
    if net != NULL and reconsider < <int64_t>1 << 32:
        count = select_deciders(&g, period, reconsider, renew, count, numbers)

    while done < count:
        batch, leaving = min(BATCH, count - done), 0
        for i in range(batch):
            # An alarm that says "at home" saves a read of the places, which would miss the cache.
            at_home = alarm != NULL and <uint16_t>(alarm[numbers[done + i]] - 1) < AWAY - 1
            either_of[0], either_of[1] = place + numbers[done + i], &home
            lives[i] = either_of[at_home]
            prefetch(lives[i])
        for i in range(batch):
            runners[i].place = lives[i][0]
        choose(&g, batch, numbers + done, epoch, period if g.yearly else 0, runners)
        # The loops are kept short, since a load may have to wait until it is known where all earlier stores go.
        for i in range(batch):
            r = &runners[i]
            away[i], moves[i], margin[i] = r.place != g.home, r.choice != r.place, lower(r.second, r.bound) - r.best
        if alarm != NULL:
            alarms_after(batch, clocks[0], clocks[1], away, moves, margin, alarms)
            for i in range(batch):
                alarm[numbers[done + i]] = alarms[i]
        for i in range(batch):
            movers[leaving] = i
            leaving += moves[i]
        if net != NULL:
            for i in range(leaving):
                r = &runners[movers[i]]
                place[numbers[done + movers[i]]] = r.choice
                if flows != NULL:
                    tally(&flows[<size_t>r.place * g.regions + r.choice], units, shared)
                else:
                    log[2 * (found + i)], log[2 * (found + i) + 1] = r.place, r.choice
                tally(&net[r.place], -units, shared)
                tally(&net[r.choice], units, shared)
                if visited != NULL and not visited[r.choice]:
                    visited[r.choice] = 1
        found += leaving
        done += batch
    return found
