"""Essays I and II: equalization, resource rents and migration, on `canada-six-regions`.

The thesis's data are not printed and are 29 years older than these, so cells are compared in sign alone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import polars as pl

from tiebout.equilibrium.armington.markets import ArmingtonMarkets
from tiebout.equilibrium.attachment import AttachmentForm, AttachmentRule
from tiebout.equilibrium.shocks import policy_at
from tiebout.replications.jones import migration_printed as printed
from tiebout.replications.study import Cell, Figure, Series, Study
from tiebout.scenarios.scenario import Scenario, load_scenario

_ROWS = (
    *(f"Equivalent variation, {place}" for place in (*printed.REGIONS, "Canada")),
    *(f"Net migration, {region}" for region in printed.REGIONS),
)
_TOTAL = len(printed.REGIONS)
_CENTRAL = 0.1

_LOSS_AT_REST = (
    "Canada's total rises with the elasticity, as in the thesis, but it starts from a larger loss and so turns "
    "positive at a higher one."
)
_RENTS_OF_2010 = (
    "In these data Atlantic Canada and British Columbia have eight or nine times Ontario's resource revenue per "
    "worker, so they draw migrants from it. With Ontario's they lose people and gain, as in the thesis."
)
_NEAR_ZERO = (
    "An equal payment pulls only towards lower prices, so every figure is near 0. Here only Alberta has a lower sales "
    "tax than the rest; the thesis's tax rates are not printed."
)


@dataclass(frozen=True, eq=False)
class Result:
    figures: tuple[float, ...]
    """By `_ROWS`, in millions of dollars. Migrants are counted by their baseline earnings, as in the thesis."""
    incentives: pl.DataFrame


def solve_case(scenario: Scenario, elasticity: float, form: AttachmentForm) -> Result:
    markets = scenario.markets
    assert isinstance(markets, ArmingtonMarkets)
    rule = AttachmentRule(markets.regions, elasticity, form)
    outcome = rule.settle(markets, policy_at(scenario.shocks, None))
    tables = markets.tables(outcome)
    welfare = (
        *tables["welfare_by_origin"]["equivalent_variation"][:_TOTAL],
        tables["national"]["equivalent_variation"][0],
    )
    moved = markets.system.factors.wage_bill * (outcome.population.labour - 1)
    return Result((*welfare, *moved[:_TOTAL].tolist()), rule.incentives(outcome))


def _flat(case: printed.Case) -> tuple[float, ...]:
    return (*case[0], *case[1])


def _size(figures: tuple[float, ...]) -> float:
    """Net migration into the regions that gain people."""
    return sum(max(moved, 0) for moved in figures[_TOTAL + 1 :])


def _signs(table: str, column: str, theirs: tuple[float, ...], ours: tuple[float, ...], cause: str) -> Iterator[Cell]:
    for row, published, computed in zip(_ROWS, theirs, ours, strict=True):
        yield Cell(table, row, column, float(published), computed, None, cause=cause)


def _by_elasticity(table: str, theirs: Mapping[float, printed.Case], ours: Mapping[float, Result]) -> Iterator[Cell]:
    """Each figure's sign, the sign of its change from one elasticity to the next, and whether migration lags."""
    for elasticity, case in theirs.items():
        yield from _signs(table, f"η {elasticity:g}", _flat(case), ours[elasticity].figures, _LOSS_AT_REST)
    for low, high in pairwise(theirs):
        steps = (
            tuple(after - before for before, after in zip(first, second, strict=True))
            for first, second in ((_flat(theirs[low]), _flat(theirs[high])), (ours[low].figures, ours[high].figures))
        )
        yield from _signs(table, f"change, η {low:g} to {high:g}", next(steps), next(steps), "No cause has been found.")
    low, *_, high = theirs
    yield Cell(
        table,
        "Growth of migration over that of η, less 1",
        f"η {low:g} to {high:g}",
        round(_size(_flat(theirs[high])) / _size(_flat(theirs[low])) * low / high - 1, 2),
        _size(ours[high].figures) / _size(ours[low].figures) * low / high - 1,
        None,
        remark="Worked out from the printed figures.",
    )


def _comparison(table: str, row: str, column: str, theirs: tuple[float, float], ours: tuple[float, float]) -> Cell:
    published, computed = round(theirs[0] / theirs[1] - 1, 3), ours[0] / ours[1] - 1
    return Cell(table, row, column, published, computed, None, remark="Worked out from the printed figures.")


def _incentives(fixed: Result, best: Result) -> pl.DataFrame:
    places = list(printed.REGIONS)
    published = [
        printed.INCENTIVES[places.index(home)][places.index(destination)]
        for home, destination in fixed.incentives.select("home", "destination").iter_rows()
    ]
    return fixed.incentives.select(
        "home",
        "destination",
        thesis_pct=pl.Series(published),
        fixed_shares_pct=pl.col("marginal_gain_pct").round(8),
        best_destination_pct=best.incentives["marginal_gain_pct"].round(8),
    )


def study() -> Study:
    """The part of `replicate jones` that covers Essays I and II."""
    scenario = cache(lambda name: load_scenario(f"six-regions-{name}"))

    def cases(name: str, form: AttachmentForm, *elasticities: float) -> dict[float, Result]:
        return {elasticity: solve_case(scenario(name), elasticity, form) for elasticity in elasticities}

    removal = cases("no-equalization", "fixed_shares", *printed.REMOVAL)
    by_income = cases("no-equalization", "income_only", *printed.REMOVAL_BY_INCOME)
    best = cases("no-equalization", "best_destination", *printed.REMOVAL)
    pull = cases("equalization-pull", "fixed_shares", *printed.PULL_REMOVED)
    rents, equal = (cases(name, "fixed_shares", _CENTRAL)[_CENTRAL] for name in ("rents-pull", "rents-pull-equal"))

    cells = [
        *_by_elasticity("Essay I, Table 2", printed.REMOVAL, removal),
        *_by_elasticity("Essay I, Table 4", printed.REMOVAL_BY_INCOME, by_income),
        *(
            _comparison(
                "Essay I, Table 4",
                "Migration over that of Table 2, less 1",
                f"η {x:g}",
                (_size(_flat(printed.REMOVAL_BY_INCOME[x])), _size(_flat(printed.REMOVAL[x]))),
                (_size(by_income[x].figures), _size(removal[x].figures)),
            )
            for x in removal
            if x in by_income
        ),
        *_by_elasticity("Essay II, Table 2", printed.PULL_REMOVED, pull),
        *_signs("Essay II, Table 3", "case 1", _flat(printed.PULL_REMOVED[_CENTRAL]), pull[_CENTRAL].figures, ""),
        *_signs("Essay II, Table 3", "case 2", _flat(printed.RENTS_PULL), rents.figures, _RENTS_OF_2010),
        *_signs("Essay II, Table 3", "case 3", _flat(printed.RENTS_PULL_EQUALLY), equal.figures, _NEAR_ZERO),
        _comparison(
            "Essay II, Table 3",
            "Migration over that of case 2, less 1",
            "case 3",
            (_size(_flat(printed.RENTS_PULL_EQUALLY)), _size(_flat(printed.RENTS_PULL))),
            (_size(equal.figures), _size(rents.figures)),
        ),
    ]
    rules = {"fixed shares": removal, "income only": by_income, "best destination": best}
    overview = [
        {
            "rule": rule,
            "elasticity": elasticity,
            "equivalent_variation": result.figures[_TOTAL],
            "net_migration": _size(result.figures),
            "largest_incentive_pct": result.incentives["marginal_gain_pct"].max(),
        }
        for rule, results in rules.items()
        for elasticity, result in results.items()
    ]
    totals = Figure(
        "Canada's gain from replacing equalization",
        "Migration elasticity",
        "Equivalent variation, millions of dollars",
        (
            *(Series(rule, tuple(x), tuple(y.figures[_TOTAL] for y in x.values())) for rule, x in rules.items()),
            Series("thesis", tuple(printed.REMOVAL), tuple(x[0][_TOTAL] for x in printed.REMOVAL.values()), "points"),
        ),
        "The thesis's figures are in dollars of 1981, and the others in dollars of 2010.",
    )
    signs = "Millions of dollars, of 1981 in the thesis and of 2010 here, so only signs are compared."
    return Study(
        "jones",
        "Jones (1988), Essays I and II",
        tuple(cells),
        {
            "Essay I, Table 2": f"Equalization is replaced by a subsidy on all consumption. {signs}",
            "Essay I, Table 4": f"The same, with migrants who compare incomes alone. {signs}",
            "Essay II, Table 2": f"Equalization is still paid, but has no pull on migration. {signs}",
            "Essay II, Table 3": "η is 0.1. Case 1: equalization loses its pull. Case 2: resource taxes gain theirs. "
            f"Case 3: they gain it as if shared equally. {signs}",
        },
        (totals,),
        (
            "Essays I and II use data for 1981 that are not printed. They are run here on canada-six-regions, an "
            "estimate for 2010 with assumed tax rates and elasticities, none of them fitted to the thesis.",
        ),
        {
            "Replacing equalization, by migration rule": pl.DataFrame(overview),
            "Essay I, Appendix III: what the marginal native would gain by moving, at η 0.1": _incentives(
                removal[_CENTRAL], best[_CENTRAL]
            ),
        },
    )
