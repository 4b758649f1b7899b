# Whole tables of households by region, for rules that users write in NumPy. It is part of households.pyx.


cdef void fill_log_times(
    const Group* shared, int count, const uint32_t* numbers, const uint32_t* epochs, const uint32_t* place,
    double* out, Py_ssize_t down, Py_ssize_t across,
) noexcept nogil:
    """What `run_race` and `after_race` give each household of a batch, with the draws made in vectors.

    `out[i * down + region * across]` must start at infinity.
    """
    cdef Group own = shared[0]
    cdef const Group* g = &own
    cdef uint32_t number[BATCH + LANES]
    cdef uint32_t epoch[BATCH + LANES]
    cdef uint32_t pick[BATCH + LANES]
    cdef float time[BATCH + LANES]
    cdef float log_time[BATCH + LANES]
    cdef double last[BATCH]
    cdef double staying[BATCH]
    cdef size_t row[BATCH]
    cdef int unnamed[BATCH + 1]
    cdef double* cell
    cdef uint32_t region, at
    cdef int i, j, k, left

    for i in range(count):
        number[i], epoch[i], time[i], row[i] = numbers[i], epochs[i], 0, row_start(g, epochs[i], place[i])
    for i in range(count, count + LANES):
        number[i], epoch[i], time[i] = 0, 0, 0
    loops.arrive(count, g.key0, g.key1, 0, number, epoch, time, log_time, pick)
    for i in range(count):
        if g.yearly:
            staying[i], last[i], time[i] = log_time[i] + g.stay[place[i]], -INFINITY, 0
        else:
            region = g.home if epoch[i] == 0 else arrival(g, epoch[i], place[i], pick[i])
            out[i * down + region * across] = last[i] = log_time[i]

    for k in range(1, RACE):
        loops.arrive(count, g.key0, g.key1, k, number, epoch, time, log_time, pick)
        for i in range(count):
            last[i] = higher(log_time[i], last[i] + GAP)
        if g.columns == NULL:
            for i in range(count):
                cell = out + i * down + named(g.slots + row[i], g.regions, pick[i]) * across
                cell[0] = lower(cell[0], last[i])
        else:
            for i in range(count):
                cell = out + i * down + arrival(g, epoch[i], place[i], pick[i]) * across
                cell[0] = lower(cell[0], last[i])

    if g.columns == NULL:
        for region in range(g.regions):
            left = 0
            for i in range(count):
                unnamed[left] = i
                left += (out[i * down + region * across] == INFINITY) & (g.scale[row[i] + region] > 0)
            for j in range(left):
                i = unnamed[j]
                out[i * down + region * across] = after_race(
                    g, number[i], epoch[i], region, g.scale[row[i] + region], time[i], last[i]
                )
    else:
        for i in range(count):
            for at in range(row_length(g, place[i])):
                region = g.columns[row[i] + at]
                if out[i * down + region * across] == INFINITY:
                    out[i * down + region * across] = after_race(
                        g, number[i], epoch[i], region, g.scale[row[i] + at], time[i], last[i]
                    )

    if g.yearly:
        for i in range(count):
            if g.stay[place[i]] == -INFINITY:  # Nobody leaves, and the race named regions at random.
                staying[i] = 0
                for region in range(g.regions):
                    out[i * down + region * across] = INFINITY
            out[i * down + place[i] * across] = staying[i]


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
