"""Random economies under random large shocks.

`python -m tests.equilibrium.trade.hard_cases 1000` counts how they end, and searches again wherever none is solved.
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from tests.equilibrium.trade.economies import large_shocks, random_data
from tests.equilibrium.trade.search import Search
from tiebout.equilibrium.distant import distant_equilibrium
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.stationary import stationary
from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets


def case(seed, balanced):
    rng = np.random.default_rng([seed, 2])
    data = random_data(seed, rng.integers(2, 13), rng.integers(1, 7), countries=not balanced, rough=True)
    settings = TradeSettings(imbalances="zero", migration_elasticity=0.0)
    if not balanced:
        settings = TradeSettings(
            imbalances=str(rng.choice(["fixed", "zero", "proportional"])),
            migration_elasticity=float(rng.uniform(0, 5)),
            transfer_elasticity=float(rng.uniform(-0.5, 0)),
        )
    if seed % 2:
        data = replace(data, tariff=0 * data.tariff)
    settings = settings.model_copy(update={"reconcile": str(rng.choice(["prices", "incomes"]))})
    return data, settings, large_shocks(seed, data)


def ending(seed, balanced):
    """How the package ends. A result that is not an equilibrium fails an assertion."""
    data, settings, shocks = case(seed, balanced)
    rule, policy, word = FrechetRule(data.regions, settings.migration_elasticity), policy_at(shocks, None), "solved"
    try:
        markets = TradeMarkets(data, settings)
        try:
            outcome = stationary(markets, policy, rule)
        except ConvergenceError as failure:
            outcome, word = distant_equilibrium(markets, policy, rule, failure), "solved from another start"
    except ConvergenceError:
        return "refused"
    assert max(markets.residuals(outcome).values()) < 1e-8, (seed, markets.residuals(outcome))
    np.testing.assert_allclose(rule.choose(outcome).persons, outcome.population.persons, rtol=1e-8)
    return word


def second_opinion(seed, balanced):
    """What the independent search finds in a case that the package refuses."""
    data, settings, shocks = case(seed, balanced)
    stable = [found.stable for found in Search(data, settings).equilibria(shocks)]
    if any(stable):
        return f"REFUSED WITH A STABLE EQUILIBRIUM, seed {seed}"
    return "refused, only unstable equilibria found" if stable else "refused, none found"


if __name__ == "__main__":
    for balanced in (True, False):
        words = (ending(seed, balanced) for seed in range(int(sys.argv[1])))
        endings = Counter(second_opinion(at, balanced) if word == "refused" else word for at, word in enumerate(words))
        print("balanced trade, no migration:" if balanced else "imbalances and migration:", dict(endings))
