# The industries and factor markets of `equilibrium/armington/production.py`. It is part of armington.pyx.


@cython.final
cdef class FactorMarkets:
    """`offer` gives prices, supplies and incomes. `Industries.produce` then adds up `demand`."""

    cdef Py_ssize_t count, regions
    cdef double wage_curve
    cdef const uint8_t[:] labour
    cdef const Py_ssize_t[:, :] market, pool
    cdef const double[:] pool_use, wage_bill, jobless
    cdef const double[:, :] use, regional_use, held_elsewhere
    cdef const double[:, :, :] owned
    cdef double[:, ::1] log_price, price  # [factor, cell]
    cdef double[:, ::1] earnings, property_income  # [factor, region] and [owner, region]
    cdef double[::1] market_price, supply, demand, pool_earnings
    cdef double[::1] wage, unemployed, employed, labour_income  # By region.

    def __init__(self, factors):
        self.count, self.regions = factors.regional_use.shape
        self.labour, self.market, self.use = factors.labour, _by_cell(factors.market), _by_cell(factors.use)
        self.pool, self.pool_use, self.regional_use = factors.pool, factors.pool_use, factors.regional_use
        self.owned, self.held_elsewhere = factors.owned, factors.held_elsewhere
        self.wage_bill, self.jobless, self.wage_curve = factors.wage_bill, factors.jobless, factors.wage_curve
        self.log_price, self.price = np.zeros((2, self.count, self.use.shape[1]))
        self.earnings, self.property_income = np.zeros((self.count, self.regions)), np.zeros((3, self.regions))
        self.market_price, self.supply, self.demand = np.zeros((3, factors.count))
        self.pool_earnings = np.zeros(len(factors.pool_use))
        self.wage, self.unemployed, self.employed, self.labour_income = np.zeros((4, self.regions))

    cdef void offer(self, const double* rentals, Conditions given, double[::1] living_cost) noexcept:
        cdef Py_ssize_t f, c, r, m
        cdef double jobless
        for m in range(self.supply.shape[0]):
            self.market_price[m], self.supply[m], self.demand[m] = exp(rentals[m]), 0, 0
        self.earnings[:, :], self.wage[:] = 0, 0
        for f in range(self.count):
            for c in range(self.use.shape[1]):
                self.log_price[f, c], self.price[f, c] = rentals[self.market[f, c]], self.market_price[self.market[f, c]]
                self.earnings[f, c % self.regions] += self.price[f, c] * self.use[f, c]
            for r in range(self.regions if self.labour[f] else 0):
                self.wage[r] += self.earnings[f, r]
        for r in range(self.regions):
            self.wage[r] /= self.wage_bill[r]
            jobless = self.jobless[r] * max(1 + (self.wage[r] / living_cost[r] - 1) / self.wage_curve, 0)
            self.employed[r] = given.workers[r] * (1 + self.jobless[r] - jobless)
            self.unemployed[r] = self.wage_bill[r] * given.workers[r] * jobless
            self.labour_income[r] = self.wage_bill[r] * self.wage[r] * self.employed[r]
        for f in range(self.count):
            for c in range(self.use.shape[1]):
                self.supply[self.market[f, c]] += self.use[f, c] * (self.employed[c % self.regions] if self.labour[f] else 1)
        self.pay_owners()

    cdef void pay_owners(self) noexcept:
        cdef Py_ssize_t f, r, owner
        cdef double pooled, local
        self.pool_earnings[:], self.property_income[:, :] = 0, 0
        for f in range(self.count):
            for r in range(self.regions):
                self.pool_earnings[self.pool[f, r]] += self.earnings[f, r]
        for f in range(self.count):
            for r in range(0 if self.labour[f] else self.regions):
                pooled = ratio(self.pool_earnings[self.pool[f, r]], self.pool_use[self.pool[f, r]], 1)
                local = self.earnings[f, r] / self.regional_use[f, r] if self.regional_use[f, r] > 0 else pooled
                for owner in range(3):
                    self.property_income[owner, r] += self.owned[owner, f, r] * local
                self.property_income[0, r] += self.held_elsewhere[f, r] * (pooled - local)


@cython.final
cdef class Industries:
    """`produce` gives each cell's costs and its use of factors and inputs."""

    cdef Nest value_added
    cdef bint cournot
    cdef const double[:] revenue, inputs, variety, inverse_size, baseline_margin, baseline_value_added
    cdef const double[:, :] baseline_use, factor_cost, fixed_share
    cdef double[::1] log_marginal_cost, input_volume, cost
    cdef double[:, ::1] factor_use

    def __init__(self, industries):
        self.value_added, self.baseline_value_added = Nest(industries.value_added), _by_cell(industries.value_added.total)
        self.cournot, self.inverse_size = industries.cournot, _by_cell(industries.inverse_size)
        self.revenue, self.inputs = _by_cell(industries.revenue), _by_cell(industries.inputs)
        self.variety, self.baseline_margin = _by_cell(industries.variety), _by_cell(industries.baseline_margin)
        self.baseline_use, self.factor_cost = _by_cell(industries.factor_use), _by_cell(industries.factor_cost)
        self.fixed_share = _by_cell(industries.fixed_share)
        self.log_marginal_cost, self.input_volume, self.cost = np.zeros((3, industries.revenue.size))
        self.factor_use = np.zeros((len(industries.factor_use), industries.revenue.size))

    cdef void produce(
        self, FactorMarkets factors, Conditions given, double[::1] output, double[::1] firms, double[::1] input_cost
    ) noexcept:
        cdef Py_ssize_t f, c
        cdef double scale, log_value_added, log_cost, use, marginal
        for f in range(factors.count):
            for c in range(self.cost.shape[0]):
                self.value_added.log_prices[f, c] = factors.log_price[f, c] + given.log_factor_wedge[f, c]
        self.value_added.update()
        for c in range(self.cost.shape[0]):
            scale, log_value_added = output[c] / given.productivity[c], self.value_added.log_index[c]
            self.input_volume[c] = self.inputs[c] * scale
            self.cost[c] = self.input_volume[c] * input_cost[c]
            for f in range(factors.count):
                if self.baseline_use[f, c] == 0 and self.factor_cost[f, c] == 0:
                    continue
                log_cost = self.value_added.log_prices[f, c]
                use = scale * exp(self.value_added.elasticity[c] * (log_value_added - log_cost))
                use = (1 - self.fixed_share[f, c]) * use + self.fixed_share[f, c] * firms[c]
                self.cost[c] += self.factor_cost[f, c] * use * exp(log_cost)
                self.factor_use[f, c] = self.baseline_use[f, c] * use
                factors.demand[factors.market[f, c]] += self.factor_use[f, c]
            marginal = self.baseline_value_added[c] * exp(log_value_added) + self.inputs[c] * input_cost[c]
            marginal = ratio(marginal, self.baseline_value_added[c] + self.inputs[c], 1)
            self.log_marginal_cost[c] = log(marginal / given.productivity[c])

    cdef double markup(self, Py_ssize_t c, double firms, double demand_elasticity) noexcept:
        """The change in price over marginal cost, before the tax on production."""
        cdef double margin = ratio(self.inverse_size[c], firms * demand_elasticity, 0) if self.cournot else self.inverse_size[c]
        return (1 - self.baseline_margin[c]) / (1 - margin)
