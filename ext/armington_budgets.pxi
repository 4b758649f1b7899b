# The transfers and households' budgets of `equilibrium/armington/budgets.py`. It is part of armington.pyx.


@cython.final
cdef class Budgets:
    """Call `transfers` for each region, and then `incomes`."""

    cdef double replacement_rate
    cdef const Py_ssize_t[:] home, residence
    cdef const uint8_t[:] benefits_taxed
    cdef const uint8_t[:, :] takes_inflow
    cdef const double[:] other_benefits, government_saving, saving_rate
    cdef const double[:, :] federal, equalization, outside
    cdef double[::1] consumption  # By group, per head. The rest are by region.
    cdef double[::1] taxed, untaxed  # Households' transfers.
    cdef double[::1] regional_surplus, federal_surplus  # Income tax and transfers received, less transfers paid.
    cdef double[::1] investment

    def __init__(self, budgets):
        self.home, self.residence, self.replacement_rate = budgets.home, budgets.residence, budgets.replacement_rate
        self.benefits_taxed, self.takes_inflow = budgets.benefits_taxed, budgets.takes_inflow
        self.other_benefits, self.government_saving = budgets.other_benefits, budgets.government_saving
        self.federal, self.equalization, self.outside = budgets.federal, budgets.equalization, budgets.outside
        self.saving_rate, self.consumption = budgets.saving_rate, np.zeros(len(budgets.home))
        self.taxed, self.untaxed, self.regional_surplus, self.federal_surplus, self.investment = np.zeros(
            (5, len(budgets.population))
        )

    cdef void transfers(
        self, Py_ssize_t r, FactorMarkets factors, Conditions given, double regional, double national, double world,
        double rebate, double inflow,
    ) noexcept:
        """Each is fixed in real terms by the consumer prices of its payer: `regional`, `national` or `world`."""
        cdef double benefits = self.replacement_rate * factors.wage[r] * factors.unemployed[r] + self.other_benefits[r] * regional
        cdef double saving = self.government_saving[r] * regional
        cdef double federal[2]
        cdef double outside[3]
        cdef Py_ssize_t to
        for to in range(2):
            federal[to] = (self.federal[to, r] - self.equalization[to, r]) * given.other_transfers_kept * national
            federal[to] += self.equalization[to, r] * given.equalization_kept * national
        for to in range(3):
            outside[to] = (self.outside[to, r] + self.takes_inflow[to, r] * inflow) * world
        self.taxed[r] = benefits if self.benefits_taxed[r] else 0
        self.untaxed[r] = (0 if self.benefits_taxed[r] else benefits) + rebate * regional + federal[0] + outside[0]
        self.regional_surplus[r] = federal[1] + outside[1] - (benefits + rebate * regional + saving)
        self.federal_surplus[r] = -(federal[0] + federal[1])
        self.investment[r] = saving + outside[2]

    cdef void incomes(self, Conditions given, FactorMarkets factors, double[::1] property_income) noexcept:
        cdef Py_ssize_t group, home, r
        cdef double taxable, disposable
        for group in range(self.home.shape[0]):
            home, r = self.home[group], self.residence[group]
            taxable = (factors.labour_income[r] + self.taxed[r]) / given.by_residence[r]
            taxable += property_income[home] / given.by_home[home]
            disposable = taxable * (1 - (given.income_tax[0, r] + given.income_tax[1, r]))
            disposable += self.untaxed[r] / given.by_residence[r]
            self.consumption[group] = disposable * (1 - self.saving_rate[r])
            self.regional_surplus[r] += given.income_tax[0, r] * taxable * given.groups[group]
            self.federal_surplus[r] += given.income_tax[1, r] * taxable * given.groups[group]
            self.investment[r] += self.saving_rate[r] * disposable * given.groups[group]
