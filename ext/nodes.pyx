"""One step of infinitely many households with lasting tastes.

`advance` is for those who face moving costs, and integrates over a fixed set of tastes. `add_switches` is for those who
do not. With places in rising order of their change in pull, it adds to `flows[group[o], group[d]]` the sum over o < d
of `leaving[o] * arriving[d] * (pieces[o] + ... + pieces[d - 1])`, without forming the pairs of places.
"""

from libc.math cimport INFINITY

import numpy as np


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


def add_switches(
    const Py_ssize_t[::1] group, const double[::1] leaving, const double[::1] arriving, const double[::1] pieces,
    double[:, ::1] flows,
):
    cdef Py_ssize_t place, other, groups = flows.shape[0]
    cdef double[:, ::1] sums = np.zeros((2, groups))
    cdef double* above = &sums[0, 0]
    cdef double* reached = &sums[1, 0]
    cdef double* row
    cdef double piece, share
    for place in range(group.shape[0] - 2, -1, -1):
        above[group[place + 1]] += arriving[place + 1]
        row, piece, share = &flows[group[place], 0], pieces[place], leaving[place]
        for other in range(groups):
            reached[other] += piece * above[other]
            row[other] += share * reached[other]
