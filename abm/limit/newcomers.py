"""The people whom one immigration shock brings or takes away, for the path without agents.

Given what places offer, everyone moves independently of everyone else. So these people are followed as masses of their
own, which are added to those of the people who were there at the baseline, or taken from them.
"""

from collections.abc import Iterator

import numpy as np

from tiebout.abm.chain import Chain
from tiebout.abm.limit.masses import YearlyTastes
from tiebout.abm.limit.quadrature import Quadrature
from tiebout.abm.people import People
from tiebout.equilibrium.arrays import Floats


class Newcomers:
    """`arrivals` is by place. It is negative where people leave."""

    def __init__(self, people: People, chain: Chain | None, arrivals: Floats) -> None:
        def masses(persons: Floats) -> YearlyTastes | Quadrature | None:
            if not persons.any():
                return None
            start = people.like_residents(persons)
            return Quadrature(people, start) if chain is None else YearlyTastes(chain, start)

        self.arriving = masses(np.maximum(arrivals, 0))
        """Those who have arrived so far."""
        self.leaving = masses(np.maximum(-arrivals, 0))
        """All who are to leave. They move from the first step on, and the share `part` of them has gone."""
        self.part = 0.0
        self.phase_in(0.0)

    def phase_in(self, part: float) -> None:
        """Bring the shock to this intensity, which rises until it drops to 0."""
        if self.arriving is not None:
            self.arriving.admit(max(part - self.part, 0), keep=part > 0)
        self.part = part

    def __iter__(self) -> Iterator[tuple[YearlyTastes | Quadrature, float]]:
        """Each of its masses, with the weight that it has in the population."""
        weighted = ((self.arriving, 1.0), (self.leaving, -self.part))
        return ((masses, weight) for masses, weight in weighted if masses is not None)
