"""Random economies under random large shocks.

`python -m tests.equilibrium.trade.hard_cases 1000` counts how they end.
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from tests.equilibrium.trade.economies import large_shocks, random_data
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.stationary import stationary
from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets


def ending(seed, balanced):
    """The word "verified", or the error's name. A result that is not an equilibrium fails an assertion."""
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
    rule = FrechetRule(data.regions, settings.migration_elasticity)
    try:
        markets = TradeMarkets(data, settings)
        outcome = stationary(markets, policy_at(large_shocks(seed, data), None), rule)
    except ConvergenceError as error:
        return type(error).__name__
    assert max(markets.residuals(outcome).values()) < 1e-8, (seed, markets.residuals(outcome))
    np.testing.assert_allclose(rule.choose(outcome).persons, outcome.population.persons, rtol=1e-8)
    return "verified"


if __name__ == "__main__":
    for balanced in (True, False):
        endings = Counter(ending(seed, balanced) for seed in range(int(sys.argv[1])))
        print("balanced trade, no migration:" if balanced else "imbalances and migration:", dict(endings))
