"""One region that trades with a partner and the world, and whose manufacturers price by mark-up."""

from dataclasses import replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.labels import column_positions
from tiebout.equilibrium.markup.data import FLOWS, MarkupData, MarkupSettings
from tiebout.equilibrium.markup.shocks import SHOCKS
from tiebout.equilibrium.markup.solve import solve_markup
from tiebout.equilibrium.tables import SECTOR, Column, Schema, Table
from tiebout.io.reading.findings import listed
from tiebout.io.reading.source import Source
from tiebout.scenarios.kinds import Kind

_NEEDS = {
    "primary": ("supply_elasticity",),
    "manufacturing": ("import_elasticity", "export_elasticity", "capacity_elasticity", "herfindahl"),
    "services": (),
}
"""The columns that each type of sector cannot do without."""

_DEMAND = ("demand_elasticity", "import_elasticity", "export_elasticity")
_RESPONSES = ("supply_elasticity", "capacity_elasticity", "exit_employment_elasticity", "employment_elasticity")
_TOTALS = ("value_added", "employment", "wage_bill")
_SECTOR = replace(SECTOR, required=True)

SECTORS = Schema(
    "sectors",
    (
        _SECTOR,
        Column("name", "text", required=False),
        Column("type", "label"),
        *(Column(name, "number", required=name == "demand_elasticity") for name in _DEMAND + _RESPONSES),
        Column("tariff", "rate", required=False),
        Column("net_protection", "rate", required=False),
        Column("herfindahl", "number", required=False),
        Column("relative_cost", "number", required=False),
    ),
    key=("sector",),
)
ACCOUNTS = Schema(
    "accounts",
    (
        _SECTOR,
        *(Column(name, "number", required=name == "home_sales") for name in FLOWS),
        *(Column(name, "number") for name in _TOTALS),
    ),
    key=("sector",),
)
PARTNER = Schema(
    "partner",
    (
        _SECTOR,
        Column("demand_elasticity", "number", required=False),
        Column("home_share", "rate", required=False),
        Column("world_share", "rate", required=False),
    ),
    key=("sector",),
)


def read_markup(source: Source) -> MarkupData:
    sectors, accounts, partner = source.require(SECTORS), source.require(ACCOUNTS), source.table(PARTNER)
    sectors = replace(sectors, frame=sectors.frame.with_columns(pl.col("type").str.to_lowercase()))
    labels = tuple(sectors.frame["sector"])
    _check_sectors(source, sectors)
    with source.gathering():
        at = column_positions(accounts, "sector", labels, "sector")
        missing = pl.lit(pl.Series(~np.isin(np.arange(len(labels)), at)))
        source.refuse(
            sectors, missing, "The sector {sector!r} has no row in `accounts`.", "Add one, or delete this row."
        )
        typed = accounts.frame.with_columns(pl.col(FLOWS).fill_null(0.0), type=sectors.frame["type"].gather(at))
        _check_accounts(source, replace(accounts, frame=typed))
    if partner is not None:
        with source.gathering():
            _check_partner(source, partner)
            column_positions(partner, "sector", labels, "sector")
    source.stop_if_problems()

    def column(table: Table | None, name: str, default: float | Floats = 0.0) -> Floats:
        """In the order of `sectors`."""
        values = np.full(len(labels), np.nan)
        if table is not None:
            values[column_positions(table, "sector", labels, "sector")] = table.frame[name].to_numpy()
        return np.where(np.isnan(values), default, values)

    tariff = column(sectors, "tariff")
    return MarkupData(
        sectors=labels,
        names=tuple(sectors.frame["name"].fill_null(sectors.frame["sector"])),
        primary=(sectors.frame["type"] == "primary").to_numpy(),
        manufacturing=(sectors.frame["type"] == "manufacturing").to_numpy(),
        flows=np.array([column(accounts, name) for name in FLOWS]),
        value_added=column(accounts, "value_added"),
        employment=column(accounts, "employment"),
        wage_bill=column(accounts, "wage_bill"),
        demand_elasticity=column(sectors, "demand_elasticity"),
        import_elasticity=column(sectors, "import_elasticity"),
        export_elasticity=column(sectors, "export_elasticity"),
        supply_elasticity=column(sectors, "supply_elasticity"),
        capacity_elasticity=column(sectors, "capacity_elasticity"),
        exit_employment_elasticity=column(sectors, "exit_employment_elasticity", 1),
        employment_elasticity=column(sectors, "employment_elasticity", 1),
        tariff=tariff,
        net_protection=column(sectors, "net_protection", tariff),
        herfindahl=column(sectors, "herfindahl"),
        relative_cost=column(sectors, "relative_cost", 1),
        partner_elasticity=column(partner, "demand_elasticity", np.nan),
        home_share=column(partner, "home_share"),
        world_share=column(partner, "world_share"),
    )


def _limit(source: Source, table: Table, name: str, wrong: pl.Expr, fault: str, remedy: str) -> None:
    source.refuse(table, wrong, f"The {name} {{{name}:g}} {fault}.", remedy)


def _check_demand(source: Source, table: Table, *names: str) -> None:
    for name in names:
        _limit(source, table, name, pl.col(name) > 0, "is positive", "Demand falls with price: give it a minus sign.")


def _check_sectors(source: Source, table: Table) -> None:
    unknown = ~pl.col("type").is_in(list(_NEEDS))
    source.refuse(table, unknown, "There is no type of sector called {type!r}.", f"Use one of: {', '.join(_NEEDS)}.")
    for kind, names in _NEEDS.items():
        for name in names:
            blank = (pl.col("type") == kind) & pl.col(name).is_null()
            source.refuse(table, blank, f"The {kind} sector {{sector!r}} has no {name}.", "Fill it in.")
    _check_demand(source, table, *_DEMAND)
    for name in _RESPONSES:
        _limit(source, table, name, pl.col(name) < 0, "is negative", "Give its size, without a sign.")
    for name in ("tariff", "net_protection"):
        outside = ~pl.col(name).is_between(0, 1, closed="left")
        _limit(source, table, name, outside, "is not from 0 to under 1", "Write 10% as 0.1 or as 10%.")
    outside = ~pl.col("herfindahl").is_between(0, 1)
    _limit(source, table, "herfindahl", outside, "is not from 0 to 1", "If it is in points, divide it by 10,000.")
    _limit(source, table, "relative_cost", pl.col("relative_cost") <= 0, "is not positive", "1 is the world's cost.")


def _check_accounts(source: Source, table: Table) -> None:
    home, world, partner = pl.col("home_sales"), pl.col("world_imports"), pl.col("partner_imports")
    exports, made = pl.col("world_exports") + pl.col("partner_exports"), pl.col("type") == "manufacturing"
    for name in FLOWS + _TOTALS:
        residual = made & pl.lit(name == "world_imports")
        _limit(source, table, name, (pl.col(name) < 0) & ~residual, "is negative", "Give the gross amount.")
    source.refuse(
        table, home + exports <= 0, "The sector {sector!r} ships nothing.", "Add its imports to a sector that produces."
    )
    source.refuse(
        table,
        (pl.col("type") == "primary") & (exports + world + partner == 0),
        "The primary sector {sector!r} has no trade, so the world cannot set its price.",
        "Give its imports or exports, or make its type services.",
    )
    negative = made & (world < 0)
    source.refuse(
        table,
        negative & ((home + world <= 0) | (partner + world == 0)),
        "The negative world_imports {world_imports:g} cancel another source's sales, which leaves no market share.",
        "Set them to 0, and lower the other flows to match.",
    )
    for name in ("value_added", "employment"):
        if not (table.frame[name] > 0).any():
            source.problem(f"No sector has any {name}.", "Fill in the column.", table)
    if negative_in := table.frame.filter(negative)["sector"].to_list():
        source.notice(
            f"World imports are negative in {listed(negative_in)}, as a residual can be. They are used as they "
            "stand, so market shares there lie outside 0 to 1 and some cross-price effects are large or reversed."
        )


def _check_partner(source: Source, table: Table) -> None:
    _check_demand(source, table, "demand_elasticity")
    for name in ("home_share", "world_share"):
        _limit(source, table, name, ~pl.col(name).is_between(0, 1), "is not from 0 to 1", "Write 10% as 0.1 or as 10%.")
    source.refuse(
        table,
        pl.col("home_share") + pl.col("world_share") > 1,
        "The shares {home_share:g} and {world_share:g} are more than the partner's whole market.",
        "Lower one of them.",
    )


KIND = Kind(
    schemas=(SECTORS, ACCOUNTS, PARTNER), settings=MarkupSettings, shocks=SHOCKS, read=read_markup, solve=solve_markup
)
