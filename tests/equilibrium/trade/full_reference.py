"""The core economy with land, housing and jobs, as one list of equations for SciPy's root finder.

It shares no code with the package. Every wage, price, sale, income and place is an unknown, every trade share is
formed, and sums over places are products with matrices of 0 and 1. A new payment is one more term in `income`.
"""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
from scipy.optimize import root

NOT_WORKING = -2


def solution(errors, start):
    result = root(errors, start, method="hybr", options={"xtol": 1e-13, "factor": 0.1})
    assert np.abs(result.fun).max() < 1e-11, result.message
    return result.x


class FullReference:
    def __init__(self, data, settings):
        self.data, self.settings = data, settings
        self.list_places()
        self.read_land()
        gross, sales = data.flows * (1 + data.tariff), data.flows.sum(axis=2)
        self.inputs = data.input_share * (1 - data.value_added_share)[:, None, :]
        self.source_revenue = 0 * sales if data.rents is None else data.rents * sales / sales.sum(axis=0)
        self.shares, self.sales = gross / gross.sum(axis=1, keepdims=True), sales - self.source_revenue
        self.value_added = self.by_market(self.sales)
        self.observe((gross.sum(axis=1) - np.einsum("jkn,jn->kn", self.inputs, self.sales)).sum(axis=0), gross)

        self.base, self.lump_sum = None, data.transfers
        self.base = base = self.solve(migration=False, trade_responds=settings.reconcile == "prices")
        self.shares, self.sales, self.value_added, self.income_before = (
            base.shares,
            base.sales,
            base.value_added,
            base.income,
        )
        self.lump_sum = data.transfers - self.sensitive(base.earnings, self.residents)

    def list_places(self):
        data, regions = self.data, np.arange(len(self.data.regions))
        places = zip(regions, regions, [-1] * len(regions), data.regions.population, strict=True)
        if data.jobs is not None:
            places = zip(data.jobs.home, data.jobs.workplace, data.jobs.sector, data.jobs.workers, strict=True)
        places = list(places)
        markets = sorted({(workplace, sector) for _, workplace, sector, _ in places if sector != NOT_WORKING})
        self.workers = np.array([workers for *_, workers in places])
        self.lives = np.array([[place[0] == n for place in places] for n in regions], dtype=float)
        self.works = np.array([[place[1:3] == market for place in places] for market in markets], dtype=float)
        self.lies = np.array([[market[0] == n for market in markets] for n in regions], dtype=float)
        self.hires = np.array(
            [[[i == n and s in (j, -1) for i, s in markets] for n in regions] for j in range(len(data.sectors))], float
        )
        self.residents, countries = self.lives @ self.workers, data.regions.countries
        self.compatriots = np.array(
            [[n == i or countries[n] == countries[i] is not None for i in regions] for n in regions], dtype=float
        )

    def read_land(self):
        def column(name):
            return np.zeros(len(self.residents)) if self.data.land is None else self.data.land.columns[name]

        self.structures_share, self.housing_share = column("structures_share"), column("housing_share")
        self.supply, self.pooled_share = column("housing_supply_elasticity"), column("pooled_share")
        self.fund_share = None if np.isnan(column("fund_share")).all() else column("fund_share")
        self.landlords = self.settings.owners == "landlords"

    def by_market(self, sales):
        return np.einsum("jnm,jn->m", self.hires, self.data.value_added_share * sales)

    def earnings(self, value_added, workers):
        wage = (1 - self.structures_share @ self.lies) * value_added / (self.works @ workers)
        return self.lives @ (workers * (wage @ self.works))

    def rents(self, value_added, income):
        return self.structures_share * (self.lies @ value_added) + self.housing_share * income

    def rent_income(self, rents, residents):
        pooled = self.pooled_share * rents
        if not self.landlords:
            return rents - pooled + residents / (self.compatriots @ residents) * (self.compatriots @ pooled)
        return rents - pooled + (rents / rents.sum() if self.fund_share is None else self.fund_share) * pooled.sum()

    def income(self, earnings, tariff_revenue, transfers, private_surplus, rent_income):
        income = earnings + tariff_revenue + self.source_revenue.sum(axis=0) + transfers - private_surplus
        return income if self.landlords else income + rent_income

    def final_spending(self, income, rent_income):
        return (1 - self.housing_share) * income + (rent_income if self.landlords else 0)

    def observe(self, final_spending, gross):
        """The incomes that explain observed spending, and the private surpluses that explain those incomes."""

        def rent_income(income):
            return self.rent_income(self.rents(self.value_added, income), self.residents)

        def errors(x):
            return self.final_spending(x * final_spending, rent_income(x * final_spending)) / final_spending - 1

        self.income_before = income = solution(errors, np.ones(len(final_spending))) * final_spending
        if self.landlords and self.fund_share is None:
            rents = self.rents(self.value_added, income)
            self.fund_share = rents / rents.sum()
        earnings, revenue = self.earnings(self.value_added, self.workers), (gross - self.data.flows).sum(axis=(0, 1))
        revenue = self.received(revenue, self.residents)
        self.private = self.income(earnings, revenue, self.data.transfers, 0, rent_income(income)) - income
        if self.settings.imbalances == "zero":
            self.private = 0 * self.private

    def received(self, collected, residents):
        if self.settings.tariff_revenue != "national":
            return collected
        return residents * (self.compatriots @ collected) / (self.compatriots @ residents)

    def equalization(self, earnings, residents):
        mean = (self.compatriots @ earnings) / (self.compatriots @ residents)
        paid = residents * np.clip(mean - earnings / residents, 0, None)
        return paid - earnings * (self.compatriots @ paid) / (self.compatriots @ earnings)

    def sensitive(self, earnings, residents):
        rate = (earnings / residents) ** self.settings.transfer_elasticity
        return (rate * (self.compatriots @ earnings) / (self.compatriots @ (rate * earnings)) - 1) * earnings

    def solve(self, *, migration=True, trade_responds=True, **shocks):
        """Levels and changes at the equilibrium. The shocks are the keywords of `state`."""
        sizes = [len(self.value_added), self.sales.size, self.sales.size, len(self.residents), len(self.workers)]

        def state(x):
            wage, prices, sales, income, persons = np.split(np.exp(x), np.cumsum(sizes)[:-1])
            sales, prices = self.sales * sales.reshape(self.sales.shape), prices.reshape(self.sales.shape)
            return self.state(wage, prices, sales, self.income_before * income, persons, trade_responds, **shocks)

        def errors(x):
            found = state(x)
            return np.concatenate([*found.errors, self.migration_errors(found) if migration else found.persons - 1])

        return state(solution(errors, np.zeros(sum(sizes))))

    def state(
        self,
        wage,
        prices,
        sales,
        income,
        persons,
        trade_responds,
        *,
        cost=1.0,
        tariff=None,
        productivity=1.0,
        structures=1.0,
        housing=1.0,
        amenity=1.0,
        commuting_cost=1.0,
        transfers=True,
        grants=0.0,
        equalize=0.0,
        export_tax=0.0,
        immigrants=0.0,
    ):
        """`structures` is by market, and `commuting_cost` and `immigrants` by place. `transfers` false removes them."""
        data, settings, theta = self.data, self.settings, self.data.trade_elasticity[:, None]
        tariff = data.tariff if tariff is None else tariff
        workers, employed = self.workers * persons, self.lies @ self.works
        labour = (self.works @ workers) / (self.works @ self.workers)
        employment, residents = (employed @ workers) / (employed @ self.workers), self.lives @ workers
        value_added, share = self.value_added * wage * labour, self.structures_share @ self.lies

        effective_labour = labour * (employment @ self.lies) ** settings.agglomeration
        bundle = wage * labour / (effective_labour ** (1 - share) * structures**share)
        materials = np.exp(np.einsum("jkn,kn->jn", self.inputs, np.log(prices)))
        unit_cost = (self.hires @ bundle) ** data.value_added_share * materials / productivity
        delivered = unit_cost[:, :, None] * cost * (1 + export_tax) * (1 + tariff) / (1 + data.tariff)
        terms = self.shares * delivered ** -theta[:, :, None]
        shares = terms / terms.sum(axis=1, keepdims=True) if trade_responds else self.shares

        earnings = self.earnings(value_added, workers)
        rent_income = self.rent_income(self.rents(value_added, income), residents)
        spending = data.final_demand_share * self.final_spending(income, rent_income)
        gross = shares * (spending + np.einsum("jkn,jn->kn", self.inputs, sales))[:, None, :]
        at_border = gross / (1 + tariff)
        flows = at_border / (1 + export_tax)
        revenue = self.received((gross - at_border).sum(axis=(0, 1)) + (at_border - flows).sum(axis=(0, 2)), residents)
        private, received = self.private, self.lump_sum * transfers
        if self.base is not None:
            received = received + transfers * self.sensitive(earnings, residents)
            granted, incomes = grants * np.ones(len(income)), self.base.income
            received = received + granted - incomes * (self.compatriots @ granted) / (self.compatriots @ incomes)
            received = received + equalize * self.equalization(earnings, residents)
        if self.base is not None and settings.imbalances == "proportional":
            private = private * (self.lies @ value_added) / (self.lies @ self.value_added)
            private = private - private.sum() * (self.lies @ value_added) / value_added.sum()

        labour_errors = self.by_market(sales) / value_added - 1
        labour_errors[self.value_added.argmax()] = value_added.sum() / self.value_added.sum() - 1
        errors = (
            labour_errors,
            (terms.sum(axis=1) ** (-1 / theta) / prices - 1).ravel(),
            ((flows.sum(axis=2) - self.source_revenue) / sales - 1).ravel(),
            self.income(earnings, revenue, received, private, rent_income) / income - 1,
        )
        found = SimpleNamespace(errors=errors, shares=shares, sales=sales, value_added=value_added, income=income)
        found.earnings, found.rent_income, found.persons, found.employment = earnings, rent_income, persons, employment
        found.transfers, found.tariff_revenue, found.immigrants = received, revenue, immigrants
        if self.base is None:
            return found

        pay = (self.compatriots @ earnings) / (self.compatriots @ self.base.earnings)
        pay /= (self.compatriots @ employed @ workers) / (self.compatriots @ employed @ self.workers)
        growth, found.population = income / self.base.income, residents / self.residents
        found.house_price = (growth * pay**self.supply / housing) ** (1 / (1 + self.supply))
        found.goods_price = (prices**data.final_demand_share).prod(axis=0)
        found.price = found.goods_price ** (1 - self.housing_share) * found.house_price**self.housing_share
        found.real_income = growth / found.population / found.price
        working = (wage @ self.works) * ((growth * self.base.earnings / earnings / found.price) @ self.lives)
        liked = (amenity * found.population**-settings.congestion) @ self.lives
        found.utility = liked * np.where(self.works.any(axis=0), working / commuting_cost, 1)
        return found

    def settled(self, found, same_country):
        """Where immigrants live, by place. Their tastes are such that where they land was best at the baseline.

        With shares l and pulls a, someone whose best was h stays with chance a[h] / D(a[h]), where D(s) is the sum of
        l * max(s, a). They go to n with chance l[n] * a[n] * the integral of 1 / D ** 2 from a[h] to a[n].
        """
        pull, persons = found.utility**self.settings.migration_elasticity, np.zeros(len(self.workers))
        nodes, weights = np.polynomial.legendre.leggauss(20)
        for home in np.flatnonzero(found.immigrants):
            shares = same_country[home] * self.workers / (same_country[home] @ self.workers)
            persons[home] += found.immigrants[home] * pull[home] / (shares @ np.maximum(pull[home], pull))
            for low, high in pairwise(np.sort(pull[pull >= pull[home]])):
                totals = np.maximum((low + (high - low) * (nodes + 1) / 2)[:, None], pull) @ shares
                piece = (high - low) / 2 * weights @ totals**-2
                persons += found.immigrants[home] * shares * pull * piece * (pull >= high)
        return persons

    def migration_errors(self, found):
        kappa, same_country = self.settings.migration_elasticity, self.lives.T @ self.compatriots @ self.lives
        wanted = found.persons * found.utility if np.isinf(kappa) else found.utility**kappa
        wanted = wanted * (same_country @ self.workers) / (same_country @ (self.workers * wanted))
        if np.any(found.immigrants):
            wanted = wanted + self.settled(found, same_country) / self.workers
        has_country = np.array([country is not None for country in self.data.regions.countries]) @ self.lives
        return np.where(has_country, wanted, 1) / found.persons - 1
