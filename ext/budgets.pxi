# Each region's income, its spending on goods, and the trade surplus that pays for the difference.
#
#     income  = earnings + tariff revenue + source-based revenue + transfers - private surplus  [+ rent income]
#     rents   = structures_share * value added + housing_share * income
#     rent income = (1 - pooled_share) * rents + the region's share of its fund
#     spending    = (1 - housing_share) * income                                                [+ rent income]
#
# Tariff revenue includes export taxes. Rent income is the residents', in the first line, or the landlords', in the last.
# The trade surplus is summed from what the region pays to others, not taken as output less spending, so that it stays
# exact when little is traded.
# A new payment between regions is therefore one more term in `surplus`, before income is formed from it.


@cython.final
cdef class Budgets:
    """The arrays of one problem. `equilibrium/trade/system.py` and `land.py` say what each holds."""

    cdef Workers workers
    cdef Py_ssize_t regions, width
    cdef bint land, landlords, national_revenue
    cdef double sensitivity, transfer_elasticity, equalize
    cdef const double[::1] lump_sum, fixed_surplus, scaling_surplus, openness, source_revenue, base_income, base_earnings
    cdef const double[::1] housing_share, supply_elasticity, log_housing, pooled_share, fund_weight, employed_share
    cdef const Py_ssize_t[::1] bloc, fund, nation
    cdef double[:, ::1] levels, space

    def __init__(self, technology, terms, Workers workers, levels):
        self.workers, self.regions, self.width, self.levels = workers, workers.regions, workers.width, levels
        fiscal, land = terms.fiscal, technology.land
        self.lump_sum, self.sensitivity, self.transfer_elasticity = fiscal.lump_sum, fiscal.sensitivity, fiscal.elasticity
        self.fixed_surplus, self.scaling_surplus = fiscal.fixed_surplus, fiscal.scaling_surplus
        self.equalize, self.national_revenue = fiscal.equalize, fiscal.national_revenue
        self.bloc, self.openness, self.source_revenue = terms.trade.bloc, terms.trade.openness, technology.total_rents
        self.base_income, self.land, self.space = technology.income, land is not None, np.zeros((5, self.width))
        if self.land:
            self.landlords, self.housing_share = land.landlords, land.housing_share
            self.supply_elasticity, self.log_housing = land.housing_supply_elasticity, terms.log_housing
            self.fund, self.pooled_share, self.fund_weight = terms.funds.index, terms.funds.pooled_share, terms.funds.weight
            self.nation, self.employed_share = technology.labour.nation, technology.labour.employed_share
            self.base_earnings = technology.earnings

    cdef double* cleared(self, Py_ssize_t row) noexcept nogil:
        clear(&self.space[row, 0], self.width)
        return &self.space[row, 0]

    cdef void update(self, const double* tariff_revenue) noexcept nogil:
        """All levels, from value added and earnings. `tariff_revenue` is over value added."""
        cdef Py_ssize_t n
        cdef const double* value_added = &self.levels[VALUE_ADDED, 0]
        cdef double* surplus = &self.levels[SURPLUS, 0]
        cdef double* income = &self.levels[INCOME, 0]
        self.transfers()
        if self.equalize > 0:
            self.equalization()
        self.private_surplus()
        if self.national_revenue:
            self.share_revenue(tariff_revenue)
        for n in range(self.regions if self.workers.commuting else 0):  # Pay to commuters, less residents' from elsewhere.
            surplus[n] += self.openness[n] * (
                (1 - self.workers.structures_share[n]) * value_added[n] - self.levels[EARNINGS, n]
            )
        for n in range(self.regions):
            income[n] = value_added[n] * (1 + tariff_revenue[n]) + self.source_revenue[n] - surplus[n]
        if self.land:
            self.share_rents()
            return
        for n in range(self.regions):
            self.levels[SPENDING, n] = income[n] = max(income[n], LEAST_INCOME * value_added[n])

    cdef void transfers(self) noexcept nogil:
        """Lump sums, and the part that follows residents' earnings (equation 8)."""
        cdef Py_ssize_t n, c
        cdef const double* earnings = &self.levels[EARNINGS, 0]
        cdef double* transfers = &self.levels[TRANSFERS, 0]
        cdef double* income_ratio = self.cleared(0)
        cdef double* total = self.cleared(1)
        cdef double* other = self.cleared(2)
        for n in range(self.regions):
            income_ratio[n] = self.transfer_elasticity * self.workers.log_pay[n]
        exp_all(income_ratio, self.width)
        for n in range(self.regions):
            c = self.workers.country[n]
            if c >= 0:
                total[c] += earnings[n]
                other[c] += earnings[n] * income_ratio[n]
        for n in range(self.regions):
            c = self.workers.country[n]
            transfers[n] = self.lump_sum[n]
            if c >= 0:
                transfers[n] += self.sensitivity * earnings[n] * (income_ratio[n] * total[c] / other[c] - 1)

    cdef double* residents(self) noexcept nogil:
        """By region, as shares of the country's baseline population. It takes the first row of `space`."""
        cdef Py_ssize_t n
        cdef double* residents = self.cleared(0)
        for n in range(self.regions):
            residents[n] = self.workers.share[n] * exp(self.workers.log_residents[n])
        return residents

    cdef void equalization(self) noexcept nogil:
        """Add to transfers a share of each shortfall from the country's earnings a head, paid for by earnings."""
        cdef Py_ssize_t n, c
        cdef const double* earnings = &self.levels[EARNINGS, 0]
        cdef double* residents = self.residents()
        cdef double* all_earnings = self.cleared(1)
        cdef double* all_residents = self.cleared(2)
        cdef double* cost = self.cleared(3)
        cdef double payment
        for n in range(self.regions):
            c = self.workers.country[n]
            if c >= 0:
                all_earnings[c] += earnings[n]
                all_residents[c] += residents[n]
        for n in range(self.regions):
            c = self.workers.country[n]
            if c >= 0:
                payment = self.equalize * max(all_earnings[c] * residents[n] / all_residents[c] - earnings[n], 0)
                self.levels[TRANSFERS, n] += payment
                cost[c] += payment
        for n in range(self.regions):
            c = self.workers.country[n]
            if c >= 0:
                self.levels[TRANSFERS, n] -= cost[c] * earnings[n] / all_earnings[c]

    cdef void share_revenue(self, const double* tariff_revenue) noexcept nogil:
        """Add to the surplus what each region collects, less its share a head of what its country collects.

        A region in autarky can neither pay nor be paid, so it takes no part.
        """
        cdef Py_ssize_t n, c
        cdef double* shared = &self.levels[REVENUE_SHARED, 0]
        cdef double* residents = self.residents()
        cdef double* collected = self.cleared(1)
        cdef double* all_residents = self.cleared(2)
        for n in range(self.regions):
            c = self.workers.country[n]
            if c >= 0:
                shared[n] = self.openness[n] * tariff_revenue[n] * self.levels[VALUE_ADDED, n]
                collected[c] += shared[n]
                all_residents[c] += self.openness[n] * residents[n]
        for n in range(self.regions):
            c = self.workers.country[n]
            if c >= 0 and all_residents[c] > 0:
                shared[n] -= collected[c] * self.openness[n] * residents[n] / all_residents[c]
                self.levels[SURPLUS, n] += shared[n]

    cdef void private_surplus(self) noexcept nogil:
        """Start the trade surplus as the private surplus less transfers, made to sum to 0 in each trading bloc."""
        cdef Py_ssize_t n, c
        cdef const double* value_added = &self.levels[VALUE_ADDED, 0]
        cdef double* surplus = &self.levels[SURPLUS, 0]
        cdef double* total = self.cleared(1)
        cdef double* other = self.cleared(2)
        for n in range(self.regions):
            surplus[n] = self.fixed_surplus[n] + self.scaling_surplus[n] * self.workers.growth[n]
            surplus[n] -= self.levels[TRANSFERS, n]
        add_by_group(total, &self.bloc[0], surplus, &self.openness[0], self.regions)
        add_by_group(other, &self.bloc[0], value_added, &self.openness[0], self.regions)
        for n in range(self.regions):
            surplus[n] *= self.openness[n]
        for n in range(self.regions):
            c = self.bloc[n]
            if other[c] > 0:
                surplus[n] -= total[c] * (value_added[n] * self.openness[n] / other[c])

    cdef void share_rents(self) noexcept nogil:
        """Take the rents of structures out of income, and pay all rents to their owners.

        Residents spend part of their rent income on housing, which is rent again. Each region's income is thus
        `income + response * receipts from the fund`, and each fund's size solves one linear equation.
        """
        cdef Py_ssize_t n, f
        cdef const double* value_added = &self.levels[VALUE_ADDED, 0]
        cdef double* income = &self.levels[INCOME, 0]
        cdef double* weight = self.cleared(0)
        cdef double* total_weight = self.cleared(1)
        cdef double* paid_in = self.cleared(2)
        cdef double* paid_back = self.cleared(3)
        cdef double* response = self.cleared(4)
        cdef double structures, housing, pooled, receipts, rents
        for n in range(self.regions):
            f, housing, pooled = self.fund[n], self.housing_share[n], self.pooled_share[n]
            structures = self.workers.structures_share[n] * value_added[n]
            weight[n] = self.fund_weight[n]
            if self.landlords:
                income[n] -= structures
            else:
                response[n] = 1 / (1 - (1 - pooled) * housing)
                income[n] = (income[n] - pooled * structures) * response[n]
                if weight[n] > 0:
                    weight[n] *= exp(self.workers.log_residents[n])
            total_weight[f] += weight[n]
            paid_in[f] += pooled * (structures + housing * income[n])
            paid_back[f] += pooled * housing * response[n] * weight[n]
        for n in range(self.regions):
            f, housing, pooled = self.fund[n], self.housing_share[n], self.pooled_share[n]
            receipts = weight[n] * paid_in[f] / (total_weight[f] - paid_back[f]) if weight[n] > 0 else 0
            income[n] = max(income[n] + response[n] * receipts, LEAST_INCOME * value_added[n])
            self.levels[RENTS, n] = rents = self.workers.structures_share[n] * value_added[n] + housing * income[n]
            self.levels[RENT_INCOME, n] = (1 - pooled) * rents + receipts
            self.levels[SURPLUS, n] += pooled * rents - receipts
            self.levels[SPENDING, n] = (1 - housing) * income[n] + self.landlords * self.levels[RENT_INCOME, n]

    cdef double* log_values(self) noexcept nogil:
        """By region, the log change in amenity times all residents' income, over the cost of living.

            house price    = (income * (the country's earnings per worker)^supply_elasticity / housing)
                             ^ (1 / (1 + supply_elasticity))
            cost of living = goods prices^(1 - housing_share) * house price^housing_share
        """
        cdef Py_ssize_t n, c
        cdef double* value = self.cleared(0)
        cdef double* earnings = self.cleared(1)
        cdef double* base_earnings = self.cleared(2)
        cdef double* employed = self.cleared(3)
        cdef double* base_employed = self.cleared(4)
        cdef double log_income, log_cost, log_house_price, elasticity
        if self.land:
            for n in range(self.regions):
                c = self.nation[n]
                earnings[c] += self.levels[EARNINGS, n]
                base_earnings[c] += self.base_earnings[n]
                employed[c] += self.employed_share[n] * exp(self.workers.log_employment[n])
                base_employed[c] += self.employed_share[n]
            for c in range(self.regions):
                if base_employed[c] > 0:  # `earnings` becomes the log change in earnings per worker.
                    earnings[c] = log(earnings[c] / base_earnings[c] * base_employed[c] / employed[c])
        for n in range(self.regions):
            if self.workers.country[n] < 0:
                continue
            log_income, log_cost = log(self.levels[INCOME, n] / self.base_income[n]), self.levels[LOG_GOODS_PRICE, n]
            if self.land:
                elasticity = self.supply_elasticity[n]
                log_house_price = (log_income + elasticity * earnings[self.nation[n]] - self.log_housing[n]) / (1 + elasticity)
                log_cost += self.housing_share[n] * (log_house_price - log_cost)
            value[n] = self.workers.log_amenity[n] + log_income - log_cost
        return value
