import numpy as np
import polars as pl
import pytest
from scipy.optimize import fsolve

import tiebout as tb
from tiebout.equilibrium.exchange.markets import Exchange

ENDOWMENT = np.array([[70.0, 8, 12, 3], [9, 55, 6, 4], [11, 7, 90, 40]])


def economy(endowment=ENDOWMENT, weight=None, tariff=None, model=None, **columns):
    region, sector = np.indices(np.shape(endowment)).reshape(2, -1)
    given = {"endowment": endowment, "weight": weight, "tariff": tariff}
    owned = {"region": [f"R{at}" for at in region], "sector": [f"G{at}" for at in sector]}
    owned |= {name: np.ravel(values).astype(float) for name, values in given.items() if values is not None}
    regions = pl.DataFrame({"region": [f"R{at}" for at in range(len(endowment))], **columns})
    return tb.Economy.from_frames(kind="exchange", model=model, regions=regions, endowments=pl.DataFrame(owned))


def thesis_demand(price, endowment, weight, substitution, tariff):
    """Equations 3 and 4: X = A + B X, where B hands back the revenue."""
    domestic = price * (1 + tariff)
    share = (weight / domestic) ** substitution / (weight**substitution @ domestic ** (1 - substitution))
    return np.linalg.solve(np.eye(len(price)) - np.outer(share, price * tariff), share * (price @ endowment))


def test_the_equilibrium_is_that_of_the_thesis_equations():
    weight = np.array([[0.2, 0.3, 0.3, 0.2], [0.3, 0.1, 0.4, 0.2], [0.4, 0.3, 0.2, 0.1]])
    substitution, tariff = [1.5, 0.8, 3.0], np.array([[0, 0.2, 0.1, 0.3], [0.15, 0, 0.05, 0], [0.3, 0.1, 0, 0]])
    solution = tb.solve({"economy": economy(weight=weight, tariff=tariff, substitution_elasticity=substitution)})

    def demands(logs):
        rows = zip(ENDOWMENT, weight, substitution, tariff, strict=True)
        return np.array([thesis_demand(np.exp([0, *logs]), *row) for row in rows])

    bought = demands(fsolve(lambda logs: (demands(logs) - ENDOWMENT).sum(0)[1:], np.zeros(3), xtol=1e-12))
    np.testing.assert_allclose(solution.table("sectors")["consumption"], bought.ravel(), rtol=1e-8)
    power = 1 - 1 / np.array(substitution)
    np.testing.assert_allclose(solution.regions["utility"], (weight * bought ** power[:, None]).sum(1) ** (1 / power))
    assert solution.regions["welfare_pct"].abs().max() < 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_markets_clear_and_choices_are_optimal_at_any_tariffs(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 7, 2)
    endowment, weight = rng.lognormal(0, 1.5, shape), rng.dirichlet(np.full(shape[1], 3), shape[0])
    substitution = rng.choice([0.6, 1, 1.5, 3, 8], (shape[0], 1))
    tariff = rng.uniform(0, 1, (40, *shape)) * rng.choice([0, 0.3, 5], (40, shape[0], 1))
    price, bought = Exchange(endowment, weight, substitution).clear(tariff, np.ones(shape[1]))
    np.testing.assert_allclose(bought.sum(1) / endowment.sum(0), 1, rtol=1e-10)
    np.testing.assert_allclose((price[:, None] * bought).sum(-1), price @ endowment.T, rtol=1e-10)
    # No good that could be bought is worth more for the money than one that could be sold.
    worth = weight * bought ** (-1 / substitution) / price[:, None]
    importing, exporting = bought > endowment * (1 + 1e-9), bought < endowment * (1 - 1e-9)
    more, less = worth / np.where(exporting, 1, 1 + tariff), worth / np.where(importing, 1 + tariff, 1)
    assert (more.max(-1) <= less.min(-1) * (1 + 1e-8)).all()


def test_a_prohibitive_tariff_stops_trade_and_does_not_reverse_it():
    data = economy([[8, 2], [3, 7]], weight=np.ones((2, 2)), substitution_elasticity=[1.0, 1.0])
    solution = tb.solve({"economy": data, "shocks": [{"kind": "tariff", "destinations": ["R0"], "rate": 50}]})
    np.testing.assert_allclose(solution.table("sectors")["net_imports"], 0, atol=1e-9)
    np.testing.assert_allclose(solution.regions["utility"], np.sqrt([16, 21]))


@pytest.mark.parametrize("step", [0, 0.01])
def test_calibration_returns_the_import_elasticities(step):
    targets, substitution = [-4.0, -5.0, -6.0], [3.0, 4.0, 6.0]
    data = economy(import_elasticity=targets, substitution_elasticity=substitution, model={"elasticity_step": step})
    weights = tb.solve({"economy": data}).table("sectors")["weight"].to_numpy().reshape(3, 4)
    for region, good in [(0, 1), (0, 2), (0, 3), (1, 0), (1, 3), (2, 0), (2, 1)]:
        rise = step or 1e-7
        before, after = (
            thesis_demand(
                1 + x * np.eye(4)[good], ENDOWMENT[region], weights[region], substitution[region], np.zeros(4)
            )
            - ENDOWMENT[region]
            for x in (0, rise)
        )
        assert (after[good] / before[good] - 1) / rise == pytest.approx(targets[region], rel=1e-5)


def test_the_case_that_the_thesis_could_not_calibrate_is_refused():
    data = economy(1500 + 5500 * np.eye(3), import_elasticity=[-1.5, -3, -6])
    with pytest.raises(tb.InputError, match=r"No preferences give R0 an import elasticity of -1\.5"):
        tb.solve({"economy": data})


def test_a_good_with_several_sellers_bears_their_mean_tariff():
    data = economy([[9, 1], [1, 12], [1, 5]], weight=np.ones((3, 2)), substitution_elasticity=[1.0] * 3)
    sold = -tb.solve({"economy": data}).table("sectors").filter(sector="G1")["net_imports"].to_numpy()
    shock = {"kind": "tariff", "origins": ["R2"], "destinations": ["R0"], "rate": 0.3}
    solution = tb.solve({"economy": data, "shocks": [shock]})
    assert solution.table("sectors")["tariff"][1] == pytest.approx(0.3 * sold[2] / sold[1:].sum())
    assert "Several regions export G1" in solution.notices[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "row 1: R0 needs either"),
        ({"weight": np.ones((3, 4))}, "no `substitution_elasticity`"),
        ({"weight": np.ones((3, 4)), "import_elasticity": [-3.0] * 3}, "Give exactly one"),
        ({"import_elasticity": [-3.0, 0.0, -3.0]}, "row 2: The import_elasticity 0"),
        ({"endowment": ENDOWMENT * [1, -1, 1, 1], "import_elasticity": [-3.0] * 3}, "is negative"),
        ({"endowment": ENDOWMENT * [1, 0, 1, 1], "import_elasticity": [-3.0] * 3}, "Nobody owns any G1"),
        ({"endowment": ENDOWMENT * [[1], [0], [1]], "import_elasticity": [-3.0] * 3}, "R1 owns nothing"),
        ({"weight": np.ones((3, 4)) * [1, 1, 0, 1], "substitution_elasticity": [2.0] * 3}, "Nobody wants any G2"),
        ({"tariff": -np.ones((3, 4)), "import_elasticity": [-3.0] * 3}, "-100% or less"),
        ({"endowment": [[1, 2]], "import_elasticity": [-3.0]}, "two regions"),
    ],
)
def test_bad_tables_are_refused(arguments, message):
    with pytest.raises(tb.InputError, match=message):
        economy(**arguments)


def test_a_tariff_at_half_strength_is_half_the_rate():
    def prices(**size):
        shock = {"kind": "tariff", "destinations": "A", **size}
        return tb.solve({"economy": "jones-exchange", "shocks": [shock]}).table("prices")["price_pct"]

    np.testing.assert_allclose(prices(rate=0.4, strength=0.5), prices(rate=0.2))
    assert prices(rate=0.2)[0] > 1
