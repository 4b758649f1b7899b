"""What `solve` and `run` print of money and of groups."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from tiebout.cli.common import notify, print_table

if TYPE_CHECKING:
    import polars as pl

    from tiebout.equilibrium.money import Money

_PER_HEAD = "real_income_per_head"


def with_money(regions: "pl.DataFrame", tables: Mapping[str, "pl.DataFrame"], money: "Money | None") -> "pl.DataFrame":
    """A table by region with the change in real income as money a head, in a last column."""
    if money is None or "region" not in regions.columns or "money" not in tables:
        return regions
    return regions.with_columns(tables["money"][_PER_HEAD])


def print_groups(tables: Mapping[str, "pl.DataFrame"]) -> None:
    if "groups" in tables:
        groups = tables["groups"]
        shown = [name for name in groups.columns if name.endswith(("_pct", "_per_head")) or name == "population_change"]
        print()
        print_table(groups.select("group", *shown))


def explain_money(shown: "pl.DataFrame", money: "Money | None", population_unit: str) -> None:
    """Say what the amounts in a printed table are in, if it has any."""
    if money is None:
        return
    if any(name.endswith("_per_head") for name in shown.columns):
        notify(money.per_head_note(population_unit))
    if any(name.endswith("_before") and "population" not in name and "workers" not in name for name in shown.columns):
        notify(f"Totals of money are in {money.unit}.")
