"""One step of infinitely many households who face moving costs, integrated over a fixed set of tastes."""

from libc.math cimport INFINITY


def advance(
    const float[:, ::1] log_time, double[:, ::1] mass, const double[::1] weight, const double[::1] renewed,
    const double[::1] appeal, double flat, const double[:, ::1] pair, double reconsider, double turnover,
    bint move, double[:, ::1] flows,
):
    cdef Py_ssize_t node, place, region, best, choice, regions = appeal.shape[0]
    cdef double top, value, highest, deciding
    cdef double[::1] arriving = appeal.copy()
    arriving[:] = 0
    for node in range(mass.shape[0]):
        best, top = 0, -INFINITY
        for region in range(regions):
            value = appeal[region] - log_time[node, region]
            if value > top:
                best, top = region, value
        for place in range(regions):
            deciding = reconsider * (1 - turnover) * mass[node, place] + weight[node] * renewed[place]
            if move:
                mass[node, place] *= (1 - reconsider) * (1 - turnover)
            if deciding == 0:
                continue
            choice, highest = place, appeal[place] - log_time[node, place]
            if top - flat > highest:
                if pair is None:
                    choice = best
                else:
                    for region in range(regions):
                        value = appeal[region] - log_time[node, region] - flat - pair[place, region]
                        if value > highest:
                            choice, highest = region, value
            arriving[choice] += deciding
            if choice != place:
                flows[place, choice] += deciding
        if move:
            for region in range(regions):
                mass[node, region] += arriving[region]
                if mass[node, region] < 1e-200:  # Arithmetic on subnormal numbers is slow.
                    mass[node, region] = 0
                arriving[region] = 0
