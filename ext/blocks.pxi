# Whole tables of households by region, for rules that users write in NumPy. It is part of households.pyx.


cdef extern from "draws.h" nogil:
    ctypedef struct TableLoops "Loops":  # The members of `loops` that only whole tables need.
        void (*late)(int, uint32_t, uint32_t, const uint32_t*, const uint32_t*, const uint32_t*, const double*, const float*, float*) noexcept nogil
        void (*alias)(int, const uint32_t*, const size_t*, const uint32_t*, const uint32_t*, uint32_t*) noexcept nogil

ctypedef struct Unnamed:  # Cells of the table that no arrival named, gathered so that they can be drawn in vectors.
    uint32_t index[BATCH]
    uint32_t number[BATCH]
    uint32_t epoch[BATCH]
    float time[BATCH]
    double scale[BATCH]
    double last[BATCH]
    double* cell[BATCH]


cdef void draw_unnamed(const Group* g, int count, Unnamed* u) noexcept nogil:
    cdef float log_time[BATCH]
    cdef int i
    (<TableLoops*>&loops).late(count, g.key0, g.key1, u.index, u.number, u.epoch, u.scale, u.time, log_time)
    for i in range(count):
        u.cell[i][0] = higher(log_time[i], u.last[i] + GAP)


ctypedef struct Batch:  # Households in mid-race. `entry` and `log_time` are those of the latest arrival.
    uint32_t number[BATCH]
    uint32_t epoch[BATCH]
    uint32_t length[BATCH]
    uint32_t pick[BATCH]
    uint32_t entry[BATCH]
    float time[BATCH]
    float log_time[BATCH]
    size_t row[BATCH]


cdef void fill_log_times(
    const Group* g, int count, const uint32_t* numbers, const uint32_t* epochs, const uint32_t* place,
    double* out, Py_ssize_t down, Py_ssize_t across,
) noexcept nogil:
    """What `run_race` and `after_race` give each household of a batch, with the draws made in vectors.

    `out[i * down + region * across]` must start at infinity.
    """
    cdef Batch b
    cdef double staying[BATCH]
    cdef uint32_t region
    cdef int i

    for i in range(count):
        b.number[i], b.epoch[i], b.time[i] = numbers[i], epochs[i], 0
        b.row[i], b.length[i] = row_start(g, epochs[i], place[i]), row_length(g, place[i])
    for i in range(count, (count + LANES - 1) // LANES * LANES):
        b.number[i], b.epoch[i], b.time[i] = 0, 0, 0
    loops.arrive(count, g.key0, g.key1, 0, b.number, b.epoch, b.time, b.log_time, b.pick)
    for i in range(count):
        if g.yearly:
            staying[i] = b.log_time[i] + g.stay[place[i]]
            b.entry[i], b.log_time[i], b.time[i] = place[i], -INFINITY, 0
        else:
            b.entry[i] = g.home if b.epoch[i] == 0 else arrival(g, b.epoch[i], place[i], b.pick[i])
    finish_race(g, count, &b, out, down, across)
    if g.yearly:
        for i in range(count):
            if g.stay[place[i]] == -INFINITY:  # Nobody leaves, and the race named regions at random.
                staying[i] = 0
                for region in range(g.regions):
                    out[i * down + region * across] = INFINITY
            out[i * down + place[i] * across] = staying[i]


cdef void finish_race(
    const Group* shared, int count, Batch* b, double* out, Py_ssize_t down, Py_ssize_t across
) noexcept nogil:
    """Store each arrival in its region's cell, and then draw the cells that none named."""
    cdef Group own = shared[0]
    cdef const Group* g = &own
    cdef double last[BATCH]
    cdef Unnamed u
    cdef double* cell
    cdef double scale
    cdef uint32_t region, at
    cdef int i, k, n = 0

    for i in range(count):
        out[i * down + b.entry[i] * across] = last[i] = b.log_time[i]
    for k in range(1, RACE):
        loops.arrive(count, g.key0, g.key1, k, b.number, b.epoch, b.time, b.log_time, b.pick)
        (<TableLoops*>&loops).alias(count, <const uint32_t*>g.slots, b.row, b.length, b.pick, b.entry)
        for i in range(count):
            region = b.entry[i] if g.columns == NULL else g.columns[b.row[i] + b.entry[i]]
            cell, last[i] = out + i * down + region * across, higher(b.log_time[i], last[i] + GAP)
            cell[0] = lower(cell[0], last[i])

    for i in range(count):
        for at in range(b.length[i]):
            region = at if g.columns == NULL else g.columns[b.row[i] + at]
            cell, scale = out + i * down + region * across, g.scale[b.row[i] + at]
            u.index[n], u.number[n], u.epoch[n] = RACE + region, b.number[i], b.epoch[i]
            u.time[n], u.scale[n], u.last[n], u.cell[n] = b.time[i], scale, last[i], cell
            n += (cell[0] == INFINITY) & (scale > 0)
            if n == BATCH:
                draw_unnamed(g, n, &u)
                n = 0
    draw_unnamed(g, n, &u)


def highest(const double[:, :] values):
    """NumPy's `argmax(axis=1)` is slow on short rows, and copies a table that is stored by column."""
    cdef Py_ssize_t i, column
    cdef double best, value
    cdef uint32_t choice
    cdef bint not_a_number = False
    result = np.empty(values.shape[0], np.intp)
    cdef Py_ssize_t[::1] out = result
    for i in range(values.shape[0]):
        best, choice = -INFINITY, 0
        for column in range(values.shape[1]):
            value = values[i, column]
            not_a_number |= value != value
            choice, best = either(value > best, column, choice), higher(value, best)
        out[i] = choice
    return result, not_a_number
