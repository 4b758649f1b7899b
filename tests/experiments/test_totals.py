"""Results in money and by group, against the economy's own accounts in levels."""

import polars as pl
import pytest

import tiebout as tb

FLOWS = [[70, 9, 4, 12], [6, 45, 3, 5], [5, 2, 22, 3], [14, 3, 2, 400]]
PEOPLE = [900, 700, 150]


def scenario(currency="CAD", **keys):
    economy = tb.Economy.from_arrays(
        ["A", "B", "C", "W"],
        flows=FLOWS,
        trade_elasticity=4,
        country=["N", "N", "N", None],
        population=[*PEOPLE, None],
        currency=currency,
        money_scale=currency and 1e6,
    )
    groups = {"BC": ["B", "C"], "Only A": ["A"], "All": ["N"], "World": ["N", "W"]}
    shocks = [{"kind": "productivity", "regions": "C", "factor": 1.2}]
    return tb.load_scenario({"economy": economy, "groups": groups, "shocks": shocks} | keys)


def test_money_and_groups_agree_with_the_budgets():
    solution = tb.solve(scenario())
    regions, budgets = solution.regions[:3], solution.table("budgets")[:3]
    people = pl.Series(PEOPLE) * (1 + regions["population_pct"] / 100)
    real, before = budgets["income"] / (1 + regions["price_pct"] / 100), budgets["income_before"]
    money = solution.table("money")
    per_head = 1e6 * (real / people - before / pl.Series(PEOPLE))
    assert money["real_income_per_head"][:3].to_list() == pytest.approx(per_head.to_list(), rel=1e-9)
    assert money["total_real_income_change"][:3].to_list() == pytest.approx((real - before).to_list(), rel=1e-9)
    assert money["real_income_per_head"][3] is None  # The population of W is not known.

    both, alone, nation, world = solution.table("groups").iter_rows(named=True)
    assert both["population_change"] == pytest.approx(people[1:].sum() - 850)
    assert both["real_income_per_head"] == pytest.approx(
        1e6 * (real[1:].sum() / people[1:].sum() - before[1:].sum() / 850)
    )
    for name, value in regions.drop("region").row(0, named=True).items():
        assert alone[name] == pytest.approx(value, abs=1e-12)
    assert nation["population_pct"] == pytest.approx(0, abs=1e-9)
    assert world["total_real_income_change"] == pytest.approx(money["total_real_income_change"].sum())


def test_without_a_currency_there_is_no_money():
    solution = tb.solve(scenario(None))
    assert "money" not in solution.tables
    assert not [name for name in solution.table("groups").columns if "per_head" in name or "total" in name]


@pytest.mark.parametrize("households", [{}, {"turnover": 0.1, "moving_cost": 0.2}])
def test_a_runs_groups_are_the_sums_of_its_regions_at_every_step(households, tmp_path):
    run = tb.run(scenario(households=households), households=3000, steps=4)
    members = run.path.filter(pl.col("region").is_in(["B", "C"]))
    totals = members.group_by("step", maintain_order=True).agg(pl.col("^population(_no_shock)?$").sum())
    before = totals["population_no_shock"] if households else totals["population"][0]
    path = run.table("group_path").filter(group="BC")
    assert path["population_change"].to_list() == pytest.approx((totals["population"] - before).to_list(), abs=1e-6)
    assert run.table("groups").equals(run.table("group_path").filter(step=4).drop("step"))


def test_the_currency_survives_saving_and_merging(tmp_path):
    economy = scenario().economy
    for other in (tb.load_economy(economy.save(tmp_path / "a.xlsx")), economy.aggregate(regions={"B": "X", "C": "X"})):
        assert other.money.unit == "millions of CAD"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"money_scale": 1e6}, "has no `currency`"),
        ({"currency": " "}, "Name it"),
        ({"currency": "$", "money_scale": 0}, "1e6"),
    ],
)
def test_bad_money_is_refused(keys, message):
    with pytest.raises(tb.InputError, match=message):
        tb.Economy.from_arrays(["A", "B"], flows=[[5, 1], [1, 7]], trade_elasticity=4, **keys)


@pytest.mark.parametrize("households", [{}, {"turnover": 0.1, "moving_cost": 0.2}])
def test_the_parts_of_real_income_add_up_in_money_and_by_group(households):
    given = scenario(households=households)
    for result in (tb.solve(given), tb.solve(given, steps=2), tb.run(given, households=3000, steps=2)):
        for parts, whole in (("why", "money"), ("why_by_group", "groups")):
            for ending in ("_pct", "_per_head"):
                columns = result.table(parts).select(f"^.*{ending}$").drop(f"real_income{ending}")[:3]
                wanted = result.table(whole)[f"real_income{ending}"][:3].to_list()
                assert columns.sum_horizontal().to_list() == pytest.approx(wanted, rel=1e-8)
