"""A chain of moves once shocks have changed what moving costs."""

from dataclasses import replace

import numpy as np

from tiebout.abm.calibration import turnover_chain
from tiebout.abm.chain import Chain
from tiebout.abm.chances import Chances, ListedChances, MatrixChances
from tiebout.equilibrium.arrays import Floats, Ints, sum_by
from tiebout.equilibrium.shocks import Policy


def chain_under(chain: Chain, policy: Policy) -> Chain:
    """The calibrated `chain` under a policy. It is the same object where no cost changes.

    With observed flows, the odds of each move are multiplied by factor ** -κ.
    """
    people = chain.people.under(policy)
    if people.cost_change is None:
        return chain
    if not people.settings.observed_flows:
        return turnover_chain(people)
    blocks, saving = [], np.zeros(people.baseline.shape)
    for chances, cohorts in chain.blocks:
        if len(cohorts):
            elasticity = people.elasticity[cohorts[0]]
            more_odds = np.expm1(np.clip(-elasticity * people.cost_change, -30, 30))
            chances, added = _with_more_odds(chances, more_odds, people.places.home)
            saving[cohorts] = np.log1p(added) / elasticity
        blocks.append((chances, cohorts))
    return Chain(people, blocks, chain.rate, saving)


def _with_more_odds(chances: Chances, more_odds: Floats, home: Ints) -> tuple[Chances, Floats]:
    """The chances with each move's odds raised by a fraction, and by origin what that added to their sum of 1."""
    if isinstance(chances, MatrixChances):
        more = chances.matrix * more_odds[np.ix_(home, home)]
        added = more.sum(axis=1)
        return MatrixChances((chances.matrix + more) / (1 + added[:, None])), added
    assert isinstance(chances, ListedChances)
    origin, destination = chances.pairs.origin, chances.pairs.destination
    more = chances.chance * more_odds[home[origin], home[destination]]
    added = sum_by(origin, more, len(home))
    chance = (chances.chance + more) / (1 + added[origin])
    return replace(chances, staying=chances.staying / (1 + added), chance=chance), added
