from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import tiebout as tb
from benchmarks.crowded import CrowdedMarkets, one_country
from tests.abm.economies import MOVERS, Homesick, five_regions, two_countries
from tiebout.equilibrium.attachment import AttachmentRule
from tiebout.equilibrium.errors import InputError, NoEquilibriumError
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import AmenityShock

FORMS = ("fixed_shares", "income_only", "best_destination")


def amenities(markets, factors):
    pairs = zip(markets.regions.labels, factors, strict=False)
    return tuple((AmenityShock(regions=(label,), factor=float(factor)), 1.0) for label, factor in pairs)


def thesis_flows(utility, shares, elasticity):
    """Equations 12 to 14 and 21, one home at a time."""
    flows = np.zeros((len(utility), len(utility)))
    for home, own in enumerate(utility):
        better = [at for at, other in enumerate(utility) if other > own and shares[home, at] > 0]
        if better:
            weights = shares[home, better] / shares[home, better].sum()
            flows[home, better] = weights * elasticity * (weights @ utility[better] - own)
    return flows


def away(outcome):
    return outcome.population.by_origin * (1 - np.eye(len(outcome.utility)))


def assert_nobody_would_move(rule, outcome):
    table = rule.incentives(outcome)
    assert table["marginal_gain_pct"].max() < 1e-7
    assert table.filter(table["movers"] > 1e-6)["marginal_gain_pct"].abs().max() < 1e-7


@pytest.mark.parametrize("form", FORMS)
def test_two_regions_match_the_marginal_condition(form):
    markets = CrowdedMarkets(Regions(("A", "B"), ("A", "B"), ("X", "X"), np.array([300.0, 100])))
    outcome = AttachmentRule(markets.regions, 0.5, form).settle(markets, amenities(markets, [1, 1.2]))
    leaving = brentq(lambda x: 1.2 * (1 + 3 * x) ** -0.2 - (1 - x) ** -0.2 - x / 0.5, 0, 0.9, xtol=1e-14)
    np.testing.assert_allclose(outcome.population.by_origin, [[1 - leaving, leaving], [0, 1]], atol=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("elasticity", "factors"), [(0.5, []), (0, [1.3])])
def test_nobody_moves_without_a_shock_or_an_elasticity(form, elasticity, factors):
    markets = five_regions()
    rule = AttachmentRule(markets.regions, elasticity, form)
    outcome = rule.settle(markets, amenities(markets, factors))
    assert not away(outcome).any()
    assert rule.incentives(outcome)["movers"].max() == 0


@pytest.mark.parametrize("elasticity", [0.01, 0.1, 0.5])
def test_fixed_shares_obey_the_thesis_and_leave_incentives(elasticity):
    markets = five_regions()
    rule = AttachmentRule(markets.regions, elasticity)
    outcome = rule.settle(markets, amenities(markets, [0.9, 1.05, 1.2, 1.0, 0.8]))
    utility, flows = outcome.utility[:5], away(outcome)[:5, :5]
    np.testing.assert_allclose(flows, thesis_flows(utility, MOVERS, elasticity), atol=1e-9)
    row = rule.incentives(outcome).filter(home="A", destination="C").row(0, named=True)
    assert row["marginal_gain_pct"] == pytest.approx(
        100 * ((utility[2] - flows[0].sum() / elasticity) / utility[0] - 1)
    )
    assert row["marginal_gain_pct"] > 1


def test_fixed_shares_mix_where_the_rule_jumps():
    # If A's leavers count little C, they crowd it below A; if they do not, it is above. Only a part of them can go.
    movers = np.array([[0, 1, 1], [1, 0, 1], [1, 0, 0.0]])
    markets = CrowdedMarkets(Regions(tuple("ABC"), tuple("ABC"), ("X",) * 3, np.array([100.0, 100, 10]), movers=movers))
    rule = AttachmentRule(markets.regions, 0.5)
    outcome = rule.settle(markets, amenities(markets, [1, 1.2, 1.03]))
    flows, utility = away(outcome), outcome.utility
    assert utility[2] == pytest.approx(utility[0], abs=1e-9)
    assert 0.01 < flows[0, 2] / flows[0, 1] < 0.99
    assert flows[0].sum() == pytest.approx(0.5 * flows[0] @ (utility - utility[0]) / flows[0].sum())
    np.testing.assert_allclose(rule.choose(outcome).by_origin, outcome.population.by_origin, atol=1e-8)


def test_income_only_ignores_the_prices_elsewhere():
    markets = five_regions()
    home = markets.clear(Population.baseline(markets.regions))
    price, income = np.array([1.25, 1, 2, 1, 1, 1]), np.array([1, 1, 1.5, 1, 1, 1])
    outcome = replace(home, price_index=price, utility=income / price)
    rule = AttachmentRule(markets.regions, 0.1, "income_only")
    assert rule.gains(outcome)[0, 2] == pytest.approx(0.5 / 1.25)
    assert AttachmentRule(markets.regions, 0.1).gains(outcome)[0, 2] < 0
    assert rule.gains(replace(outcome, migration_income=income**2))[0, 2] == pytest.approx(1.25 / 1.25)


def test_best_destinations_tie_and_maximise_the_potential():
    markets, factors = five_regions(), np.array([0.9, 1.1, 1.12, 1.0, 1.15])
    natives, rule = markets.regions.population[:5] / 1000, AttachmentRule(markets.regions, 0.5, "best_destination")
    outcome = rule.settle(markets, amenities(markets, factors))

    def loss(flat):
        shares = flat.reshape(5, 5) * (1 - np.eye(5))
        persons = np.maximum(1 - shares.sum(1) + natives @ shares / natives, 1e-6)
        return natives @ (shares.sum(1) ** 2 / (2 * 0.5) - factors * persons**0.8 / 0.8)

    found = minimize(
        loss, np.zeros(25), method="SLSQP", bounds=[(0, 0.2)] * 25, options={"ftol": 1e-15, "maxiter": 500}
    )
    shares = found.x.reshape(5, 5) * (1 - np.eye(5))
    np.testing.assert_allclose(
        outcome.population.persons[:5], 1 - shares.sum(1) + natives @ shares / natives, atol=1e-5
    )
    assert np.ptp(outcome.utility[[1, 2, 4]]) < 1e-9
    assert_nobody_would_move(rule, outcome)


@pytest.mark.parametrize("seed", range(12))
def test_best_destinations_solve_on_random_economies(seed):
    rng = np.random.default_rng(seed)
    regions = two_countries().regions if seed % 3 == 0 else one_country(3 + seed % 5)
    markets = (Homesick if seed % 2 else CrowdedMarkets)(regions, slope=rng.uniform(0.05, 0.6))
    rule = AttachmentRule(regions, rng.choice([0.01, 0.1, 0.5, 3]), "best_destination")
    outcome = rule.settle(markets, amenities(markets, rng.lognormal(0, 0.04, len(regions))))
    assert_nobody_would_move(rule, outcome)
    assert not (away(outcome) * ~rule.reachable).any()
    assert regions.population @ outcome.population.persons == pytest.approx(regions.population.sum())
    np.testing.assert_allclose(rule.choose(outcome).by_origin, outcome.population.by_origin, atol=1e-6)


def test_all_natives_may_leave_a_region_that_others_fill():
    class Swapping(CrowdedMarkets):
        tracks_origin = True

        def _clear(self, population, policy, start):
            outcome = super()._clear(population, policy, start)
            return replace(outcome, utility_by_origin=outcome.utility * (1 + 0.5 * len(policy) * (1 - np.eye(2))))

    markets = Swapping(Regions(("A", "B"), ("A", "B"), ("X", "X"), np.array([100.0, 110])))
    outcome = AttachmentRule(markets.regions, 4, "best_destination").settle(markets, amenities(markets, [1]))
    np.testing.assert_allclose(outcome.population.by_origin, [[0, 1], [1, 0]], atol=1e-9)


def test_a_region_that_empties_is_no_equilibrium():
    markets = CrowdedMarkets(Regions(("A", "B"), ("A", "B"), ("X", "X"), np.array([100.0, 300])), slope=0)
    with pytest.raises(NoEquilibriumError, match="people leave A"):
        AttachmentRule(markets.regions, 10, "best_destination").settle(markets, amenities(markets, [0.5]))


def test_bad_arguments_are_refused():
    regions = five_regions().regions
    with pytest.raises(InputError, match="best_destination"):
        AttachmentRule(regions, 0.1, "best destination")
    with pytest.raises(InputError, match="elasticity"):
        AttachmentRule(regions, -1)
    with pytest.raises(InputError, match="Aggregate"):
        AttachmentRule(one_country(200), 0.1)


@pytest.mark.parametrize("form", FORMS)
def test_choices_in_sequence_are_those_made_afresh(form):
    markets = tb.load_scenario("six-regions-no-equalization").markets
    rule, generator = AttachmentRule(markets.places, 0.5, form), np.random.default_rng(0)
    choose, population = rule.in_sequence(), Population.baseline(markets.places)
    for size in (0.05, 1e-7, 0.01, 0.1, 0.001):
        outcome = markets.clear(population, amenities(markets, 1 + size * generator.normal(size=6)))
        population = choose(outcome)
        np.testing.assert_allclose(population.by_origin, rule.choose(outcome).by_origin, rtol=0, atol=1e-10)
