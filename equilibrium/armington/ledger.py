"""Whether a social accounting matrix balances: every entry leaves one account and reaches another."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.armington.data import FEDERAL, GOVERNMENT, OUTSIDE, Accounts, ArmingtonData, totals
from tiebout.equilibrium.arrays import Floats, Ints, ratio


@dataclass(frozen=True)
class Balance:
    """One account's two sides."""

    kind: str
    """`industry`, `good`, `factor`, or the name of an agent."""
    name: str
    """For people: "industry 'energy' in AB"."""
    receipts: float
    outlays: float
    gap: float
    """Their difference, relative to the size of the account's entries."""


class Ledger:
    """The matrix as a list of entries between numbered accounts.

    A federal government has one account for its country, and a mobile factor one for the area in which it moves,
    since it may be owned in one region and used in another. All regions share the account `outside`.
    """

    def __init__(self, data: ArmingtonData, accounts: Accounts) -> None:
        self._accounts = accounts
        self._names: dict[tuple[str, str], int] = {}
        paying, receiving = self._number(data)
        region, payer, receiver = self._paid = np.nonzero(accounts.payments)
        level, place, taxpayer, _ = self._taxed = np.nonzero(accounts.taxes)
        sector, origin, destination = self._sold = np.nonzero(accounts.flows)
        collector = np.where(data.federal_tariff[origin, destination], FEDERAL, GOVERNMENT)
        good, flows = receiving[destination, sector], accounts.flows[self._sold]
        self._payers = np.concatenate([paying[region, payer], paying[place, taxpayer], good, good])
        self._receivers = np.concatenate(
            [
                receiving[region, receiver],
                receiving[place, np.where(level, FEDERAL, GOVERNMENT)],
                paying[origin, sector],
                receiving[destination, collector],
            ]
        )
        tariffs = flows * accounts.tariff[self._sold]
        self._values = np.concatenate([accounts.payments[self._paid], accounts.taxes[self._taxed], flows, tariffs])

    def _number(self, data: ArmingtonData) -> tuple[Ints, Ints]:
        """`[region, account]`: the number of each account where it pays, and where it receives."""

        def number(kind: str, name: str) -> int:
            return self._names.setdefault((kind, name), len(self._names))

        paying = np.empty((len(data.regions), len(data.labels)), dtype=np.intp)
        receiving = np.empty_like(paying)
        for at, region in enumerate(data.regions.labels):
            areas = {"country": data.nation_labels[data.nation[at]], "world": "the world"}
            shared = [
                number("factor", f"factor {factor!r} in {areas.get(mobility, region)}")
                for factor, mobility in zip(data.factors, data.mobility, strict=True)
            ]
            shared += [number(agent, f"{agent!r} in {region}") for agent in data.labels[-5:FEDERAL]]
            shared += [number("federal", f"'federal' in {areas['country']}")]
            shared += [number(data.labels[OUTSIDE], "'outside', summed over regions,")]
            paying[at] = [number("industry", f"industry {name!r} in {region}") for name in data.sectors] + shared
            receiving[at] = [number("good", f"good {name!r} in {region}") for name in data.sectors] + shared
        return paying, receiving

    def _sides(self, values: Floats) -> tuple[Floats, Floats]:
        return totals(self._receivers, values, len(self._names)), totals(self._payers, values, len(self._names))

    def balances(self) -> list[Balance]:
        receipts, outlays = self._sides(self._values)
        size = np.maximum(*self._sides(np.abs(self._values)))
        # An account that is empty but for rounding error is judged against the economy, and not against itself.
        gaps = ratio(np.abs(receipts - outlays), np.where(size > 1e-9 * size.max(), size, size.max()))
        return [
            Balance(*key, *map(float, rest)) for key, *rest in zip(self._names, receipts, outlays, gaps, strict=True)
        ]

    def balanced(self) -> Accounts:
        """The nearest matrix that balances, by least squares with each entry weighted by its size."""
        from scipy.sparse import coo_array, diags_array
        from scipy.sparse.linalg import splu

        entries = np.arange(len(self._values))
        ends = np.concatenate([self._receivers, self._payers]), np.tile(entries, 2)
        signs = np.repeat([1.0, -1.0], len(entries))
        incidence = coo_array((signs, ends), shape=(len(self._names), len(entries))).tocsr()
        weights = np.abs(self._values)
        laplacian = incidence @ diags_array(weights) @ incidence.T
        # The Laplacian is singular, as the gaps sum to 0. A small ridge makes it solvable, and repeats undo the ridge.
        diagonal = laplacian.diagonal()
        solver = splu((laplacian + diags_array(np.where(diagonal > 0, 1e-10 * diagonal, 1.0))).tocsc())
        values = self._values
        for _ in range(3):
            values = values - weights * (incidence.T @ solver.solve(incidence @ values))
        old = self._accounts
        payments, taxes, flows, tariff = (x.copy() for x in (old.payments, old.taxes, old.flows, old.tariff))
        cuts = np.cumsum([len(at[0]) for at in (self._paid, self._taxed, self._sold)])
        payments[self._paid], taxes[self._taxed], flows[self._sold], revenue = np.split(values, cuts)
        tariff[self._sold] = revenue / flows[self._sold]
        return Accounts(payments, taxes, flows, tariff)
