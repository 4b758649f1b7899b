"""The paper's tables beside ours."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.federation.data import FederationData, FederationSettings
from tiebout.equilibrium.solution import Solution
from tiebout.experiments.solving import solve
from tiebout.replications.groenewold_hagger_madden import printed
from tiebout.replications.study import Cell, Study
from tiebout.scenarios.economy import Economy, load_economy

_REST = "rest"
_DECIMALS = 4
_OTHER_DECIMALS = {"L": 0, "GR": 2, "G": 2, "profit + GF": 2}
"""As printed. Every tolerance is two units of the last digit."""

_CAPTIONS = {
    "Table 1": "Optimising governments. Per cent changes in consumption (c), population (l), the wage (w), the tax "
    "rate (t), regional spending (gr), the public good (g), output per head (y) and in all (ytot), and utility (u); "
    "L is in persons, GR and G in dollars a head, and profit + GF is a level in thousands. The tolerance is two "
    "units of the last printed digit.",
    "Table 2": "The per cent change in national output.",
    "Table 3": "Passive governments, in the units of Table 1. The table's other rows repeat Table 1.",
}
_NOTICES = (
    "The paper's figures take the elasticity of output to labour as W / Y, not the W (1 + T) / Y of its text.",
    "The weight on the public good is not printed. Table 1's `initial u` gives it, for use in Table 3; nothing else in "
    "Tables 1 and 2 depends on it.",
)


def against_the_rest(australia: Economy, state: str, weights: Floats | None = None) -> Economy:
    """The paper's two regions: a state, then all the others as one."""
    money = pl.col("population", "consumption", "wage_bill", "public_spending", "transfers")
    table, is_state = australia.tables["regions"], pl.col("region") == state
    regions = pl.concat([table.filter(is_state).select(money), table.filter(~is_state).select(money.sum())])
    regions = regions.with_columns(region=pl.Series([state, _REST]))
    if weights is not None:
        regions = regions.with_columns(public_good_weight=pl.Series(weights))
    return Economy.from_frames(kind="federation", model=australia.defaults, regions=regions)


def grant(economy: Economy, state: str, **model: str) -> Solution:
    """The paper's experiment, linearised unless `model` says otherwise."""
    shock = {"kind": "transfers", "regions": [state], "per_head": printed.GRANT}
    return solve({"economy": economy, "model": {"mobility": "free", "method": "linear", **model}, "shocks": [shock]})


def _columns(economy: Economy, solution: Solution) -> dict[str, Floats]:
    """Every column of Table 1, for the two regions."""
    data: FederationData = economy.data
    frames = [solution.table(name).drop("region") for name in ("regions", "households", "governments")]
    got = {column.name: column.to_numpy() for frame in frames for column in frame}
    spending = got["public_spending_per_head"] - data.public_spending
    transfer = got["transfers_per_head"] - data.transfer
    profit = data.output * (1 - data.labour_elasticity(FederationSettings.model_validate(economy.defaults)))
    return {
        "c": got["consumption_pct"],
        "l": got["population_pct"],
        "L": got["population_change"],
        "w": got["wage_pct"],
        "t": 100 * (got["payroll_tax"] / data.payroll_tax - 1),
        "gr": 100 * spending / data.public_spending,
        "GR": spending,
        "g": got["public_good_pct"],
        "G": spending + transfer,
        "y": got["output_per_head_pct"],
        "ytot": got["output_pct"],
        "initial u": 100 * data.public_good_weight * transfer / data.public_good,
        "u": got["utility_pct"],
        "profit + GF": (profit + data.transfer) / 1000,
    }


def _cells(
    table: str,
    rows: Sequence[str],
    columns: Sequence[str],
    published: Mapping[str, Sequence[float]],
    computed: Mapping[str, Floats],
) -> Iterator[Cell]:
    for at, row in enumerate(rows):
        for column, value in zip(columns, published[row], strict=True):
            correction, evidence = printed.CORRECTIONS.get((table, row, column), (None, ""))
            inferred = "Rests on the inferred weight on the public good." if table == "Table 3" else ""
            remarks = (inferred, evidence, printed.RESTORED.get((table, row, column), ""))
            yield Cell(
                table,
                row,
                column,
                float(value),
                float(computed[column][at]),
                2 / 10 ** _OTHER_DECIMALS.get(column, _DECIMALS),
                fitted=column == "initial u",
                cause="The weight is inferred from four decimals, which leaves a few persons' doubt." * (column == "L"),
                remark=" ".join(filter(None, remarks)),
                correction=correction,
                decimals=_OTHER_DECIMALS.get(column, _DECIMALS),
            )


def study() -> Study:
    australia = load_economy("australia-states")
    cells: list[Cell] = []
    variants = []
    for state, national in printed.TABLE_2.items():
        rows = (state, f"all but {state}")
        revealed = against_the_rest(australia, state)
        # The initial change in utility is proportional to the weight on the public good.
        initial = np.array([printed.TABLE_1[row][printed.TABLE_1_COLUMNS.index("initial u")] for row in rows])
        weights = revealed.data.public_good_weight * initial / _columns(revealed, grant(revealed, state))["initial u"]
        economy = against_the_rest(australia, state, weights)

        optimising, passive = grant(economy, state), grant(economy, state, governments="passive")
        cells += _cells("Table 1", rows, printed.TABLE_1_COLUMNS, printed.TABLE_1, _columns(economy, optimising))
        output = optimising.table("national")["output_pct"][0]
        cells.append(Cell("Table 2", state, "output", national, output, 2 / 10**_DECIMALS, decimals=_DECIMALS))
        cells += _cells("Table 3", rows, printed.TABLE_3_COLUMNS, printed.TABLE_3, _columns(economy, passive))

        solutions = {
            "as_published": optimising,
            "exact": grant(revealed, state, method="exact"),
            "six_states_exact": grant(australia, state, method="exact"),
            "text_calibration": grant(revealed, state, calibration="labour_cost"),
        }
        own = {name: each.regions.filter(region=state)["population_pct"].item() for name, each in solutions.items()}
        variants.append({"state": state, **own})
    return Study(
        "groenewold-hagger-madden",
        "Groenewold, Hagger and Madden (2001), The Effects of Federal Inter-Regional Transfers With Optimizing "
        "Regional Governments",
        tuple(sorted(cells, key=lambda cell: cell.table)),
        _CAPTIONS,
        notices=_NOTICES,
        details={"Per cent change in the population of the state that gets the grant": pl.DataFrame(variants)},
    )
