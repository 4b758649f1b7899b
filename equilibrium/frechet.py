"""Migration with Fréchet tastes for places, for infinitely many households (Tombe and Winter, equation 14)."""

import math
from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.household_shocks import has_immigration, net_arrivals
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Outcome, Population

_FREE_RESPONSE = 4.0
"""It sizes the steps towards equal utility, and does not move the end point."""


@dataclass(frozen=True, eq=False)
class FrechetRule:
    """Within a country, population shares go as baseline shares times (change in utility) ** κ.

    With an infinite κ, any population at which utility has changed alike everywhere is at rest. The rule then moves
    people from where they now are towards higher utility, so that those are its only fixed points.
    """

    regions: Regions
    elasticity: float

    def choose(self, outcome: Outcome) -> Population:
        persons = np.ones(len(self.regions))
        by_origin = None if outcome.utility_by_origin is None else np.eye(len(self.regions))
        if by_origin is not None and math.isinf(self.elasticity):
            raise InputError(
                "With migration_elasticity = inf, nothing decides who moves, and in this economy it matters where "
                "people came from.",
                "Give a finite value under [model].",
            )
        arrived = net_arrivals(outcome.policy, self.regions) if has_immigration(outcome.policy) else None
        for places in self.regions.members.values():
            shares = self.regions.shares[places]
            if by_origin is None or outcome.utility_by_origin is None:
                pull = self._pull(outcome.utility[places])
                if math.isinf(self.elasticity):
                    pull *= outcome.population.persons[places]
                persons[places] = pull * shares.sum() / (shares * pull).sum()
                if arrived is not None and math.isinf(self.elasticity):
                    persons[places] *= 1 + arrived[places].sum() / self.regions.population[places].sum()
                elif arrived is not None:
                    persons[places] += choices_of(arrived[places], shares, pull) / self.regions.population[places]
                continue
            for at, home in enumerate(places):
                pull = self._pull(outcome.utility_by_origin[home, places])
                by_origin[home, places] = choices_from(at, shares, pull)
            persons[places] = shares @ by_origin[np.ix_(places, places)] / shares
        return Population(persons, persons, by_origin)

    @property
    def response(self) -> float:
        """The per cent by which `choose` raises a place's population for each per cent of utility."""
        return _FREE_RESPONSE if math.isinf(self.elasticity) else self.elasticity

    def _pull(self, utility: Floats) -> Floats:
        return np.maximum((utility / utility.max()) ** self.response, 1e-300)


def choices_from(home: int, shares: Floats, pull: Floats) -> Floats:
    """Where those whose best region was `home` now live, given each region's `pull`, (change in utility) ** κ.

    With shares l, pulls a and D(s) = sum of l * max(s, a), the chance of staying is a[home] / D(a[home]). That of
    being in n is l[n] * a[n] times the integral of 1 / D(s) ** 2 from a[home] up to a[n], and D is linear in pieces.
    """
    ratio = np.maximum(pull / pull[home], 1)
    order = np.argsort(ratio)
    level, weight = ratio[order], shares[order]
    total = level * (np.cumsum(weight) - weight) + np.cumsum((weight * level)[::-1])[::-1]
    integral = np.cumsum(np.diff(level, prepend=1) / total / np.append(total[0], total[:-1]))
    result = np.empty(len(shares))
    result[order] = weight * level * integral
    result[home] = 1 / total[0]
    return result


def choices_of(persons: Floats, shares: Floats, pull: Floats) -> Floats:
    """Where some people now live, given how many had each region as their best. It sums `choices_from` over homes."""
    order = np.argsort(pull)
    level, weight, starting = pull[order], shares[order], persons[order]
    total = level * (np.cumsum(weight) - weight) + np.cumsum((weight * level)[::-1])[::-1]
    pieces = np.cumsum(starting)[:-1] * np.diff(level) / total[1:] / total[:-1]
    result = np.empty(len(shares))
    result[order] = level * (starting / total + weight * np.append(0, np.cumsum(pieces)))
    return result
