"""The loops over time of households who look ahead. Arrays are `[step, entry]`, and an entry is a cohort in a place.

With ρ the share who decide, μ the baseline chances of each move and a = exp(κ w):

    values       w[t, p] = flow[t, p] + β (w + ρ / κ log(Σ μ[p, n] a[n] / a[p]))[t + 1]
    stocks       s[t, n] = (1 - ρ) s[t - 1, n] + Σ ρ s[t - 1, p] μ[p, n] a[t, n] / Σ μ[p, k] a[t, k]
"""

from libc.math cimport exp, expm1, log, log1p
from libc.stdint cimport int32_t

import numpy as np

cdef enum:
    LANES = 8


cdef class Recursions:
    cdef const Py_ssize_t[::1] bounds, starts
    cdef const int32_t[::1] columns
    cdef const double[::1] chance, elasticity, rate
    cdef double discount

    def __init__(self, bounds, starts, columns, chance, elasticity, rate, discount):
        self.bounds, self.starts, self.columns, self.chance = bounds, starts, columns, chance
        self.elasticity, self.rate, self.discount = elasticity, rate, discount

    cdef inline double average(self, Py_ssize_t origin, const double* by_destination) noexcept nogil:
        cdef Py_ssize_t k, lane, count = self.starts[origin + 1] - self.starts[origin], whole = count - count % LANES
        cdef const double* chance = &self.chance[self.starts[origin]]
        cdef const int32_t* column = &self.columns[self.starts[origin]]
        cdef const double* run = by_destination + column[0]
        cdef double sums[LANES]  # Several, so that an addition need not wait for the one before it.
        cdef double total = 0
        for k in range(whole, count):
            total += chance[k] * by_destination[column[k]]
        if whole == 0:
            return total
        for lane in range(LANES):
            sums[lane] = 0
        if column[count - 1] - column[0] == count - 1:  # A row with no gaps needs no look-ups.
            for k in range(whole // LANES):
                for lane in range(LANES):
                    sums[lane] += chance[LANES * k + lane] * run[LANES * k + lane]
        else:
            for k in range(whole // LANES):
                for lane in range(LANES):
                    sums[lane] += chance[LANES * k + lane] * by_destination[column[LANES * k + lane]]
        for lane in range(LANES):
            total += sums[lane]
        return total

    cdef inline void spread(self, Py_ssize_t origin, double persons, double* arriving) noexcept nogil:
        cdef Py_ssize_t k, count = self.starts[origin + 1] - self.starts[origin]
        cdef const double* chance = &self.chance[self.starts[origin]]
        cdef const int32_t* column = &self.columns[self.starts[origin]]
        cdef double* run = arriving + column[0]
        if column[count - 1] - column[0] == count - 1:
            for k in range(count):
                run[k] += persons * chance[k]
        else:
            for k in range(count):
                arriving[column[k]] += persons * chance[k]

    cdef double fill_appeal(self, Py_ssize_t cohort, const double* value, double* appeal) noexcept nogil:
        """κ times value, less the cohort's highest. Returns the lowest."""
        cdef Py_ssize_t n, first = self.bounds[cohort], stop = self.bounds[cohort + 1]
        cdef double highest = value[first], lowest = 0
        for n in range(first, stop):
            highest = max(highest, value[n])
        for n in range(first, stop):
            appeal[n] = max(self.elasticity[cohort] * (value[n] - highest), -300)
            lowest = min(lowest, appeal[n])
        return lowest

    cdef void look_ahead(self, const double* value, double* ahead, double* appeal, double* pull) noexcept nogil:
        cdef Py_ssize_t cohort, n
        cdef double mean, weight
        cdef bint narrow
        for cohort in range(self.rate.shape[0]):
            # With a tiny κ every pull is 1 to rounding, so the option's value comes from log1p and expm1.
            narrow = self.fill_appeal(cohort, value, appeal) > -0.01
            weight = self.rate[cohort] / self.elasticity[cohort]
            for n in range(self.bounds[cohort], self.bounds[cohort + 1]):
                pull[n] = expm1(appeal[n]) if narrow else exp(appeal[n])
            for n in range(self.bounds[cohort], self.bounds[cohort + 1]):
                mean = self.average(n, pull)
                ahead[n] = self.discount * (value[n] + weight * ((log1p(mean) if narrow else log(mean)) - appeal[n]))

    def values(self, double[:, ::1] path, int beyond):
        cdef Py_ssize_t step, n, last = path.shape[0] - 1, count = path.shape[1]
        cdef double[:, ::1] work = np.empty((4, count))
        cdef double* value = &work[0, 0]
        cdef double* ahead = &work[1, 0]
        with nogil:
            for n in range(count):
                value[n] = path[last, n] / (1 - self.discount)
            for step in range(last + beyond, -1, -1):
                self.look_ahead(value, ahead, &work[2, 0], &work[3, 0])
                if step <= last:
                    value = &path[step, 0]
                for n in range(count):
                    value[n] = path[min(step, last), n] + ahead[n]

    def ahead(self, const double[::1] value):
        work = np.empty((3, value.shape[0]))
        cdef double[:, ::1] rows = work
        self.look_ahead(&value[0], &rows[0, 0], &rows[1, 0], &rows[2, 0])
        return work[0]

    def stocks(self, double[:, ::1] path, const double[::1] start):
        cdef Py_ssize_t step, cohort, n
        cdef double[:, ::1] work = np.empty((2, path.shape[1]))
        cdef double* pull = &work[0, 0]
        cdef double* arriving = &work[1, 0]
        cdef const double* before = &start[0]
        cdef double rate
        with nogil:
            for step in range(path.shape[0]):
                for cohort in range(self.rate.shape[0]):
                    rate = self.rate[cohort]
                    self.fill_appeal(cohort, &path[step, 0], pull)
                    for n in range(self.bounds[cohort], self.bounds[cohort + 1]):
                        pull[n], arriving[n] = exp(pull[n]), 0
                    for n in range(self.bounds[cohort], self.bounds[cohort + 1]):
                        self.spread(n, rate * before[n] / self.average(n, pull), arriving)
                    for n in range(self.bounds[cohort], self.bounds[cohort + 1]):
                        path[step, n] = (1 - rate) * before[n] + pull[n] * arriving[n]
                before = &path[step, 0]


def allow_for_crowding(
    double[:, ::1] path, const double[::1] staying, const double[::1] response, const double[::1] feedback,
    const double[::1] gain, const double[::1] crowding, double discount, bint after_moves, bint anchored,
):
    cdef Py_ssize_t step, n, last = path.shape[0] - 1, count = path.shape[1]
    cdef double[:, ::1] work = np.zeros((2, count))
    cdef double* stock = &work[0, 0]
    cdef double* anchor = &work[1, 0]
    cdef double later, gap, moved
    with nogil:
        for n in range(count):
            path[last, n] *= gain[n] / (1 - discount * staying[n] * gain[n])
        for step in range(last - 1, -1, -1):
            for n in range(count):
                path[step, n] = gain[n] * (path[step, n] + discount * staying[n] * path[step + 1, n])
        for n in range(count if anchored else 0):
            anchor[n] = path[0, n]
        for step in range(last + 1):
            for n in range(count):
                later = path[min(step + 1, last), n]
                gap = path[step, n] / gain[n] - discount * staying[n] * later
                moved = staying[n] * stock[n] + response[n] * (path[step, n] - anchor[n] - feedback[n] * stock[n])
                path[step, n] = gap - crowding[n] * (moved if after_moves else stock[n])
                stock[n] = moved
