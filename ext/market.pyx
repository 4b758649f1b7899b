"""Market clearing in the core economy, as one fixed point in wages, prices and sales.

In changes from the baseline, for sector j, origin o and destination d, one pass computes

    cost[j,o]     = (wage[o] / labour[o]^agglomeration)^labour_share[j,o] * prod_k price[k,o]^inputs[j,k,o]
                    / productivity[j,o]
    price[j,d]    = (sum_o weight[j,o,d] * cost[j,o]^-theta[j])^(-1 / theta[j])
    spending[j,d] = final_share[j,d] * income[d] + sum_k inputs[k,j,d] * sales[k,d]
    sales[j,o]    = sum_d net_weight[j,o,d] * (cost[j,o] / price[j,d])^-theta[j] * spending[j,d] - rents[j,o]

sector by sector, each using the newest values of the others. Trade shares are never formed, and each matrix is
read from memory once: a sector places its orders for inputs as soon as its sales are known, and those placed with
sectors already done stand for the next pass.

Wages then move to close each region's balance of payments, which is its labour market's condition by Walras's law.
Comparing the logs of receipts and payments keeps that step well scaled however little a region trades. With a
migration elasticity, populations move in the same pass.

The last axis of every array is padded to a multiple of LANES with regions that buy and sell nothing.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy, memset

import numpy as np


cdef extern from "market_math.h" nogil:
    const int VECTOR_LANES "LANES"
    void add_rows(double* out, const double* matrix, const double* weight, Py_ssize_t rows, Py_ssize_t n)
    void dot_rows(double* out, const double* matrix, const double* vector, Py_ssize_t rows, Py_ssize_t n)
    void add_scaled(double* out, const double* matrix, const double* vector, Py_ssize_t rows, Py_ssize_t n)
    void add_products(double* out, const double* a, const double* b, Py_ssize_t rows, Py_ssize_t n)
    void clear(double* x, Py_ssize_t n)
    void exp_all(double* x, Py_ssize_t n)
    void log_all(double* out, const double* x, Py_ssize_t n)
    Py_ssize_t widest_iterate(void*, void*, double*, double, Py_ssize_t, double)

LANES = VECTOR_LANES

include "layout.pxi"
include "anderson.pxi"

# Rows of the state. Log prices by sector follow, then sales by sector. Money is over the region's wage bill.
cpdef enum:
    LOG_WAGE, LOG_MOVED, TARIFF_REVENUE, LOG_PRICES

# Rows of the levels that a pass leaves behind.
cpdef enum:
    WAGE_BILL, TRANSFERS, SURPLUS, INCOME, LOG_PRICE_INDEX, LEVELS

# Rows of working space.
cdef enum:
    LOG_LABOUR_COST, REVENUE, EXPORTS, IMPORTS, EXPORT_SLOPE, IMPORT_SLOPE, COMPETITIVENESS, FOREIGN, NET_FOREIGN, ACCESS, \
        EXPORTED, TOTAL, OTHER_TOTAL, IS_REGION, SCRATCH_ROWS

cdef double LONGEST_STEP = 1.0  # in log points
# Rough guesses that size the steps, and do not move the fixed point: how much of a rise in the wage reaches unit
# costs, how much reaches local prices, and how far real income falls as population rises.
cdef double PASS_THROUGH = 0.9, LOCAL_CONTENT = 0.7, CROWDING = 0.2
cdef double LEAST_INCOME = 1e-9  # over the wage bill; it keeps a pass defined, and the caller refuses such a point


@cython.final
cdef class Market:
    """The arrays of one problem. `equilibrium/trade/system.py` says what each holds."""

    cdef Py_ssize_t regions, width, sectors
    cdef bint tariffs
    cdef double agglomeration, congestion, sensitivity, transfer_elasticity, migration_elasticity
    cdef const double[::1] theta, wage_bill, income, log_wage_level, share, lump_sum, fixed_surplus, scaling_surplus
    cdef const double[::1] openness, total_rents, log_labour, log_persons, log_amenity
    cdef const Py_ssize_t[::1] country, bloc, traded
    cdef const double[:, ::1] labour_share, final_share, rents, log_productivity, home, net_home, log_scale
    cdef const double[:, :, ::1] inputs, weight, net_weight
    cdef double[:, ::1] levels, sales, orders, scratch, points

    def __init__(self, technology, terms, log_labour, log_persons, log_amenity, double migration_elasticity, levels):
        self.theta, self.wage_bill, self.share = technology.trade_elasticity, technology.wage_bill, technology.share
        self.labour_share, self.final_share = technology.labour_share, technology.final_share
        self.inputs, self.rents, self.log_wage_level = technology.inputs, technology.rents, technology.log_wage_level
        self.total_rents, self.income = technology.rents.sum(axis=0), technology.income
        self.country, self.agglomeration = technology.country, technology.agglomeration
        self.congestion, self.log_productivity = technology.congestion, terms.log_productivity
        trade, fiscal = terms.trade, terms.fiscal
        self.weight, self.net_weight, self.log_scale = trade.weight, trade.net_weight, trade.log_scale
        self.home, self.net_home, self.bloc, self.openness = trade.home, trade.net_home, trade.bloc, trade.openness
        self.tariffs, self.traded = trade.net_weight is not trade.weight, trade.traded
        self.lump_sum, self.sensitivity, self.transfer_elasticity = fiscal.lump_sum, fiscal.sensitivity, fiscal.elasticity
        self.fixed_surplus, self.scaling_surplus = fiscal.fixed_surplus, fiscal.scaling_surplus
        self.log_labour, self.log_persons, self.log_amenity = log_labour, log_persons, log_amenity
        self.migration_elasticity, self.levels = migration_elasticity, levels
        self.sectors, self.regions, self.width = self.weight.shape[0], self.weight.shape[1], self.weight.shape[2]
        cdef double[:, ::1] space = aligned(2 * self.sectors + SCRATCH_ROWS, self.width)
        self.sales, self.orders = space[:self.sectors], space[self.sectors:2 * self.sectors]
        self.scratch = space[2 * self.sectors:]
        self.scratch[:, :] = 0
        self.scratch[IS_REGION, :self.regions] = 1

    cdef double* cleared(self, Py_ssize_t row) noexcept nogil:
        cdef double* start = &self.scratch[row, 0]
        clear(start, self.width)
        return start

    cdef void incomes(self, const double* state) noexcept nogil:
        """Wage bills, transfers (equation 8), the trade surplus that each region must run, and income."""
        cdef Py_ssize_t n, c, width = self.width
        cdef const double* log_wage = state + LOG_WAGE * width
        cdef double* bill = &self.levels[WAGE_BILL, 0]
        cdef double* transfers = &self.levels[TRANSFERS, 0]
        cdef double* surplus = &self.levels[SURPLUS, 0]
        cdef double* income_ratio = self.cleared(COMPETITIVENESS)
        cdef double* total = self.cleared(TOTAL)
        cdef double* other = self.cleared(OTHER_TOTAL)
        cdef double log_labour
        for n in range(self.regions):
            log_labour = self.log_labour[n] + state[LOG_MOVED * width + n]
            self.scratch[LOG_LABOUR_COST, n] = log_wage[n] - self.agglomeration * log_labour
            bill[n] = log_wage[n] + log_labour
            income_ratio[n] = self.transfer_elasticity * (
                self.log_wage_level[n] + log_wage[n] + self.log_labour[n] - self.log_persons[n]
            )
        memset(bill + self.regions, 0, (width - self.regions) * sizeof(double))
        exp_all(bill, width)
        exp_all(income_ratio, width)
        for n in range(self.regions):
            surplus[n] = self.fixed_surplus[n] + self.scaling_surplus[n] * bill[n]
            bill[n] *= self.wage_bill[n]
            c = self.country[n]
            if c >= 0:
                total[c] += bill[n]
                other[c] += bill[n] * income_ratio[n]
        for n in range(self.regions):
            c = self.country[n]
            transfers[n] = self.lump_sum[n]
            if c >= 0:
                transfers[n] += self.sensitivity * bill[n] * (income_ratio[n] * total[c] / other[c] - 1)
            surplus[n] = (surplus[n] - transfers[n]) * self.openness[n]
        total, other = self.cleared(TOTAL), self.cleared(OTHER_TOTAL)
        for n in range(self.regions):
            total[self.bloc[n]] += surplus[n]
            other[self.bloc[n]] += bill[n] * self.openness[n]
        for n in range(self.regions):
            c = self.bloc[n]
            if other[c] > 0:
                surplus[n] -= total[c] * (bill[n] * self.openness[n] / other[c])
            self.levels[INCOME, n] = max(
                bill[n] * (1 + state[TARIFF_REVENUE * width + n]) + self.total_rents[n] - surplus[n],
                LEAST_INCOME * bill[n],
            )

    cdef void sector(self, Py_ssize_t j, double* log_prices, double* next_orders) noexcept nogil:
        """One sector's prices and sales, its part of each region's trade, and its orders for inputs."""
        cdef Py_ssize_t n, regions = self.regions, width = self.width, sectors = self.sectors
        cdef double theta = self.theta[j], inverse = 1 / theta if theta > 0 else 0, low = INFINITY, high = -INFINITY
        cdef double centre
        cdef Py_ssize_t origins = regions if self.traded[j] else 0  # the matrices of an untraded sector go unread
        cdef const double* home = &self.home[j, 0]
        cdef const double* net_home = &self.net_home[j, 0]
        cdef const double* real = &self.scratch[IS_REGION, 0]
        cdef const double* inputs = &self.inputs[j, 0, 0]
        cdef double* log_price = log_prices + j * width
        cdef double* sales = &self.sales[j, 0]
        cdef double* demand = &self.orders[j, 0]
        cdef double* competitiveness = &self.scratch[COMPETITIVENESS, 0]
        cdef double* access = &self.scratch[ACCESS, 0]
        cdef double* exported = self.cleared(EXPORTED)
        cdef double* foreign = self.cleared(FOREIGN)
        cdef double* net_foreign = foreign
        for n in range(width):
            competitiveness[n] = self.labour_share[j, n] * self.scratch[LOG_LABOUR_COST, n] - self.log_productivity[j, n]
        add_products(competitiveness, inputs, log_prices, sectors, width)
        for n in range(regions):
            low, high = min(low, competitiveness[n]), max(high, competitiveness[n])
        centre = (low + high) / 2  # keeps cost^-theta within floating-point range
        for n in range(width):
            competitiveness[n] = theta * (centre - competitiveness[n]) * real[n]
        exp_all(competitiveness, width)
        add_rows(foreign, &self.weight[j, 0, 0], competitiveness, origins, width)
        if self.tariffs and origins:
            net_foreign = self.cleared(NET_FOREIGN)
            add_rows(net_foreign, &self.net_weight[j, 0, 0], competitiveness, regions, width)
        for n in range(width):
            access[n] = foreign[n] + home[n] * competitiveness[n]
        log_all(log_price, access, width)
        for n in range(width):
            log_price[n] = (centre - (log_price[n] + self.log_scale[j, n]) * inverse) * real[n]
        for n in range(width):
            access[n] = 1 / access[n]
            demand[n] = (demand[n] + self.final_share[j, n] * self.levels[INCOME, n]) * access[n]
        dot_rows(exported, &self.net_weight[j, 0, 0], demand, origins, width)
        # Short loops, each with one output, are what the compiler will vectorise.
        for n in range(width):
            exported[n] *= competitiveness[n]
        for n in range(width):
            sales[n] = exported[n] + competitiveness[n] * demand[n] * net_home[n] - self.rents[j, n]
        for n in range(width):
            self.scratch[EXPORTS, n] += exported[n]
        for n in range(width):
            self.scratch[EXPORT_SLOPE, n] += theta * exported[n]
        for n in range(width):
            self.scratch[IMPORTS, n] += demand[n] * net_foreign[n]
        for n in range(width):
            self.scratch[IMPORT_SLOPE, n] += theta * demand[n] * net_foreign[n] * (home[n] * competitiveness[n] * access[n])
        for n in range(width if self.tariffs else 0):
            self.scratch[REVENUE, n] += demand[n] * (foreign[n] - net_foreign[n] + competitiveness[n] * (home[n] - net_home[n]))
        add_scaled(next_orders, inputs, sales, j + 1, width)
        add_scaled(demand + width, inputs + (j + 1) * width, sales, sectors - j - 1, width)

    cdef void wages(self, double* log_wage, double damping) noexcept nogil:
        """A Newton step on each region's own balance of payments, with a rough slope."""
        cdef Py_ssize_t n
        cdef double surplus, receipts, payments, slope
        for n in range(self.regions):
            surplus = self.levels[SURPLUS, n]
            receipts = self.scratch[EXPORTS, n] + max(-surplus, 0)
            payments = self.scratch[IMPORTS, n] + max(surplus, 0)
            if receipts != payments:
                receipts, payments = max(receipts, 1e-300), max(payments, 1e-300)
                slope = fabs(self.scratch[EXPORT_SLOPE, n]) / receipts + fabs(self.scratch[IMPORT_SLOPE, n]) / payments
                log_wage[n] += damping * bounded((log(receipts) - log(payments)) / (1 + PASS_THROUGH * slope))

    cdef void migration(self, double* log_moved, double damping) noexcept nogil:
        """A step towards the Fréchet shares (equation 14)."""
        cdef Py_ssize_t n, c
        cdef double kappa = self.migration_elasticity
        cdef double* pull = self.cleared(COMPETITIVENESS)
        cdef double* total = self.cleared(TOTAL)
        for n in range(self.regions):
            if self.country[n] >= 0:
                pull[n] = kappa * (
                    self.log_amenity[n] + log(self.levels[INCOME, n] / self.income[n])
                    - self.levels[LOG_PRICE_INDEX, n] - (1 + self.congestion) * log_moved[n]
                )
                total[self.country[n]] += self.share[n] * exp(pull[n])
        for n in range(self.regions):
            c = self.country[n]
            if c >= 0:
                log_moved[n] += damping * bounded(
                    (pull[n] - log(total[c]) - log_moved[n]) / (1 + kappa * (CROWDING + self.congestion))
                )

    cdef void numeraire(self, double* image) noexcept nogil:
        """Scale wages and prices so that each trading bloc keeps its value added."""
        cdef Py_ssize_t n, j, width = self.width
        cdef double* shift = self.cleared(COMPETITIVENESS)
        cdef double* total = self.cleared(TOTAL)
        cdef double* target = self.cleared(OTHER_TOTAL)
        for n in range(self.regions):
            shift[n] = image[LOG_WAGE * width + n] + image[LOG_MOVED * width + n] + self.log_labour[n]
        exp_all(shift, width)
        for n in range(self.regions):
            total[self.bloc[n]] += shift[n] * self.wage_bill[n]
            target[self.bloc[n]] += self.wage_bill[n]
        for n in range(width):
            shift[n] = target[self.bloc[n]] / total[self.bloc[n]] if n < self.regions else 1
        log_all(total, shift, width)
        for n in range(width):
            image[LOG_WAGE * width + n] += total[n]
        for j in range(self.sectors):
            for n in range(width):
                image[(LOG_PRICES + j) * width + n] += total[n]

    cdef void image(self, double* image, const double* state, double damping) noexcept nogil:
        """One pass: the state that `state` implies, both with standing orders in place of sales."""
        cdef Py_ssize_t n, j, row, width = self.width, sectors = self.sectors
        cdef Py_ssize_t first_order = (LOG_PRICES + sectors) * width
        cdef double* log_prices = image + LOG_PRICES * width
        cdef double* next_orders = image + first_order
        cdef double* bill = &self.levels[WAGE_BILL, 0]
        cdef double* per_bill
        memcpy(image, state, first_order * sizeof(double))
        memset(next_orders, 0, sectors * width * sizeof(double))
        memset(&self.orders[0, 0], 0, sectors * width * sizeof(double))
        self.incomes(state)
        add_scaled(&self.orders[0, 0], state + first_order, bill, sectors, width)
        for row in range(REVENUE, IMPORT_SLOPE + 1):
            self.cleared(row)
        for j in range(sectors):
            self.sector(j, log_prices, next_orders)
        memset(&self.levels[LOG_PRICE_INDEX, 0], 0, width * sizeof(double))
        add_products(&self.levels[LOG_PRICE_INDEX, 0], &self.final_share[0, 0], log_prices, sectors, width)
        per_bill = self.cleared(COMPETITIVENESS)
        for n in range(self.regions):
            per_bill[n] = 1 / bill[n]
            image[TARIFF_REVENUE * width + n] = self.scratch[REVENUE, n] * per_bill[n]
        for j in range(sectors):
            for n in range(width):
                next_orders[j * width + n] *= per_bill[n]
        self.wages(image + LOG_WAGE * width, damping)
        for j in range(sectors):  # Prices anticipate the new wages, which saves a sixth of the passes.
            for n in range(width):
                log_prices[j * width + n] += LOCAL_CONTENT * (image[LOG_WAGE * width + n] - state[LOG_WAGE * width + n])
        if self.migration_elasticity > 0:
            self.migration(image + LOG_MOVED * width, damping)
        self.numeraire(image)

    def solve(self, double[::1] state, *, double tolerance, Py_ssize_t passes, Py_ssize_t depth, double damping):
        """Move `state` to the fixed point. Returns the passes used, or -1 if it was not reached."""
        cdef Anderson anderson = Anderson(state.shape[0], depth)
        self.points = aligned(5, state.shape[0])
        with nogil:
            passes = widest_iterate(<void*>self, <void*>anderson, &state[0], tolerance, passes, damping)
        return passes

    cdef Py_ssize_t iterate(
        self, Anderson anderson, double* state, double tolerance, Py_ssize_t passes, double damping
    ) noexcept nogil:
        cdef Py_ssize_t size = anderson.size, width = self.width, first_sale = (LOG_PRICES + self.sectors) * width
        cdef Py_ssize_t done, i, j, setbacks = 0, used = -1, improved = 0
        cdef double* x = &self.points[0, 0]
        cdef double* image = &self.points[1, 0]
        cdef double* residual = &self.points[2, 0]
        cdef double* following = &self.points[3, 0]
        cdef double* best = &self.points[4, 0]
        cdef double norm, least = INFINITY, longest
        # Wages are few beside prices and sales, so they count for more in Anderson's least squares.
        cdef double emphasis = sqrt(self.sectors) / damping
        memcpy(x, state, first_sale * sizeof(double))
        memset(x + first_sale, 0, (size - first_sale) * sizeof(double))
        for j in range(self.sectors):
            add_scaled(x + first_sale, &self.inputs[j, 0, 0], &state[first_sale + j * width], j + 1, width)
        for done in range(passes):
            self.image(image, x, damping)
            for i in range(size):
                residual[i] = image[i] - x[i]
            for i in range(TARIFF_REVENUE * width):
                residual[i] *= emphasis
            dot_rows(&norm, residual, residual, 1, size)
            if norm <= tolerance * tolerance * size and largest(residual, size) <= tolerance:
                used = done + 1
                break
            if anderson.depth and done > improved + 30 + 4 * anderson.depth:
                break
            if norm < least:
                improved = done if norm < 0.9 * least else improved
                least = norm
                memcpy(best, image, size * sizeof(double))
            elif not norm < 1e4 * least:
                setbacks += 1
                if least == INFINITY or setbacks > 10:
                    break
                anderson.forget()
                memcpy(x, best, size * sizeof(double))
                least *= 4  # so that a second return does not retrace the first
                continue
            anderson.step(following, image, residual)
            longest = 0
            for i in range(TARIFF_REVENUE * width):
                longest = max(longest, fabs(following[i] - image[i]))
            if longest > LONGEST_STEP:
                for i in range(size):
                    following[i] = image[i] + (following[i] - image[i]) * (LONGEST_STEP / longest)
            x, following = following, x
        memcpy(state, x, first_sale * sizeof(double))
        for j in range(self.sectors):
            for i in range(self.regions):
                state[first_sale + j * width + i] = self.sales[j, i] / self.levels[WAGE_BILL, i]
        return used


cdef Py_ssize_t iterate "market_iterate"(
    void* market, void* anderson, double* state, double tolerance, Py_ssize_t passes, double damping
) noexcept nogil:
    return (<Market>market).iterate(<Anderson>anderson, state, tolerance, passes, damping)


cdef inline double bounded(double step) noexcept nogil:
    return LONGEST_STEP if step > LONGEST_STEP else -LONGEST_STEP if step < -LONGEST_STEP else step


cdef double largest(const double* x, Py_ssize_t n) noexcept nogil:
    cdef double found = 0
    cdef Py_ssize_t i
    for i in range(n):
        found = max(found, fabs(x[i]))
    return found
