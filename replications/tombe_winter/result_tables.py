"""Tables 4-8 and 12-14: the paper's experiments."""

from dataclasses import replace

import numpy as np

from tiebout.replications.tombe_winter import printed_results as printed
from tiebout.replications.tombe_winter.causes import Causes
from tiebout.replications.tombe_winter.comparison import Cause, Comparison, columns_of
from tiebout.replications.tombe_winter.experiments import (
    MEASURES,
    Canada,
    Result,
    cheaper,
    without,
)
from tiebout.replications.tombe_winter.printed_data import Rows

_FROM_RATIOS = (0.15, 0.05, "the results rest on Table 9's ratios, which are printed to two or three digits.")
_FROM_FLOWS = (0.3, 0.1, "the results scale with flows by sector, which the paper does not print.")
_FROM_COSTS = (
    0.5,
    0.1,
    "both the flows and the costs to remove are unprinted, and employment moves with gaps in gains.",
)
_COSTS = {"asymmetric": "asymmetric costs", "non_distance": "non-distance costs", "all": "all internal costs"}
_GROUPS = (("BC", "AB", "SK"), ("ON", "QC"), ("NB", "NS", "PE"))


def result_tables(canada: Canada) -> list[Comparison]:
    causes = Causes(canada)
    tables = (_table_4, _table_5, _table_6, _table_7, _table_8, _table_12, _table_13, _table_14)
    return [table(canada, causes) for table in tables]


def _add(table: Comparison, title: str, rows: Rows, panel: int, result: Result, cause: Cause) -> None:
    columns = [f"{title}: {measure}" for measure in MEASURES]
    unsolved = np.isnan(result.ratios).all()
    table.add(columns, columns_of(rows, 3 * panel, 3), result.per_cent, "" if unsolved else cause, result.remark)


def _table_4(canada: Canada, causes: Causes) -> Comparison:
    shows = (
        "The effect of transfers in per cent: observed over counterfactual. A model with no trade gives much the same "
        "for all transfers, so that panel tests transfers and migration, and not the trade model."
    )
    table = Comparison("Table 4", shows, *_FROM_RATIOS)
    panels = (
        ("all", "all transfers", causes.transfers),
        ("equalization", "equalization", causes.equalization),
        ("income_sensitive", "income-sensitive", causes.sensitive_transfers),
    )
    for panel, (removed, title, cause) in enumerate(panels):
        _add(table, title, printed.TABLE_4, panel, canada.result(without(removed)).inverted(), cause)
    return table


def _table_5(canada: Canada, causes: Causes) -> Comparison:
    table = Comparison("Table 5", "Observed trade over autarky, in per cent.", *_FROM_FLOWS)
    _add(table, "trade", printed.TABLE_5, 0, canada.result({"kind": "autarky"}).inverted(), causes.autarky)
    return table


def _table_6(canada: Canada, causes: Causes) -> Comparison:
    shows = (
        "Gains from removing internal trade costs, in per cent. The paper gives no formulas for these costs, and ours "
        "are the readings that came nearest to this table and Table 3 on official flows."
    )
    table = Comparison("Table 6", shows, *_FROM_COSTS)
    for panel, (part, title) in enumerate(_COSTS.items()):
        _add(table, title, printed.TABLE_6, panel, canada.result(canada.without_costs(part)), causes.costs)
    return table


def _table_7(canada: Canada, causes: Causes) -> Comparison:
    shows = "Each province's gain, in per cent, from cutting its own costs by 10%. Transfers are income over wages."
    table = Comparison("Table 7", shows, *_FROM_FLOWS)
    for panel, (side, title) in enumerate((("destinations", "import costs"), ("origins", "export costs"))):
        columns = [f"{title}: {measure}" for measure in ("real income", "real wage", "transfers")]
        for at, (province, values) in enumerate(columns_of(printed.TABLE_7, 3 * panel, 3).items()):
            result = canada.result(cheaper(**{side: province}))
            income, wage, _ = result.ratios[at]
            gains = 100 * (np.array([[income, wage, income / wage]]) - 1)
            table.add(columns, {province: values}, gains, causes.openness, result.remark)
    return table


def _table_8(canada: Canada, causes: Causes) -> Comparison:
    shows = "Gains in per cent from 10% lower costs within a group, with transfers and from an equilibrium with none."
    table = Comparison("Table 8", shows, 0.05, 0.1, "the results are printed to two decimals, and scale with flows.")
    halves = (
        ("", canada, printed.TABLE_8_TOP),
        (", no transfers", canada.after(without("all")), printed.TABLE_8_BOTTOM),
    )
    for suffix, start, rows in halves:
        for panel, group in enumerate(_GROUPS):
            result = start.result(cheaper(origins=group, destinations=group))
            columns = [f"{'-'.join(group)}{suffix}: {measure}" for measure in MEASURES[::2]]
            table.add(columns, columns_of(rows, 2 * panel, 2), result.per_cent[:, ::2], causes.openness, result.remark)
    return table


def _table_12(canada: Canada, causes: Causes) -> Comparison:
    table = Comparison("Table 12", "The effect of all transfers, in per cent, at other values of κ.", *_FROM_RATIOS)
    for panel, (kappa, cause) in enumerate(((0, causes.transfers), (3, causes.mobile_transfers))):
        result = canada.with_model(migration_elasticity=kappa).result(without("all"))
        if np.isnan(result.ratios).all():
            result = canada.with_model(migration_elasticity=kappa, imbalances="proportional").result(without("all"))
            remark = "With fixed surpluses no equilibrium was found for these data, so here they scale with wage bills."
            result = replace(result, remark=f"{remark} {result.remark}".strip())
        _add(table, f"kappa {kappa}", printed.TABLE_12, panel, result.inverted(), cause)
    return table


def _table_13(canada: Canada, causes: Causes) -> Comparison:
    shows = (
        "The effect of all transfers, and gains from removing asymmetric costs, in per cent, at uniform values of θ."
    )
    table = Comparison("Table 13", shows, *_FROM_COSTS)
    for theta, rows in ((5, printed.TABLE_13_THETA_5), (8, printed.TABLE_13_THETA_8), (3, printed.TABLE_13_THETA_3)):
        variant = canada.with_trade_elasticity(theta)
        _add(
            table, f"theta {theta}, all transfers", rows, 0, variant.result(without("all")).inverted(), causes.transfers
        )
        _add(
            table,
            f"theta {theta}, asymmetric costs",
            rows,
            1,
            variant.result(canada.without_costs("asymmetric")),
            causes.costs,
        )
    misprint = "A misprint: the paper repeats BC's row in place of SK's."
    table.cells[:] = [
        replace(cell, tolerance=0, cause="", remark=misprint) if cell.row == "SK" and "theta 3" in cell.column else cell
        for cell in table.cells
    ]
    return table


def _table_14(canada: Canada, causes: Causes) -> Comparison:
    table = Comparison(
        "Table 14", "Gains from removing internal costs, in per cent, at other values of ζ.", *_FROM_COSTS
    )
    for zeta, rows in ((-0.2, printed.TABLE_14_LOW), (-0.4, printed.TABLE_14_HIGH)):
        variant = canada.with_model(transfer_elasticity=zeta)
        for panel, part in enumerate(("asymmetric", "non_distance")):
            _add(
                table,
                f"zeta {zeta}, {_COSTS[part]}",
                rows,
                panel,
                variant.result(canada.without_costs(part)),
                causes.costs,
            )
    return table
