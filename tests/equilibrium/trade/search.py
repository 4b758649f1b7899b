"""An independent search for the equilibria of a small core economy. It shares no solver with the package.

Wages, populations, prices and spending are one system of equations, solved by Newton's method. The search follows the
equilibrium from the baseline by arc length, which goes round the folds where other continuations stop. It does so along
several routes to the same problem, and then starts Newton's method from random points.
"""

from types import SimpleNamespace

import numpy as np

from tiebout.equilibrium.trade.shocks import ProductivityShock, TariffShock

SMALLEST = 1e-6
"""A population or an income below this part of its baseline counts as none."""


def newton(errors, x, steps=8, tolerance=1e-10, longest=1.0):
    """A root of `errors`, which takes one point a row, or None."""
    for _ in range(steps):
        value, slope = differentiate(errors, x)
        if not np.isfinite(slope).all():
            return None
        if np.abs(value).max() < tolerance:
            return x
        try:
            step = np.linalg.solve(slope, -value)
        except np.linalg.LinAlgError:
            return None
        trials = x + np.outer(0.5 ** np.arange(8), step * min(1, longest / np.abs(step).max()))
        better = np.linalg.norm(errors(trials), axis=1) < np.linalg.norm(value)
        if not better.any():
            return None
        x = trials[better.argmax()]
    return None


def differentiate(errors, x):
    values = errors(np.vstack([x, x + 1e-7 * np.eye(len(x))]))
    return values[0], (values[1:] - values[0]).T / 1e-7


def follow(errors, x, steps=50):
    """The roots of `errors(x, part)` at part 1 on the curve through `x` at part 0, and the largest part reached."""

    def along(points):
        return errors(points[:, :-1], points[:, -1] / 5)

    point, tangent, length, roots, furthest = np.append(x, 0), np.eye(len(x) + 1)[-1], 0.5, [], 0.0
    for _ in range(steps):
        slope = np.vstack([differentiate(along, point)[1], tangent])
        try:
            direction = np.linalg.solve(slope, np.eye(len(point))[-1])
        except np.linalg.LinAlgError:
            break
        direction /= np.linalg.norm(direction)
        found = None
        while found is None and length > 2e-3:
            guess = point + length * direction
            found = newton(lambda p: np.column_stack([along(p), (p - guess) @ direction]), guess, 5, 1e-7)  # noqa: B023
            if found is None or np.linalg.norm(found - guess) > length / 2:
                found, length = None, length / 3
        if found is None:
            break
        if (point[-1] < 5) != (found[-1] < 5):
            between = point + (found - point) * (5 - point[-1]) / (found[-1] - point[-1])
            roots.append(newton(lambda p: errors(p, np.ones(len(p))), between[:-1], 20))
        point, tangent, length, furthest = found, direction, min(1.7 * length, 4), max(furthest, found[-1] / 5)
        if not -1 < point[-1] < 5.5 or np.abs(point).max() > -np.log(SMALLEST):
            break
    return [root for root in roots if root is not None], furthest


class Search:
    """Unknowns are the log changes in wages, populations and incomes, then in prices and spending by sector."""

    def __init__(self, data, settings):
        self.data, self.settings = data, settings
        self.sectors, self.count = data.value_added_share.shape
        self.countries = [np.array([c == name for c in data.regions.countries]) for name in data.regions.members]
        self.inputs = data.input_share * (1 - data.value_added_share)[:, None, :]
        gross, sales = data.flows * (1 + data.tariff), data.flows.sum(axis=2)
        own = np.eye(self.count) * (gross.sum(axis=1) == 0)[:, None, :]
        self.shares = (gross + own) / (gross + own).sum(axis=1, keepdims=True)
        self.income = self.bill = (data.value_added_share * sales).sum(axis=0)
        self.spending = data.final_demand_share * self.bill + np.einsum("jkn,jn->kn", self.inputs, sales)
        self.private = sales.sum(axis=0) - data.flows.sum(axis=(0, 1)) + data.transfers
        self.private *= settings.imbalances != "zero"
        self.origin = np.zeros((3 + 2 * self.sectors) * self.count)
        self.log_cost, self.tariff, self.log_productivity = 0 * gross, data.tariff, 0 * sales
        self.reconciled = False
        with np.errstate(all="ignore"):
            self._reconcile()

    def _reconcile(self):
        start = newton(lambda x: self.errors(x, 0, 0, 0), self.origin, 60)
        roots = [] if start is None else follow(lambda x, part: self.errors(x, 0, 0, part), start)[0]
        if roots:
            base = self.state(roots[0][None], 0, 0, 1)
            self.shares, self.bill, self.income = base.shares[0], base.bill[0], base.income[0]
            self.spending, self.reconciled = base.spending[0], True
            self.lump_sum = self.data.transfers - self.sensitive(self.bill[None], 1)[0]

    def sensitive(self, bill, persons):
        transfers = np.zeros_like(bill)
        paid = bill * (bill / (self.data.regions.population * persons)) ** self.settings.transfer_elasticity
        for inside in self.countries:
            transfers += inside * (paid * ((bill @ inside) / (paid @ inside))[:, None] - bill)
        return transfers

    def errors(self, x, shock=1, mobility=1, imbalance=1):
        return self.state(x, shock, mobility, imbalance).errors

    def state(self, x, shock, mobility, imbalance):
        """The equations at points `x`, with these parts of the shocks, of κ, and of surpluses and transfers."""
        data, settings, theta = self.data, self.settings, self.data.trade_elasticity[:, None]
        shock, mobility, imbalance = (np.reshape(part, (-1, 1)) for part in (shock, mobility, imbalance))
        rows = x.reshape(len(x), -1, self.count)
        wage, persons, log_income = rows[:, 0], rows[:, 1], rows[:, 2]
        prices, spending = rows[:, 3 : 3 + self.sectors], self.spending * np.exp(rows[:, 3 + self.sectors :])
        bill, income = self.bill * np.exp(wage + persons), self.income * np.exp(log_income)

        part = shock[:, :, None, None]
        markup = (1 + data.tariff) * ((1 + self.tariff) / (1 + data.tariff)) ** part
        cost = data.value_added_share * wage[:, None] + np.einsum("jkn,bkn->bjn", self.inputs, prices)
        cost = cost - shock[:, :, None] * self.log_productivity
        delivered = cost[..., None] + part * (self.log_cost + np.log((1 + self.tariff) / (1 + data.tariff)))
        shares = self.shares * np.exp(np.minimum(-theta[:, None] * (delivered - prices[:, :, None]), 600))
        total = shares.sum(axis=2)
        shares /= total[:, :, None]
        if not self.reconciled and settings.reconcile == "incomes":
            shares = np.broadcast_to(self.shares, shares.shape)
        flows = shares * spending[:, :, None] / markup
        sales, revenue = flows.sum(axis=3), (spending - flows.sum(axis=2)).sum(axis=1)

        private, transfers = self.private, data.transfers
        if self.reconciled:
            transfers = self.lump_sum + self.sensitive(bill, np.exp(persons))
            if settings.imbalances == "proportional":
                private = private * bill / self.bill
                private = private - bill * (private.sum(axis=1) / bill.sum(axis=1))[:, None]
        surplus = imbalance * (private - transfers)
        utility = log_income - persons - (data.final_demand_share * prices).sum(axis=1)
        wanted = np.zeros_like(persons)
        for inside in self.countries:
            pull = mobility * settings.migration_elasticity * utility[:, inside]
            mean = np.average(np.exp(pull), axis=1, weights=data.regions.population[inside])
            wanted[:, inside] = pull - np.log(mean)[:, None]
        demand = data.final_demand_share * income[:, None] + np.einsum("jkn,bjn->bkn", self.inputs, sales)
        labour = np.log((data.value_added_share * sales).sum(axis=1) / bill)
        labour += np.log(self.bill.sum() / bill.sum(axis=1))[:, None]  # Walras's law leaves room for the numeraire
        budget = np.log((bill + revenue + np.maximum(-surplus, 0)) / (income + np.maximum(surplus, 0)))
        parts = [labour, wanted - persons, budget, np.log(total) / theta, np.log(demand / spending)]
        errors = np.hstack([part.reshape(len(x), -1) for part in parts])
        return SimpleNamespace(errors=errors, shares=shares, bill=bill, income=income, spending=spending)

    def apply(self, shocks):
        def chosen(names, labels):
            return np.array([names is None or label in names for label in labels])

        labels, self.tariff = self.data.regions.labels, self.tariff.copy()
        for shock in shocks:
            sectors = chosen(shock.sectors, self.data.sectors)
            if isinstance(shock, ProductivityShock):
                self.log_productivity += np.outer(sectors, chosen(shock.regions, labels)) * np.log(shock.factor)
                continue
            pairs = np.outer(chosen(shock.origins, labels), chosen(shock.destinations, labels))
            cells = sectors[:, None, None] & pairs & ~np.eye(self.count, dtype=bool)
            if isinstance(shock, TariffShock):
                self.tariff[cells] = shock.rate
            else:
                self.log_cost[cells] += np.log(shock.factor)

    def equilibria(self, shocks, starts=4):
        """Each equilibrium found: its `persons`, `wage`, `route`, and whether it is `stable`."""
        if not self.reconciled:
            return []
        self.apply(shocks)
        found = []
        with np.errstate(all="ignore"):
            for route, x in self._roots(starts):
                wage, persons, income = np.exp(x.reshape(-1, self.count)[:3])
                new = all(np.abs(np.log(wage * persons / old.wage / old.persons)).max() > 1e-4 for old in found)
                if new and persons.min() > SMALLEST and (income / wage / persons).min() > SMALLEST:
                    found.append(SimpleNamespace(persons=persons, wage=wage, route=route, stable=self._stable(x)))
        return found

    def _roots(self, starts):
        roots, self.furthest = follow(self.errors, self.origin)
        yield from (("shock", root) for root in roots)
        # Take away imbalances and migration, apply the shock, and bring them back in either order.
        ends = follow(lambda x, part: self.errors(x, part, 0, np.maximum(1 - 3 * part, 0) ** 2), self.origin)[0]
        for balanced in ends[:1]:
            for still in follow(lambda x, part: self.errors(x, 1, 0, part), balanced)[0]:
                yield from (("mobility", root) for root in follow(lambda x, part: self.errors(x, 1, part), still)[0])
            for moved in follow(lambda x, part: self.errors(x, 1, part, 0), balanced)[0][:1]:
                yield from (("imbalances", r) for r in follow(lambda x, part: self.errors(x, 1, 1, part), moved)[0])
        rng = np.random.default_rng(0)
        for number in range(starts):
            start = (ends[0] if ends and number % 2 else self.origin).reshape(-1, self.count).copy()
            start[[1, 2, *range(3 + self.sectors, len(start))]] += rng.normal(size=self.count) * (number > 1)
            if (root := newton(self.errors, start.ravel(), 25, longest=2)) is not None:
                yield "random start", root

    def _stable(self, x):
        """Whether wages return at fixed populations, and populations return once markets have cleared."""
        slope, count = differentiate(self.errors, x)[1], self.count

        def returns(slow, fast):
            through = slope[np.ix_(slow, fast)] @ np.linalg.solve(slope[np.ix_(fast, fast)], slope[np.ix_(fast, slow)])
            return np.linalg.eigvals(slope[np.ix_(slow, slow)] - through).real.max() < 1e-6

        wages, persons, rest = np.split(np.arange(len(x)), [count, 2 * count])
        return bool(returns(wages, rest) and returns(persons, np.concatenate([wages, rest])))
