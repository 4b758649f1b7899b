# Whole tables of households by region, for rules that users write in NumPy. It is part of households.pyx.


cdef enum:
    FEW_REGIONS = 48  # Up to this many, comparing every arrival with every region in vectors beats storing each arrival.

ctypedef struct Batch:  # Some households, and their part of a table: `out[household * down + region * across]`.
    int count
    double* out
    Py_ssize_t down, across
    uint32_t number[TABLE_BATCH]
    uint32_t epoch[TABLE_BATCH]
    uint32_t length[TABLE_BATCH]  # With `row`, where each one's scales are.
    size_t row[TABLE_BATCH]
    float time[TABLE_BATCH]  # Of the last arrival, as `last` is in logs.
    double last[TABLE_BATCH]
    Arrivals arrivals

ctypedef struct Unnamed:  # Cells of the table that no arrival named, gathered so that they can be drawn in vectors.
    uint32_t household[BATCH]
    uint32_t entry[BATCH]  # In the household's row of scales.


cdef void fill_table(
    const Group* g, int count, const uint32_t* numbers, const uint32_t* epochs, const uint32_t* place,
    double* out, Py_ssize_t down, Py_ssize_t across,
) noexcept nogil:
    cdef Batch b
    cdef int start = 0
    memset(&b, 0, sizeof(b))  # Vectors run on past the last household.
    b.down, b.across = down, across
    while start < count:
        b.count, b.out = min(<int>TABLE_BATCH, count - start), out + start * down
        fill_log_times(g, &b, numbers + start, epochs + start, place + start)
        start += TABLE_BATCH


cdef void fill_log_times(
    const Group* g, Batch* b, const uint32_t* numbers, const uint32_t* epochs, const uint32_t* place
) noexcept nogil:
    """What `run_race` and `after_race` give each household of a batch."""
    cdef double staying[TABLE_BATCH]
    cdef uint32_t pick[TABLE_BATCH]
    cdef float* log_time = b.arrivals.log_time[0]
    cdef double* out
    cdef uint32_t region
    cdef int i

    for i in range(b.count):
        b.number[i], b.epoch[i], b.time[i] = numbers[i], epochs[i], 0
        b.row[i], b.length[i] = row_start(g, epochs[i], place[i]), row_length(g, place[i])
    loops.arrive(b.count, g.key0, g.key1, 0, b.number, b.epoch, b.time, log_time, pick)
    for i in range(b.count):
        if g.yearly:
            staying[i] = log_time[i] + g.stay[place[i]]
            b.arrivals.region[0][i], log_time[i], b.time[i] = place[i], -INFINITY, 0
        else:
            b.arrivals.region[0][i] = g.home if b.epoch[i] == 0 else arrival(g, b.epoch[i], place[i], pick[i])
    finish_race(g, b)
    if g.regions <= FEW_REGIONS and g.columns == NULL and b.down == 1 and not loops.tied(b.count, &b.arrivals, 2 * GAP):
        store_by_region(g, b)
    else:
        store_by_household(g, b)
    for i in range(b.count if g.yearly else 0):
        out = b.out + i * b.down
        if g.stay[place[i]] == -INFINITY:  # Nobody leaves, and the race named regions at random.
            staying[i] = 0
            for region in range(g.regions):
                out[region * b.across] = INFINITY
        out[place[i] * b.across] = staying[i]


cdef void finish_race(const Group* g, Batch* b) noexcept nogil:
    """Draw every arrival after the first."""
    cdef uint32_t picks[RACE][TABLE_BATCH]
    cdef bint one_row = g.columns == NULL and b.count == TABLE_BATCH
    cdef int i, k
    for k in range(1, RACE):
        loops.arrive(b.count, g.key0, g.key1, k, b.number, b.epoch, b.time, b.arrivals.log_time[k], picks[k])
    for i in range(b.count):
        one_row &= b.row[i] == b.row[0]
    if one_row:
        loops.alias((RACE - 1) * TABLE_BATCH, <const uint32_t*>(g.slots + b.row[0]), g.regions, picks[1], b.arrivals.region[1])
        return
    for k in range(1, RACE):
        for i in range(b.count):
            b.arrivals.region[k][i] = region_at(g, b.row[i], named(g.slots + b.row[i], b.length[i], picks[k][i]))


cdef inline uint32_t region_at(const Group* g, size_t row, uint32_t entry) noexcept nogil:
    return entry if g.columns == NULL else g.columns[row + entry]


cdef void store_by_region(const Group* g, Batch* b) noexcept nogil:
    """Fill whole columns. No two arrivals may be so close that GAP has to part them."""
    cdef Unnamed u
    cdef double* out
    cdef uint32_t region
    cdef int i, n = 0
    for i in range(b.count):
        b.last[i] = b.arrivals.log_time[RACE - 1][i]
    for region in range(g.regions):
        out = b.out + region * b.across
        if not loops.first(b.count, &b.arrivals, region, out):
            continue
        if n > BATCH - TABLE_BATCH:
            n = draw_unnamed(g, b, &u, n)
        for i in range(b.count):
            u.household[n], u.entry[n] = i, region
            n += (out[i] == INFINITY) & (g.scale[b.row[i] + region] > 0)
    draw_unnamed(g, b, &u, n)


cdef void store_by_household(const Group* shared, Batch* b) noexcept nogil:
    cdef Group own = shared[0]  # A local copy, which the compiler knows that no store below can change.
    cdef Py_ssize_t across = b.across
    cdef double log_times[RACE]
    cdef double* out
    cdef Unnamed u
    cdef uint32_t at
    cdef int i, k, n = 0
    for i in range(b.count):
        out, log_times[0] = b.out + i * b.down, b.arrivals.log_time[0][i]
        for at in range(own.regions):
            out[at * across] = INFINITY
        for k in range(1, RACE):
            log_times[k] = higher(b.arrivals.log_time[k][i], log_times[k - 1] + GAP)
        for k in range(RACE - 1, -1, -1):
            out[b.arrivals.region[k][i] * across] = log_times[k]
        b.last[i] = log_times[RACE - 1]
        for at in range(b.length[i]):
            u.household[n], u.entry[n] = i, at
            n += (out[region_at(&own, b.row[i], at) * across] == INFINITY) & (own.scale[b.row[i] + at] > 0)
            if n == BATCH:
                n = draw_unnamed(shared, b, &u, n)
    draw_unnamed(shared, b, &u, n)


cdef int draw_unnamed(const Group* g, const Batch* b, const Unnamed* u, int count) noexcept nogil:
    """Fill the first `count` cells of the list. Returns 0, which is how many are left."""
    cdef uint32_t index[BATCH]
    cdef uint32_t number[BATCH]
    cdef uint32_t epoch[BATCH]
    cdef float time[BATCH]
    cdef float log_time[BATCH]
    cdef double scale[BATCH]
    cdef int i, n
    for n in range(count):
        i = u.household[n]
        index[n], scale[n] = RACE + region_at(g, b.row[i], u.entry[n]), g.scale[b.row[i] + u.entry[n]]
        number[n], epoch[n], time[n] = b.number[i], b.epoch[i], b.time[i]
    loops.late(count, g.key0, g.key1, index, number, epoch, scale, time, log_time)
    for n in range(count):
        i = u.household[n]
        b.out[i * b.down + (index[n] - RACE) * b.across] = higher(log_time[n], b.last[i] + GAP)
    return 0


def highest(const double[:, :] values):
    """NumPy's `argmax(axis=1)` is slow on short rows, and copies a table that is stored by column."""
    cdef Py_ssize_t start, column, i, count = values.shape[0]
    cdef double best[BATCH]
    cdef double gathered[BATCH]
    cdef const double* value
    cdef bint not_a_number = False
    cdef int size
    result = np.zeros(count, np.int64)
    cdef int64_t[::1] choice = result
    for start in range(0, count, BATCH):
        size = min(BATCH, count - start)
        for i in range(size):
            best[i] = -INFINITY
        for column in range(values.shape[1]):
            value = &values[start, column]
            if values.strides[0] != sizeof(double):
                for i in range(size):
                    gathered[i] = values[start + i, column]
                value = gathered
            not_a_number |= loops.prefer(size, column, value, best, &choice[start])
    return result.astype(np.intp, copy=False), not_a_number


def count_cells(const place_t[::1] place, const Py_ssize_t[::1] numbers, const Py_ssize_t[::1] first_cell, Py_ssize_t cells):
    """Two counts are kept for each cell, since neighbours mostly share one and would otherwise wait for each other."""
    cdef Py_ssize_t i
    result = np.zeros((cells, 2), np.intp)
    cdef Py_ssize_t[:, ::1] counts = result
    for i in range(numbers.shape[0]):
        counts[first_cell[i] + place[numbers[i]], i & 1] += 1
    return result[:, 0] + result[:, 1]
