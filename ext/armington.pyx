"""The errors in an Armington economy's equations, for the root finder.

This gives what `System.residual` in `equilibrium/armington/system.py` does, and follows it section by section, with the
same names. That version draws up every result, and so checks each solution apart from this one. A change to the
equations goes in both, and `tests/ext/test_armington.py` compares them.

A *cell* is a sector in a region, numbered `sector * regions + region`. The GIL is held throughout, so threads that share
an economy cannot meet in its working space.
"""

cimport cython
from libc.math cimport exp, expm1, log, log1p
from libc.stdint cimport uint8_t

import numpy as np


def _by_cell(array):
    """With its last two axes, sector and region, as one."""
    return array.reshape(*array.shape[:array.ndim - 2], -1)


cdef inline double ratio(double top, double bottom, double empty) noexcept:
    return top / bottom if bottom != 0 else empty


include "armington_nests.pxi"
include "armington_factors.pxi"
include "armington_budgets.pxi"


@cython.final
cdef class Conditions:
    """Who lives where, and the policy in force: what stays the same while markets are cleared."""

    cdef const double[:] workers, groups, by_residence, by_home, productivity, production_wedge, holding
    cdef const double[:, :] log_purchase_wedge, log_factor_wedge, production_tax, income_tax
    cdef const double[:, :, :] tariff, log_trade_wedge, purchase_tax, factor_tax
    cdef const Py_ssize_t[:, :, :] held
    cdef double equalization_kept, other_transfers_kept, rents_shared

    def __init__(self, residents, levers):
        self.workers, self.groups = residents.workers, residents.groups
        self.by_residence, self.by_home = residents.by_residence, residents.by_home
        self.tariff, self.log_trade_wedge = levers.tariff, levers.log_trade_wedge
        self.held, self.holding = levers.held, levers.holding
        self.purchase_tax, self.log_purchase_wedge = levers.purchase_tax, levers.log_purchase_wedge
        self.factor_tax, self.log_factor_wedge = _by_cell(levers.factor_tax), _by_cell(levers.log_factor_wedge)
        self.production_tax, self.production_wedge = _by_cell(levers.production_tax), _by_cell(levers.production_wedge)
        self.productivity, self.income_tax = _by_cell(levers.productivity), levers.income_tax
        self.equalization_kept, self.other_transfers_kept = levers.equalization_kept, levers.other_transfers_kept
        self.rents_shared = levers.rents_shared


@cython.final
cdef class Equations:
    """A calibrated `System`. `held_elasticity` scales the equations of Kemp-Wan tariffs."""

    cdef tuple arguments
    cdef Sourcing sourcing
    cdef Baskets baskets
    cdef Industries industries
    cdef FactorMarkets factors
    cdef Budgets budgets
    cdef Py_ssize_t sectors, regions, cells, nations, buyers, first_household, size
    cdef Py_ssize_t first_output, first_rental, first_government, first_federal, first_entry, first_inflow
    cdef bint local_variety, fixed_exchange_rates
    cdef double held_elasticity, world_consumption, world_spending, numeraire, world_inflow
    cdef const Py_ssize_t[:] nation, market, region, natives
    cdef const uint8_t[:] active, entering, federations, government_buys, federal_buys, resources
    cdef const uint8_t[:, :] federal_tariff
    cdef const double[:] consumption, final_spending, national_consumption, national_spending
    cdef const double[:, :] public
    cdef const double[:, :, :] baseline_flows
    cdef double[::1] log_price, price, output, log_firms, firms, revenue, outlay, demand, sales, elasticity  # By cell.
    cdef double[::1] cpi, subsidised, living_cost, private, rents  # By region.
    cdef double[::1] national_cpi, federal, national, national_rents, national_people  # By nation.
    cdef double[::1] basket, spending  # By buyer.
    cdef double[:, ::1] taxes  # [level, region]

    def __init__(self, system, double held_elasticity):
        data, buyers = system.data, system.buyers
        self.arguments, self.held_elasticity = (system, held_elasticity), held_elasticity
        self.sourcing, self.baskets = Sourcing(system.sourcing, data.foreign), Baskets(buyers.baskets)
        self.industries, self.factors = Industries(system.industries), FactorMarkets(system.factors)
        self.budgets = Budgets(system.budgets)
        self.sectors, self.regions, self.nations = len(data.sectors), len(data.regions), len(data.nation_labels)
        self.cells, self.buyers, self.first_household = self.sectors * self.regions, len(buyers.region), buyers.households.start
        self.first_output, self.first_rental, self.first_government, self.first_federal, self.first_entry, \
            self.first_inflow, self.size = [block.start for block in system.blocks[1:]]
        self.local_variety, self.fixed_exchange_rates = system.settings.variety == "local", self.size > self.first_inflow
        self.nation, self.market, self.region, self.natives = data.nation, buyers.market, buyers.region, buyers.natives
        self.active, self.entering = _by_cell(system.industries.active), _by_cell(system.entering)
        self.federations, self.federal_buys = system.federations, system.federal_buys
        self.government_buys, self.resources = system.government_buys, system.resources
        self.federal_tariff, self.baseline_flows = data.federal_tariff, data.accounts.flows
        self.consumption, self.final_spending, self.public = system.consumption, system.final_spending, system.public
        self.national_consumption, self.national_spending = system.national_consumption, system.national_spending
        self.world_consumption, self.world_spending = system.consumption.sum(), system.final_spending.sum()
        self.log_price, self.price, self.output, self.log_firms, self.firms, self.revenue, self.outlay, self.demand, \
            self.sales, self.elasticity = np.zeros((10, self.cells))
        self.cpi, self.subsidised, self.living_cost, self.private, self.rents = np.zeros((5, self.regions))
        self.national_cpi, self.federal, self.national, self.national_rents, self.national_people = np.zeros((5, self.nations))
        (self.basket, self.spending), self.taxes = np.zeros((2, self.buyers)), np.zeros((2, self.regions))

    def __reduce__(self):
        return Equations, self.arguments

    def residual(self, const double[::1] x, Conditions given not None):
        """The errors at the unknowns `x`, in their order. They are NaN where the model is undefined."""
        if x.shape[0] != self.size + given.holding.shape[0]:
            raise ValueError("The unknowns do not have this economy's size.")
        result, held_volumes = np.empty(x.shape[0]), np.zeros((2, given.holding.shape[0] + 1))
        cdef double[::1] errors = result
        cdef double[:, ::1] held = held_volumes
        self.unpack(&x[0])
        self.prices(&x[0], given)
        self.costs_and_incomes(&x[0], given)
        self.purchases(&x[0], given)
        self.trade(&x[0], given, held)
        self.market_errors(&errors[0], &x[0], given, held)
        self.budget_errors(&errors[0], given)
        return result

    cdef void unpack(self, const double* x) noexcept:
        cdef Py_ssize_t c, n, good = 0, entry = self.first_entry, federation = self.first_federal
        for c in range(self.cells):
            self.log_price[c] = x[good] if self.active[c] else 0
            self.output[c] = exp(x[self.first_output + good]) if self.active[c] else 1
            self.log_firms[c] = x[entry] if self.entering[c] else 0
            self.price[c], self.firms[c] = exp(self.log_price[c]), exp(self.log_firms[c])
            good, entry = good + self.active[c], entry + self.entering[c]
        for n in range(self.nations):
            self.federal[n] = x[federation] if self.federations[n] else 0
            federation += self.federations[n]

    cdef void prices(self, const double* x, Conditions given) noexcept:
        """From the factory gate to each buyer's basket."""
        cdef Py_ssize_t s, o, d, c, b, n, held, regions = self.regions
        cdef double offered, log_composite, total = 0
        for s in range(self.sectors):
            for o in range(regions):
                c = s * regions + o
                offered = self.log_price[c] + (0 if self.local_variety else self.industries.variety[c] * self.log_firms[c])
                for d in range(regions):
                    held = given.held[s, o, d]
                    self.sourcing.log_delivered[o, s * regions + d] = (
                        offered + given.log_trade_wedge[s, o, d] + (x[self.size + held - 1] if held else 0)
                    )
        self.sourcing.update()
        for s in range(self.sectors):
            for b in range(self.buyers):
                c = s * regions + self.market[b]
                log_composite = self.sourcing.top.log_index[c]
                if self.local_variety:
                    log_composite += self.industries.variety[c] * self.log_firms[c]
                self.baskets.log_prices[s, b] = log_composite + given.log_purchase_wedge[s, b]
        self.baskets.update()
        for b in range(self.buyers):
            self.basket[b] = exp(self.baskets.between.log_index[b])
        self.national_cpi[:] = 0
        for d in range(regions):
            n, self.cpi[d] = self.nation[d], self.baskets.laspeyres(self.natives[d])
            self.national_cpi[n] += self.consumption[d] * self.cpi[d]
            self.subsidised[d] = 1 if self.federal_buys[n] else exp(-self.federal[n])
            self.living_cost[d] = self.cpi[d] * self.subsidised[d]
        for n in range(self.nations):
            self.national_cpi[n] /= self.national_consumption[n]
            total += self.national_consumption[n] * log(self.national_cpi[n])
        self.numeraire = exp(total / self.world_consumption)

    cdef void costs_and_incomes(self, const double* x, Conditions given) noexcept:
        cdef Py_ssize_t c, r, n, level
        cdef double rebate, inflow, cost
        self.factors.offer(x + self.first_rental, given, self.living_cost)
        self.industries.produce(self.factors, given, self.output, self.firms, self.basket)
        for r in range(self.regions):
            self.private[r] = self.factors.property_income[0, r]
            for level in range(2):
                self.taxes[level, r] = self.factors.property_income[1 + level, r]
        for c in range(self.cells):
            r, cost = c % self.regions, self.industries.cost[c]
            self.revenue[c], self.outlay[c] = self.industries.revenue[c] * self.price[c] * self.output[c], cost
            for level in range(2):
                self.outlay[c] += given.production_tax[level, c] * cost
                self.taxes[level, r] += given.production_tax[level, c] * cost
            self.private[r] += self.revenue[c] - self.outlay[c]
        self.world_inflow = 0
        for n in range(self.nations if self.fixed_exchange_rates else 0):
            self.world_inflow += x[self.first_inflow + n] * self.national_spending[n] / self.world_spending
        for r in range(self.regions):
            n = self.nation[r]
            rebate = 0 if self.government_buys[r] else x[self.first_government + r] * self.final_spending[r]
            inflow = (x[self.first_inflow + n] - self.world_inflow) * self.final_spending[r] if self.fixed_exchange_rates else 0
            self.budgets.transfers(r, self.factors, given, self.cpi[r], self.national_cpi[n], self.numeraire, rebate, inflow)
        self.budgets.incomes(given, self.factors, self.private)

    cdef void purchases(self, const double* x, Conditions given) noexcept:
        """What each buyer spends, the demand for each composite good, and the taxes paid on it."""
        cdef Py_ssize_t b, r, n, s, level, regions = self.regions
        cdef double bought
        for b in range(self.cells):
            self.spending[b] = self.industries.input_volume[b] * self.basket[b]
        for r in range(regions):
            b, n = self.cells + r, self.nation[r]
            self.spending[b] = self.public[0, r] * exp(x[self.first_government + r] * self.government_buys[r]) * self.basket[b]
            self.spending[b + regions] = self.budgets.investment[r]
            b += 2 * regions
            self.spending[b] = self.public[2, r] * exp(self.federal[n] * self.federal_buys[n]) * self.basket[b]
        for b in range(self.first_household, self.buyers):
            n = b - self.first_household
            self.spending[b] = self.budgets.consumption[n] * given.groups[n] / self.subsidised[self.region[b]]
        self.demand[:] = 0
        for s in range(self.sectors):
            for b in range(self.buyers):
                bought = self.baskets.shares[s, b] * self.spending[b]
                bought /= 1 + (given.purchase_tax[0, s, b] + given.purchase_tax[1, s, b])
                self.demand[s * regions + self.market[b]] += bought
                for level in range(2):
                    self.taxes[level, self.region[b]] += given.purchase_tax[level, s, b] * bought

    cdef void trade(self, const double* x, Conditions given, double[:, ::1] held) noexcept:
        """Each industry's sales and elasticity of demand, tariffs, and `held` volumes now and in the baseline."""
        cdef Py_ssize_t s, o, d, c, market, holder, regions = self.regions
        cdef double tariff, flow, sales, response
        for s in range(self.sectors):
            for o in range(regions):
                c, sales, response = s * regions + o, 0, 0
                for d in range(regions):
                    market, holder, tariff = s * regions + d, given.held[s, o, d], given.tariff[s, o, d]
                    if holder:
                        tariff += (1 + tariff) * expm1(x[self.size + holder - 1])
                    flow = self.sourcing.share(o, market, o == d) * self.demand[market] / (1 + tariff)
                    sales += flow
                    self.taxes[self.federal_tariff[o, d], d] += tariff * flow
                    if holder:
                        held[0, holder] += flow / self.price[c]
                        held[1, holder] += self.baseline_flows[s, o, d]
                    if self.industries.cournot:
                        response += flow * self.sourcing.demand_elasticity(o, s, d)
                self.sales[c], self.elasticity[c] = sales, ratio(response, sales, 1)

    cdef void market_errors(self, double* errors, const double* x, Conditions given, double[:, ::1] held) noexcept:
        cdef Py_ssize_t c, m, n, good = 0, entry = self.first_entry
        cdef double markup, holding, log_numeraire = log(self.numeraire)
        for c in range(self.cells):
            if self.active[c]:
                markup = self.industries.markup(c, self.firms[c], self.elasticity[c]) * given.production_wedge[c]
                errors[good] = self.log_price[c] - self.industries.log_marginal_cost[c] - log(markup)
                errors[self.first_output + good] = log(self.sales[c] / self.revenue[c]) + log_numeraire
                good += 1
            if self.entering[c]:
                errors[entry] = log(self.revenue[c] / self.outlay[c]) / self.industries.baseline_margin[c]
                entry += 1
        for m in range(self.first_government - self.first_rental):
            errors[self.first_rental + m] = log(self.factors.demand[m] / self.factors.supply[m])
        for n in range(self.size - self.first_inflow):
            errors[self.first_inflow + n] = log(self.national_cpi[n] / self.numeraire) + self.world_inflow
        for n in range(given.holding.shape[0]):
            holding = given.holding[n]
            errors[self.size + n] = (
                (1 - holding) * x[self.size + n] - holding * log(held[0, n + 1] / held[1, n + 1]) / self.held_elasticity
            )

    cdef void budget_errors(self, double* errors, Conditions given) noexcept:
        cdef Py_ssize_t f, c, r, n, b, level, federation = self.first_federal
        cdef double paid, regional
        self.rents[:], self.national[:], self.national_rents[:], self.national_people[:] = 0, 0, 0, 0
        for f in range(self.resources.shape[0]):
            for c in range(self.cells):
                r, paid = c % self.regions, self.factors.price[f, c] * self.industries.factor_use[f, c]
                for level in range(2):
                    self.taxes[level, r] += given.factor_tax[level, f, c] * paid
                if self.resources[f]:
                    self.rents[r] += given.factor_tax[0, f, c] * paid
        for r in range(self.regions):
            self.national_rents[self.nation[r]] += self.rents[r]
            self.national_people[self.nation[r]] += given.by_residence[r]
        for r in range(self.regions):
            n, b = self.nation[r], self.cells + r
            regional = self.taxes[0, r] + self.budgets.regional_surplus[r] - self.spending[b]
            regional += given.rents_shared * (
                self.national_rents[n] / self.national_people[n] * given.by_residence[r] - self.rents[r]
            )
            errors[self.first_government + r] = regional / (self.cpi[r] * self.final_spending[r])
            self.national[n] += self.taxes[1, r] + self.budgets.federal_surplus[r] - self.spending[b + 2 * self.regions]
        for b in range(self.first_household, self.buyers):
            self.national[self.nation[self.region[b]]] -= (1 - self.subsidised[self.region[b]]) * self.spending[b]
        for n in range(self.nations):
            if self.federations[n]:
                errors[federation] = self.national[n] / (self.national_cpi[n] * self.national_spending[n])
                federation += 1
