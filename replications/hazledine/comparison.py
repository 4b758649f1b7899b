"""Hazledine's tables beside ours."""

from collections.abc import Iterator, Mapping

import polars as pl

from tiebout.equilibrium.markup.accounts import Accounts, accounts
from tiebout.equilibrium.markup.data import PARTNER_IMPORTS, WORLD_IMPORTS, MarkupData, MarkupSettings
from tiebout.equilibrium.markup.prices import markup
from tiebout.equilibrium.markup.shipments import Response, respond
from tiebout.equilibrium.markup.shocks import instruments_under
from tiebout.equilibrium.markup.targets import multipliers, totals
from tiebout.equilibrium.solution import Solution
from tiebout.experiments.solving import solve
from tiebout.replications.hazledine import printed
from tiebout.replications.hazledine.options import (
    OPTIONS,
    as_printed,
    fitted_cells,
    policies,
    published_instruments,
)
from tiebout.replications.study import Cell, Study
from tiebout.scenarios.scenario import load_scenario

EQUATIONS = "Equations 84 and 85"

_QUANTITIES = dict(
    zip(
        printed.TOTALS,
        ("trade_balance", "employment", "absorption", "real_absorption", "wage_bill", "profits", "gdp", "real_gdp"),
        strict=True,
    )
)
_INFERRED = "Rests on inferred inputs."
_TOLERANCE = 0.002
_HALF_DIGIT = 0.0005

_BY_SECTOR = (
    "Changes as fractions. The tolerance of 0.002 allows for the rounding of the cell, of Table 2 and of the cells "
    "that give the inferred inputs."
)
_CAPTIONS = {
    "Table 2": "Manufacturers' prices over the world's, from the other columns of the table.",
    "Table 3": "Totals, in thousands of dollars or persons. An option matches if its change from 1974 is within a "
    "quarter of the published change. Option 1b uses the paper's exchange rate and wage.",
    "Table 4": f"Option 1a: tariffs between Quebec and the rest of Canada. {_BY_SECTOR}",
    "Table 5": f"Option 1b, though headed 1a: the same, with the paper's exchange rate and wage. {_BY_SECTOR}",
    "Table 6": f"Option 2: Canada abolishes its tariffs. {_BY_SECTOR}",
    "Table 7": f"Option 3: only the rest of Canada does. {_BY_SECTOR}",
    EQUATIONS: "The policy equations, in billions of dollars and millions of persons, to a quarter of their size; and "
    "the instruments that reach option 1b's targets, to the printed digit.",
}
_NOTICES = (
    "The paper does not print its nominal tariffs, the rest of Canada's market or wages by industry. They are inferred "
    "from the cells marked fitted, which therefore prove nothing.",
    "Option 1b's exchange rate and wage are the paper's, taken from its equations 84 and 85 for their further digits. "
    "Table 5, that column of Table 3 and the slopes of those equations are computed there.",
    'The tables are computed with formulas = "tables": in three terms they depart from the paper\'s equations.',
)


def study() -> Study:
    scenario = load_scenario("quebec-separation")
    data, settings = scenario.data, MarkupSettings.model_validate(scenario.economy.defaults)
    instruments = published_instruments(data, policies())
    responses = {table: respond(data, settings, setting) for table, setting in instruments.items()}
    baseline = totals(data, settings, instruments_under(data))
    after = {OPTIONS[table]: accounts(data, response) for table, response in responses.items()}
    adjusted = solve("quebec-adjustment")

    level = dict(zip(data.sectors, markup(data, settings).tolist(), strict=True))
    cells = (
        *(
            Cell("Table 2", name, "mark-up", value, level[name], _TOLERANCE, decimals=3)
            for name, value in printed.MARKUP.items()
        ),
        *_accounts_of_1974(data, baseline),
        *_totals(data, after),
        *_sectors(data, responses),
        *_policy_equations(data, settings, responses["Table 5"], baseline, after["option 1a"], adjusted),
    )
    details = {
        "Table 3 as changes from 1974": _changes(baseline, after),
        "Option 1b with its targets met": adjusted.table("summary"),
    }
    title = "Hazledine (1980), A Non-Neoclassical General Equilibrium Trade Model Implemented for Quebec"
    return Study("hazledine", title, cells, _CAPTIONS, notices=_NOTICES, details=details)


def _accounts_of_1974(data: MarkupData, baseline: Accounts) -> Iterator[Cell]:
    rounding = len(data.sectors) / 2
    duty_rounding = _HALF_DIGIT * float(data.flows[WORLD_IMPORTS].sum())
    for row, name in _QUANTITIES.items():
        net_of_duty, from_wages = name == "trade_balance" or "absorption" in name, name in ("wage_bill", "profits")
        remark = "The total wage bill is an input." if from_wages else ""
        if net_of_duty:
            remark = "Rests on the inferred tariffs, which were not fitted to it; the tolerance is 0.0005 in each."
        tolerance = duty_rounding if net_of_duty else rounding
        value = getattr(baseline, name)
        yield Cell("Table 3", row, "1974", printed.TOTALS[row][0], value, tolerance, from_wages, remark=remark)


def _totals(data: MarkupData, after: Mapping[str, Accounts]) -> Iterator[Cell]:
    phantom_duty = float(data.flows[PARTNER_IMPORTS] @ data.tariff)
    gap = printed.TOTALS["GDP, separation prices"][-1] - printed.TOTALS["Balance of Trade"][-1]
    gap -= printed.TOTALS["Absorption, separation prices"][-1]
    slip = (
        f"The paper's absorption is {gap:,} short of its own GDP less its trade balance. It seems to deduct duty on "
        f"imports from the rest of Canada, which this option does not levy: that would be {phantom_duty:,.0f}."
    )
    for row, name in _QUANTITIES.items():
        before, *published = printed.TOTALS[row]
        for option, value in zip(after, published, strict=True):
            fitted = name == "wage_bill" and option == "option 1b"
            yield Cell(
                "Table 3",
                row,
                option,
                value,
                getattr(after[option], name),
                abs(value - before) / 4,
                fitted,
                cause=slip if option == "option 3" and "absorption" in name else "",
                remark="Sets how wages differ among industries." if fitted else _INFERRED,
            )


def _changes(baseline: Accounts, after: Mapping[str, Accounts]) -> pl.DataFrame:
    rows = [
        (row, option, float(value - printed.TOTALS[row][0]), getattr(after[option], name) - getattr(baseline, name))
        for row, name in _QUANTITIES.items()
        for option, value in zip(after, printed.TOTALS[row][1:], strict=True)
    ]
    frame = pl.DataFrame(rows, schema=["row", "option", "published", "computed"], orient="row")
    return frame.with_columns(gap_pct=100 * (pl.col("computed") / pl.col("published") - 1))


def _sectors(data: MarkupData, responses: Mapping[str, Response]) -> Iterator[Cell]:
    fitted = set(fitted_cells(data))
    for table, response in responses.items():
        computed = as_printed(response)
        for at, sector in enumerate(data.sectors):
            for column, value, ours in zip(
                printed.COLUMNS, printed.CHANGES[table][sector], computed[:, at], strict=True
            ):
                correction, evidence = printed.CORRECTIONS.get((table, sector, column), (None, ""))
                is_fitted = (table, sector, column) in fitted
                # Table 2 alone gives the capacity lost to free trade; a flow that does not move needs no input.
                inferred = bool(ours) and not (column == "capacity" and table in ("Table 6", "Table 7"))
                remark = "Used to infer an input." if is_fitted else _INFERRED if inferred else ""
                yield Cell(
                    table,
                    sector,
                    column,
                    value,
                    float(ours),
                    _TOLERANCE,
                    is_fitted,
                    cause=_cause(sector, column),
                    remark=f"{remark} {evidence}".strip(),
                    correction=correction,
                    decimals=3,
                )


def _cause(sector: str, column: str) -> str:
    if (sector, column) == ("mining", "world imports"):
        return "These imports are an 18th of output, which magnifies the error in the inferred wage share."
    if (sector, column) == ("tobacco", "employment"):
        return "No cause was found. The rest of its row matches, as does its employment in the other options."
    return ""


def _policy_equations(
    data: MarkupData,
    settings: MarkupSettings,
    option_1b: Response,
    baseline: Accounts,
    option_1a: Accounts,
    adjusted: Solution,
) -> Iterator[Cell]:
    # The slopes are taken at the printed instruments, so on the side of each kink that the paper guessed.
    slopes = multipliers(data, settings, option_1b.instruments, ["trade_balance", "employment"], settings.instruments)
    constants = (option_1a.trade_balance, option_1a.employment - baseline.employment)
    at_odds = (
        "Equation 85 is at odds with the paper's own Table 3, where option 1a costs 0.0216 million jobs and the "
        "printed instruments then add 0.0348 million, not the 0.0534 that these slopes give."
    )
    for (row, published), constant, slope in zip(printed.POLICY_EQUATIONS.items(), constants, slopes, strict=True):
        for column, value, ours in zip(
            ("constant", "exchange rate", "wage"), published, (constant, *slope), strict=True
        ):
            correction = printed.EMPLOYMENT_CONSTANT if (row, column) == ("employment", "constant") else None
            tolerance = abs(correction or value) / 4
            cause = at_odds if row == "employment" else ""
            yield Cell(EQUATIONS, row, column, value, float(ours) / 1e6, tolerance, False, cause, _INFERRED, correction)

    missed = (
        "The printed instruments solve equations 84 and 85 and, as the paper says, miss its targets. These hit them."
    )
    solved = adjusted.table("instruments")["change_pct"] / 100
    for column, value, ours in zip(
        ("exchange rate", "wage"), (printed.EXCHANGE_RATE, printed.WAGE), solved, strict=True
    ):
        yield Cell(
            EQUATIONS, "instruments", column, value, ours, _HALF_DIGIT, cause=missed, remark=_INFERRED, decimals=3
        )
