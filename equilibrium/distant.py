"""Looking for a stable equilibrium that people do not reach from the baseline.

A region with a fixed payment to make grows poorer with each person who leaves, so it can spiral down from the
baseline. The same region may be stable at a much larger size, where the payment is spread thinly.
"""

import numpy as np

from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.seam import Markets, MigrationRule, Outcome, Population
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.stationary import stationary

_STARTS = 4
_GROWTH = 4.0
"""Each start multiplies the odds of living in the region that the last one left poorest by this much."""


def distant_equilibrium(markets: Markets, policy: Policy, rule: MigrationRule, failure: ConvergenceError) -> Outcome:
    """The equilibrium that people reach if the regions that failed start out larger.

    `failure` is the error from `stationary`, and is raised again if no start leads to an equilibrium.
    """
    places, last = markets.places, failure
    pull = np.ones(len(places))
    for _ in range(0 if markets.tracks_origin else _STARTS):
        if not isinstance(last.partial, Outcome) or not len(places.mobile):
            break
        poorest = places.mobile[last.partial.real_income[places.mobile].argmin()]
        pull[places.home == places.home[poorest]] *= _GROWTH
        persons = np.ones(len(places))
        for members in places.members.values():
            persons[members] = pull[members] / np.average(pull[members], weights=places.shares[members])
        try:
            return stationary(markets, policy, rule, Population(persons, persons))
        except ConvergenceError as error:
            last = error
    raise failure
