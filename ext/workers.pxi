# Who works in each labour market, what each region's residents earn, and how people move.
#
# A market m lies at a workplace i. A place k is a home n and a market. Without a table of jobs, markets and places
# are just the regions. In changes from the baseline,
#
#     value added[m] = wage[m] * labour[m]
#     labour cost[m] = wage[m] * labour[m]^structures_share[i] / employment[i]^(agglomeration * (1 - structures_share[i]))
#     earnings[n]    = sum over the places k with home n of workers[k] * wage[m]
#     utility[k]     = wage[m] * home value[n] / commuting cost[k]
#
# Utility is a product of a market's part and a home's part, so places need no unknowns of their own:
#
#     log persons[k] = log given[k] + moved[m] + home_pull[n] - home_pull[i]
#
# `moved` is the change among those who live where they work. `home_pull` tends to the migration elasticity times the
# log of home value, and is an unknown only where people commute. A region's people who do not work count as a further
# market, which has an entry in `moved` and no wage.


@cython.final
cdef class Workers:
    """The arrays of one problem. `equilibrium/trade/jobs.py` and `system.py` say what each holds."""

    cdef Py_ssize_t regions, width, markets, all_markets, first_moved, first_home_pull, size
    cdef bint jobs, commuting, counted
    cdef double agglomeration, congestion, elasticity
    cdef const Py_ssize_t[::1] country, workplace, first_place, market_of_place
    cdef const double[::1] share, market_share, employed_share, given_labour, given_persons, log_amenity, crowding
    cdef const double[::1] structures_share, base_market_value_added, base_value_added, base_earnings, log_wage_level
    cdef double[:, ::1] space
    cdef double[::1] place_labour
    # By market. The log of labour is `log_labour` plus `moved`; `supply` is labour as a share of the country's people.
    cdef double* log_labour
    cdef double* supply
    cdef double* value_added
    cdef double* log_labour_cost
    cdef double* work
    # By region. `growth` is the change in value added, and `log_pay` the log of earnings a head, up to a constant.
    cdef double* growth
    cdef double* log_pay
    cdef double* log_employment
    cdef double* log_residents
    cdef double* total
    cdef double* other_total
    cdef double* home_work

    def __init__(self, technology, people, Py_ssize_t width):
        labour = technology.labour
        self.regions, self.width, self.jobs, self.commuting = labour.regions, width, labour.jobs, labour.commuting
        self.markets, self.all_markets, self.workplace = labour.markets, len(labour.workplace), labour.workplace
        self.country, self.share, self.structures_share = labour.country, labour.share, technology.structures_share
        self.base_market_value_added, self.log_wage_level = technology.market_value_added, technology.log_wage_level
        self.agglomeration, self.congestion, self.elasticity = technology.agglomeration, technology.congestion, people.elasticity
        self.given_labour, self.given_persons = people.labour, people.persons
        if self.elasticity > 0:
            self.log_amenity, self.crowding = people.log_amenity, technology.crowding
        if self.jobs:
            self.first_place, self.market_of_place = labour.first_place, labour.market_of_place
            self.market_share, self.employed_share = labour.market_share, labour.employed_share
            self.base_value_added, self.base_earnings = technology.value_added, technology.earnings
            self.place_labour = np.empty(len(self.given_labour))
        self.first_moved = whole_lanes(self.markets)
        self.first_home_pull = self.first_moved + whole_lanes(self.all_markets)
        self.size = self.first_home_pull + width * self.commuting
        self.space = np.zeros((12, whole_lanes(self.all_markets)))
        self.log_labour, self.supply, self.value_added = &self.space[0, 0], &self.space[1, 0], &self.space[2, 0]
        self.log_labour_cost, self.work, self.growth = &self.space[3, 0], &self.space[4, 0], &self.space[5, 0]
        self.log_pay, self.log_employment, self.log_residents = &self.space[6, 0], &self.space[7, 0], &self.space[8, 0]
        self.total, self.other_total, self.home_work = &self.space[9, 0], &self.space[10, 0], &self.space[11, 0]

    cdef void count(self, const double* state) noexcept nogil:
        """Labour by market, employment by workplace and residents by home."""
        cdef const double* moved = state + self.first_moved
        cdef const double* home_pull = state + self.first_home_pull
        cdef Py_ssize_t n, m, k, padded_markets = whole_lanes(self.all_markets)
        cdef double factor, residents
        if not self.jobs:  # The given population is then in logs.
            for n in range(self.regions):
                self.log_labour[n] = self.given_labour[n]
                self.log_employment[n] = self.given_labour[n] + moved[n]
                self.log_residents[n] = self.given_persons[n] + moved[n]
            return
        clear(self.work, padded_markets)
        clear(self.supply, padded_markets)
        clear(self.total, self.width)
        for n in range(self.width):
            self.home_work[n] = home_pull[n] if self.commuting else 0
        for m in range(self.all_markets):
            self.work[m] = moved[m] - self.home_work[self.workplace[m]]
        exp_all(self.work, padded_markets)
        exp_all(self.home_work, self.width)
        for n in range(self.regions):
            residents = 0
            for k in range(self.first_place[n], self.first_place[n + 1]):
                m = self.market_of_place[k]
                factor = self.work[m] * self.home_work[n]
                self.place_labour[k] = self.given_labour[k] * factor
                self.supply[m] += self.place_labour[k]
                residents += self.given_persons[k] * factor
            self.other_total[n] = residents / self.share[n]
        log_all(self.log_residents, self.other_total, self.width)
        for m in range(self.markets):
            self.work[m] = self.supply[m] / self.market_share[m]
            self.total[self.workplace[m]] += self.supply[m] / self.employed_share[self.workplace[m]]
        log_all(self.log_labour, self.work, self.first_moved)
        log_all(self.log_employment, self.total, self.width)
        for m in range(self.markets):
            self.log_labour[m] -= moved[m]

    cdef void pay(self, const double* state, double* value_added, double* earnings) noexcept nogil:
        """Each market's value added and cost of labour, and each region's value added and earnings."""
        cdef Py_ssize_t n, m, k
        cdef double log_labour, structures, total
        if self.elasticity > 0 or not self.counted:
            self.count(state)
            self.counted = True
        clear(self.value_added, self.first_moved)
        for m in range(self.markets):
            n, log_labour = self.workplace[m], self.log_labour[m] + state[self.first_moved + m]
            structures = self.structures_share[n]
            self.log_labour_cost[m] = (
                state[m] + structures * log_labour - self.agglomeration * (1 - structures) * self.log_employment[n]
            )
            self.value_added[m] = state[m] + log_labour
        exp_all(self.value_added, self.first_moved)
        if not self.jobs:
            for n in range(self.regions):
                self.growth[n] = self.value_added[n]
                value_added[n] = self.value_added[n] = self.growth[n] * self.base_market_value_added[n]
                earnings[n] = (1 - self.structures_share[n]) * value_added[n]
                self.log_pay[n] = self.log_wage_level[n] + state[n] + self.given_labour[n] - self.given_persons[n]
            return
        clear(value_added, self.width)
        clear(self.work, whole_lanes(self.all_markets))
        for m in range(self.markets):
            n = self.workplace[m]
            self.value_added[m] *= self.base_market_value_added[m]
            value_added[n] += self.value_added[m]
            self.work[m] = (1 - self.structures_share[n]) * self.value_added[m] / self.supply[m]
        for n in range(self.regions):
            total = 0
            for k in range(self.first_place[n], self.first_place[n + 1]):
                total += self.place_labour[k] * self.work[self.market_of_place[k]]
            earnings[n], self.growth[n] = total, value_added[n] / self.base_value_added[n]
            self.total[n] = total / self.base_earnings[n]
        log_all(self.log_pay, self.total, self.width)
        for n in range(self.regions):
            self.log_pay[n] += self.log_wage_level[n] - self.log_residents[n]

    cdef void migrate(self, double* image, const double* state, double* value, double damping) noexcept nogil:
        """A step towards the Fréchet shares (equation 14), or towards equal utility if the elasticity is infinite.

        `value` is, by region, the log change in amenity times all residents' real income. It is overwritten.
        """
        cdef double* moved = image + self.first_moved
        cdef double* home_pull = image + self.first_home_pull
        cdef double* gap = self.work
        cdef double dispersion = 1 / self.elasticity, log_utility, slope
        cdef Py_ssize_t n, m, c
        for n in range(self.regions):
            if self.jobs:  # Home value: amenity, and real income over earnings.
                value[n] -= self.log_pay[n] - self.log_wage_level[n] + (1 + self.congestion) * self.log_residents[n]
            else:
                value[n] -= (1 + self.congestion) * moved[n]
        clear(self.total, self.width)
        if not self.jobs and dispersion > 0:
            self.migrate_among_regions(moved, value, damping)
            return
        clear(self.other_total, self.width)
        for m in range(self.all_markets):
            n = self.workplace[m]
            c = self.country[n]
            if c < 0:
                continue
            if not self.jobs:
                log_utility, self.supply[m] = value[n], self.share[n] * exp(moved[m])
            elif m < self.markets:
                log_utility = state[m] + value[n]
            else:
                log_utility = self.log_amenity[n] - self.congestion * self.log_residents[n]
            gap[m] = log_utility - dispersion * moved[m]
            self.total[c] += self.supply[m]
            self.other_total[c] += self.supply[m] * gap[m]
        log_all(self.home_work, self.total, self.width)
        # The gaps close on their country's mean, and the last term keeps the country's population.
        for m in range(self.all_markets):
            c = self.country[self.workplace[m]]
            if c >= 0:
                slope = dispersion + self.crowding[m] + self.congestion
                moved[m] += damping * bounded((gap[m] - self.other_total[c] / self.total[c]) / slope - self.home_work[c])
        for n in range(self.regions if self.commuting else 0):
            if self.country[n] >= 0:
                slope = dispersion + self.crowding[n] + self.congestion
                home_pull[n] += damping * bounded((value[n] - dispersion * home_pull[n]) / slope)

    cdef void migrate_among_regions(self, double* moved, const double* log_utility, double damping) noexcept nogil:
        """Where places are regions, the Fréchet shares themselves are cheap to form, and the step is towards them."""
        cdef Py_ssize_t n, c
        cdef double kappa = self.elasticity
        for n in range(self.regions):
            if self.country[n] >= 0:
                self.total[self.country[n]] += self.share[n] * exp(kappa * log_utility[n])
        for n in range(self.regions):
            c = self.country[n]
            if c >= 0:
                moved[n] += damping * bounded(
                    (kappa * log_utility[n] - log(self.total[c]) - moved[n])
                    / (1 + kappa * (self.crowding[n] + self.congestion))
                )
