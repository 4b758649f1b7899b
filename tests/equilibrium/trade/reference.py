"""The core economy in plain NumPy, as the papers solve it: loops for prices and spending inside SciPy's root finder.

It shares no code with the package, and forms every trade share. The benchmarks use it as their baseline.
"""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import root

INNER_TOLERANCE = 1e-13


class Reference:
    def __init__(self, data, settings, *, warm=True):
        """`warm` starts each inner loop where the last one ended, rather than from the data."""
        self.data, self.settings, self.warm = data, settings, warm
        self.countries = [np.array([c == name for c in data.regions.countries]) for name in data.regions.members]
        self.inputs = data.input_share * (1 - data.value_added_share)[:, None, :]
        gross, sales = data.flows * (1 + data.tariff), data.flows.sum(axis=2)
        self.shares = gross / gross.sum(axis=1, keepdims=True)
        self.rents = 0 * sales if data.rents is None else data.rents * sales / sales.sum(axis=0)
        self.bill = (data.value_added_share * (sales - self.rents)).sum(axis=0)
        self.private = sales.sum(axis=0) - data.flows.sum(axis=(0, 1)) + data.transfers
        if settings.imbalances == "zero":
            self.private = 0 * self.private
        self.prices, self.spending = np.ones_like(sales), gross.sum(axis=1)
        self.observed_spending = self.spending
        base = self.reconciled()
        self.shares, self.bill, self.income, self.prices = base.shares, base.bill, base.income, np.ones_like(sales)
        self.lump_sum = data.transfers - self.sensitive(self.bill, 1)

    def reconciled(self):
        def state(log_wage):
            shares = self.shares
            if self.settings.reconcile == "prices":
                shares = self.trade(np.exp(log_wage), 1, self.shares)
            return self.demand(
                shares, self.data.tariff, self.bill * np.exp(log_wage), self.private - self.data.transfers
            )

        return state(self.find(lambda x: self.labour_errors(state(x)), len(self.bill)))

    def sensitive(self, bill, persons):
        transfers = np.zeros_like(bill)
        rate = (bill / (self.data.regions.population * persons)) ** self.settings.transfer_elasticity
        for inside in self.countries:
            transfers[inside] = (rate[inside] / np.average(rate[inside], weights=bill[inside]) - 1) * bill[inside]
        return transfers

    def trade(self, wage, productivity, weights):
        theta = self.data.trade_elasticity[:, None]
        if not self.warm:
            self.prices = np.ones_like(self.prices)
        for _ in range(5000):
            materials = np.exp(np.einsum("jkn,kn->jn", self.inputs, np.log(self.prices)))
            cost = wage**self.data.value_added_share * materials / productivity
            terms = weights * (cost**-theta)[:, :, None]
            total = terms.sum(axis=1)
            last, self.prices = self.prices, total ** (-1 / theta)
            if np.abs(self.prices / last - 1).max() < INNER_TOLERANCE:
                break
        return terms / total[:, None, :]

    def demand(self, shares, tariff, bill, surplus):
        net = shares / (1 + tariff)
        duty = 1 - net.sum(axis=1)
        if not self.warm:
            self.spending = self.observed_spending
        for _ in range(5000):
            sales = np.einsum("jod,jd->jo", net, self.spending) - self.rents
            income = bill + (duty * self.spending).sum(axis=0) + self.rents.sum(axis=0) - surplus
            last = self.spending
            self.spending = self.data.final_demand_share * income + np.einsum("jkn,jn->kn", self.inputs, sales)
            if np.abs((self.spending - last) / bill).max() < INNER_TOLERANCE:
                break
        return SimpleNamespace(shares=shares, bill=bill, income=income, sales=sales)

    def labour_errors(self, state):
        errors = (self.data.value_added_share * state.sales).sum(axis=0) / state.bill - 1
        errors[self.bill.argmax()] = state.bill.sum() / self.bill.sum() - 1
        return errors

    @staticmethod
    def find(errors, size):
        result = root(errors, np.zeros(size), method="hybr", options={"xtol": 1e-11, "factor": 0.1})
        assert np.abs(result.fun).max() < 1e-10, result.message
        return result.x

    def solve(self, *, cost=1.0, tariff=None, productivity=1.0, amenity=1.0, remove=None):
        """Ratios to the baseline of population, wage, price index and real income."""
        data, settings, count = self.data, self.settings, len(self.bill)
        tariff = data.tariff if tariff is None else tariff
        weights = self.shares * (cost * (1 + tariff) / (1 + data.tariff)) ** -data.trade_elasticity[:, None, None]
        mobile = np.array([country is not None for country in data.regions.countries])

        def state(x):
            wage, persons = np.exp(x[:count]), np.ones(count)
            persons[mobile] = np.exp(x[count:])
            bill, private = self.bill * wage * persons, self.private
            if settings.imbalances == "proportional":
                private = private * wage * persons
                private = private - private.sum() * bill / bill.sum()
            shares = self.trade(wage / persons**settings.agglomeration, productivity, weights)
            found = self.demand(shares, tariff, bill, private - self.transfers(remove, bill, persons))
            found.wage, found.persons = wage, persons
            found.price_index = (self.prices**data.final_demand_share).prod(axis=0)
            found.real_income = found.income / self.income / persons / found.price_index
            return found

        def errors(x):
            found = state(x)
            utility = amenity * found.real_income * found.persons**-settings.congestion
            wanted = np.abs(utility) ** settings.migration_elasticity
            for inside in self.countries:
                wanted[inside] /= np.average(wanted[inside], weights=data.regions.population[inside])
            return np.concatenate([self.labour_errors(found), np.log(wanted / found.persons)[mobile]])

        return state(self.find(errors, count + mobile.sum()))

    def transfers(self, remove, bill, persons):
        if remove == "all":
            return 0 * bill
        if remove == "income_sensitive":
            return self.lump_sum
        if remove == "equalization":
            transfers = self.data.transfers - self.data.equalization
            for inside in self.countries:
                transfers[inside] += (
                    self.data.equalization[inside].sum() * self.income[inside] / self.income[inside].sum()
                )
            return transfers
        return self.lump_sum + self.sensitive(bill, persons)
