import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import fsolve

from tests.equilibrium.federation.economies import BOOM, GRANT, PARKS, TAX, regions, scenario
from tiebout.equilibrium.errors import InputError, NoEquilibriumError
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import policy_at
from tiebout.experiments.solving import solve


@pytest.mark.parametrize("governments", ["optimising", "passive"])
def test_agrees_with_the_papers_equations_in_levels(governments):
    """Equations 16 to 22 with firms and tastes calibrated in levels, given whole to SciPy."""
    people, consumption, wages, spending, transfers = regions().drop("region").to_numpy().T
    alpha = (wages + spending) / (consumption + spending)
    scale = (consumption + spending) / people**alpha * [1.04, 1, 1]
    gamma = consumption / (consumption + spending + transfers)
    beta = people / (consumption**gamma * (spending + transfers) ** (1 - gamma))

    def equations(x):
        (labour, wage, tax, private), levy = x[:-1].reshape(4, 3), x[-1]
        transfer = transfers / people + [-levy, 0.8, -levy]
        public = tax * wage + transfer
        utility = beta * private**gamma * public ** (1 - gamma)
        chosen = gamma / private - (1 - gamma) / public if governments == "optimising" else tax - spending / wages
        return np.r_[
            alpha * scale * labour ** (alpha - 1) - wage * (1 + tax),
            scale * labour ** (alpha - 1) - private - tax * wage,
            chosen,
            np.diff(utility),
            labour.sum() - people.sum(),
            labour @ transfer,
        ]

    guess = np.r_[people, wages / people, spending / wages, consumption / people, 0]
    labour, wage, tax, _ = fsolve(equations, guess, xtol=1e-12)[:-1].reshape(4, 3)
    solution = solve(scenario(GRANT, BOOM, governments=governments))
    assert_allclose(solution.outcome.population.persons, labour / people, rtol=1e-9)
    assert_allclose(solution.outcome.wage, wage * people / wages, rtol=1e-9)
    assert_allclose(solution.table("governments")["payroll_tax"], tax, rtol=1e-9)


@pytest.mark.parametrize("method", ["exact", "linear"])
def test_no_shock_changes_nothing(method):
    assert_allclose(solve(scenario(method=method)).regions.drop("region"), 0, atol=1e-11)


def test_no_government_gains_by_deviating_even_when_it_foresees_migration():
    solution = solve(scenario(GRANT, BOOM))
    rates = dict(solution.table("governments").select("region", "payroll_tax").iter_rows())

    def utility(deviant, change):
        held = [
            {"kind": "payroll_tax", "regions": [name], "rate": rate + change * (name == deviant)}
            for name, rate in rates.items()
        ]
        return solve(scenario(GRANT, BOOM, *held)).outcome.utility[list(rates).index(deviant)]

    assert utility("coast", 0) == pytest.approx(solution.outcome.utility[0], abs=1e-12)
    assert all(utility(name, change) < solution.outcome.utility[0] for name in rates for change in (-0.002, 0.002))


def test_a_government_swamped_by_a_grant_stops_taxing():
    case = scenario(GRANT | {"per_head": 9.0}, mobility="tastes")
    solution = solve(case)
    assert solution.table("governments")["payroll_tax"][1] == 0
    assert max(case.markets.residuals(solution.outcome).values()) < 1e-12


def test_residuals_notice_an_outcome_that_is_not_an_equilibrium():
    passive = solve(scenario(GRANT, governments="passive")).outcome
    residuals = scenario(GRANT).markets.residuals(passive)
    assert residuals["optimal taxes"] > 0.01 > 1e-12 > residuals["federal budget"]


def test_the_federal_budget_balances_when_workers_differ_in_skill():
    case = scenario(GRANT, TAX)
    population = Population(np.array([0.97, 1.1, 1.01]), np.array([1.02, 0.9, 1.0]))
    outcome = case.markets.clear(population, policy_at(case.shocks, None))
    assert max(case.markets.residuals(outcome).values()) < 1e-12


def test_tastes_for_places_approach_free_mobility():
    free = solve(scenario(GRANT, PARKS)).outcome.population.persons
    gaps = []
    for elasticity in (10.0, 100.0, 1000.0, 10000.0):
        case = scenario(GRANT, PARKS, mobility="tastes", migration_elasticity=elasticity)
        outcome = solve(case).outcome
        chosen = FrechetRule(case.markets.regions, elasticity).choose(outcome)
        assert_allclose(chosen.persons, outcome.population.persons, rtol=1e-7)
        gaps.append(np.abs(outcome.population.persons - free).max())
    assert np.all(np.diff(np.log10(gaps)) < -0.8)
    assert gaps[-1] < 2e-4


@pytest.mark.parametrize("method", ["exact", "linear"])
def test_countries_keep_their_people_and_budgets_apart(method):
    abroad = regions(region=["x", "y", "z"], country=["B", "B", None], transfers=[-10.0, 10.0, 0.0])
    both = solve(scenario(GRANT, table=pl.concat([abroad, regions(country=["A"] * 3)]), method=method))
    alone = solve(scenario(GRANT, method=method))
    assert_allclose(both.regions.drop("region")[:3], 0, atol=1e-10)
    assert_allclose(both.regions.drop("region")[3:], alone.regions.drop("region"), atol=1e-9)


def test_removing_transfers_leaves_none():
    solution = solve(scenario({"kind": "transfers", "remove": "all"}))
    assert_allclose(solution.table("governments")["transfers_per_head"], 0, atol=1e-14)
    assert solution.regions["population_pct"][1] < 0 < solution.regions["population_pct"][0]


def test_a_grant_that_the_others_cannot_pay_is_explained():
    with pytest.raises(NoEquilibriumError, match=r"no equilibrium was found beyond .*smaller shock"):
        solve(scenario(GRANT | {"regions": ["coast"], "per_head": 60.0}, governments="passive"))


def test_an_unstable_equilibrium_says_so():
    assert any("unstable" in notice for notice in solve(scenario(congestion=-0.6)).notices)
    assert not solve(scenario(GRANT)).notices


@pytest.mark.parametrize(
    ("shock", "model", "message"),
    [
        (GRANT | {"remove": "all"}, {}, "either per_head"),
        ({"kind": "transfers", "per_head": 1.0}, {}, "Name its regions"),
        (GRANT | {"regions": ["hils"]}, {}, "Did you mean 'hills'"),
        (GRANT, {"mobility": "tastes", "method": "linear"}, "assumes free mobility"),
    ],
)
def test_bad_scenarios_are_refused(shock, model, message):
    with pytest.raises(InputError, match=message):
        solve(scenario(shock, **model))
