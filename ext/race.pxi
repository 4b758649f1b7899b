# The race that gives a household's tastes and its choice. It is part of households.pyx, whose header describes it.


cdef extern from "draws.h" nogil:
    float late_log_time(uint32_t, double, float)


cdef alias_tables(const double[::1] scale, const Py_ssize_t[::1] starts):
    """Vose's construction for each row, in integers so that the last digit of a scale cannot reorder it."""
    cdef Py_ssize_t row, first, n, low, high, small, large, regions, longest = np.diff(starts).max(initial=0)
    cdef int64_t full = <int64_t>1 << 32
    cdef int64_t[::1] mass = np.empty(longest, np.int64)
    cdef Py_ssize_t[::1] stack = np.empty(longest, np.intp)  # Light columns from the bottom, heavy from the top.
    tables = np.zeros((scale.shape[0], 2), np.uint32)
    cdef uint32_t[:, ::1] slots = tables
    for row in range(starts.shape[0] - 1):
        first, regions = starts[row], starts[row + 1] - starts[row]
        low, high = 0, regions
        for n in range(regions):
            mass[n], slots[first + n, 1] = <int64_t>(scale[first + n] * regions * full + 0.5), n
            if mass[n] < full:
                stack[low] = n
                low += 1
            else:
                high -= 1
                stack[high] = n
        while low > 0 and high < regions:
            small, large = stack[low - 1], stack[high]
            slots[first + small, 0], slots[first + small, 1] = mass[small], large
            mass[large] -= full - mass[small]
            if mass[large] < full:
                stack[low - 1] = large
                high += 1
            else:
                low -= 1
    return tables


cdef inline double lower(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double higher(double a, double b) noexcept nogil:
    return a if a > b else b


cdef inline uint32_t either(bint condition, uint32_t a, uint32_t b) noexcept nogil:
    """Selects by arithmetic, since a branch on a random draw is mispredicted half the time."""
    return b ^ ((a ^ b) & -<uint32_t>condition)


cdef inline uint32_t named(const Slot* slots, uint32_t regions, uint32_t pick) noexcept nogil:
    cdef uint64_t spread = <uint64_t>pick * regions
    cdef uint32_t column = spread >> 32
    return either(<uint32_t>spread < slots[column].cut, column, slots[column].other)


cdef inline size_t row_start(const Group* g, uint32_t epoch, uint32_t place) noexcept nogil:
    if g.columns != NULL:
        return g.starts[place]
    return <size_t>g.regions * (place if g.yearly else <uint32_t>(epoch != 0))


cdef inline uint32_t row_length(const Group* g, uint32_t place) noexcept nogil:
    return g.regions if g.columns == NULL else g.starts[place + 1] - g.starts[place]


cdef inline uint32_t arrival(const Group* g, uint32_t epoch, uint32_t place, uint32_t pick) noexcept nogil:
    """The region that an arrival names."""
    cdef size_t row = row_start(g, epoch, place)
    if g.columns == NULL:
        return named(g.slots + row, g.regions, pick)
    return g.columns[row + named(g.slots + row, row_length(g, place), pick)]


cdef inline double net_appeal(const Group* g, uint32_t place, uint32_t region) noexcept nogil:
    cdef double pair
    if g.pair != NULL:
        pair = g.pair[<size_t>g.zone[place] * g.zones + g.zone[region]]
        return g.appeal[region] - (g.flat[region != place] + g.elasticity * pair)
    return g.appeal[region] - g.flat[region != place]


cdef int run_race(
    const Group* g, uint32_t number, uint32_t epoch, uint32_t place, uint32_t until,
    uint32_t* regions, double* log_times, float* time,
) noexcept nogil:
    """One household's arrivals, up to the first that names `until`. Returns how many were drawn."""
    cdef double last = -INFINITY
    cdef Bits bits
    cdef int k
    time[0] = 0
    for k in range(RACE):
        bits = threefry(g.key0, g.key1 ^ epoch, number, k)
        if k == 0 and g.yearly:
            regions[0], log_times[0] = place, logarithm(exponential(bits.first)) + g.stay[place]
        else:
            time[0] += exponential(bits.first)
            last = higher(logarithm(time[0]), last + GAP)
            regions[k] = g.home if k == 0 and epoch == 0 else arrival(g, epoch, place, bits.second)
            log_times[k] = last
        if regions[k] == until:
            return k + 1
    return RACE


cdef double after_race(
    const Group* g, uint32_t number, uint32_t epoch, uint32_t region, double scale, float time, double last
) noexcept nogil:
    """log T of a region that no arrival named."""
    if scale <= 0:
        return INFINITY
    cdef Bits bits = threefry(g.key0, g.key1 ^ epoch, number, RACE + region)
    return higher(late_log_time(bits.first, scale, time), last + GAP)


cdef void finish_slowly(
    const Group* g, uint32_t number, uint32_t epoch, float time, double slack, Runner* r
) noexcept nogil:
    """Try the regions that could still win once the race is over. In a full row the most appealing come first.

    A region that the race did name is tried too. That does no harm, since it then gets a later time than its own.
    """
    cdef uint32_t at, region
    cdef double score, scale
    cdef size_t row = row_start(g, epoch, r.place)
    r.bound = INFINITY
    for at in range(row_length(g, r.place)):
        region = g.order[at] if g.columns == NULL else g.columns[row + at]
        if r.last - g.appeal[region] > higher(r.best, lower(r.second, r.best + slack)):
            if g.columns != NULL:
                continue
            r.bound = r.last - g.appeal[region]
            return
        if region != r.choice:
            scale = g.scale[row + (region if g.columns == NULL else at)]
            score = after_race(g, number, epoch, region, scale, time, r.last) - net_appeal(g, r.place, region)
            r.second = lower(r.second, higher(score, r.best))
            if score < r.best or (score == r.best and region < r.choice):
                r.best, r.choice = score, region


cdef inline void name_regions(
    const Group* g, int count, const uint32_t* runner, const uint32_t* epoch, bint renewed, const uint32_t* pick,
    const Runner* runners, uint32_t* regions,
) noexcept nogil:
    """The regions that some arrivals name. With lasting tastes there are only two rows, so that is done in vectors."""
    cdef uint32_t if_renewed[BATCH + LANES]
    cdef int i
    if g.yearly:
        for i in range(count):
            regions[i] = arrival(g, epoch[i], runners[runner[i]].place, pick[i])
        return
    loops.alias(count, <const uint32_t*>g.slots, g.regions, pick, regions)
    if renewed:
        loops.alias(count, <const uint32_t*>(g.slots + g.regions), g.regions, pick, if_renewed)
        for i in range(count):
            regions[i] = either(epoch[i] != 0, if_renewed[i], regions[i])


cdef inline Group without_pairs(Group g, bint yearly) noexcept nogil:
    """A group that has no costs by pair, said so that the compiler can leave out their code."""
    g.pair, g.yearly = NULL, yearly
    return g


cdef inline void take_arrivals(
    Group g, int count, const uint32_t* runner, const uint32_t* regions, const float* log_time,
    double slack, Runner* runners, uint8_t* going,
) noexcept nogil:
    """Score each household's latest arrival, and say whether its race is still `going`."""
    cdef double last, score, best, second, bound
    cdef double[2] ruled_out = [0, 1e30]  # A region's second arrival is no runner-up to its first.
    cdef uint32_t region, choice
    cdef Runner* r
    cdef int i
    for i in range(count):
        r = &runners[runner[i]]
        last = higher(log_time[i], r.last + GAP)
        region = regions[i]
        score = last - net_appeal(&g, r.place, region)
        second = lower(r.second, higher(score, r.best) + ruled_out[region == r.choice])
        choice = either(score < r.best, region, r.choice)
        best = lower(score, r.best)
        # The best that a later arrival could do. Its own region is no rival to a household that it leads.
        bound = last - g.rival[2 * r.place + ((choice == r.place) | g.yearly)]
        going[i] = bound <= higher(best, lower(second, best + slack))
        r.last, r.best, r.choice, r.second, r.bound = last, best, choice, second, bound


cdef void choose(
    const Group* shared, int count, const uint32_t* numbers, const uint32_t* epochs, uint32_t year, Runner* runners
) noexcept nogil:
    """Race a batch together, one arrival a round. No other region scores below both `second` and `bound`."""
    cdef Group own = shared[0]  # A local copy, which the compiler knows that no store below can change.
    cdef const Group* g = &own
    cdef uint32_t number[BATCH + LANES]
    cdef uint32_t epoch[BATCH + LANES]
    cdef uint32_t pick[BATCH + LANES]
    cdef uint32_t regions[BATCH + LANES]
    cdef uint32_t runner[BATCH + LANES]
    cdef float time[BATCH + LANES]
    cdef float log_time[BATCH + LANES]
    cdef double slack = 0 if g.yearly else SLACK
    cdef int i, k, live
    cdef uint8_t going[BATCH]
    cdef Runner* r

    for i in range(count):
        number[i], time[i], runner[i] = numbers[i], 0, i
        epoch[i] = year if epochs == NULL else epochs[numbers[i]]
    for i in range(count, count + LANES):
        number[i], epoch[i], time[i] = 0, 0, 0
    loops.arrive(count, g.key0, g.key1, 0, number, epoch, time, log_time, pick)
    if epochs != NULL:
        name_regions(g, count, runner, epoch, True, pick, runners, regions)
    for i in range(count):
        r = &runners[i]
        if g.yearly:
            r.choice, r.last, time[i] = r.place, -INFINITY, 0
            r.best = (log_time[i] + g.stay[r.place]) - g.appeal[r.place]
        else:
            r.choice = g.home if epoch[i] == 0 else regions[i]
            r.last = log_time[i]
            r.best = r.last - net_appeal(g, r.place, r.choice)
        r.second = INFINITY

    for k in range(1, RACE):
        loops.arrive(count, g.key0, g.key1, k, number, epoch, time, log_time, pick)
        name_regions(g, count, runner, epoch, epochs != NULL, pick, runners, regions)
        if g.pair != NULL:
            take_arrivals(own, count, runner, regions, log_time, slack, runners, going)
        elif g.yearly:
            take_arrivals(without_pairs(own, True), count, runner, regions, log_time, 0, runners, going)
        else:
            take_arrivals(without_pairs(own, False), count, runner, regions, log_time, SLACK, runners, going)
        live = 0
        for i in range(count):  # A loop of its own, so that the one above never waits to learn where a store goes.
            number[live], epoch[live], time[live], runner[live] = number[i], epoch[i], time[i], runner[i]
            live += going[i]
        count = live
        if count == 0:
            return
    for i in range(count):
        finish_slowly(g, number[i], epoch[i], time[i], slack, &runners[runner[i]])
