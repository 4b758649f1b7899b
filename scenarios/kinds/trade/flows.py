"""The `trade` table as arrays `[sector, origin, destination]`."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.tables import Table
from tiebout.io.reading.findings import SHOWN, counted, listed
from tiebout.io.reading.placing import BLANK, Placed, place
from tiebout.io.reading.source import Source


def read_flows(source: Source, table: Table, regions: Sequence[str], sectors: Sequence[str]) -> tuple[Floats, Floats]:
    """Flows and tariffs. A refused cell counts as 0, so that the checks can go on."""
    rows = _placed(source, table, regions, sectors)
    flows, tariff = (np.zeros((len(sectors), len(regions), len(regions))) for _ in range(2))
    values = rows.values("value")
    flows[rows.at] = values
    np.fmax(flows, 0, out=flows)
    if table.frame["tariff"].null_count() < table.frame.height:
        tariff[rows.at] = np.nan_to_num(rows.values("tariff"))
        _check_tariffs(source, table, tariff)
    # A refused value still shows that the pair trades.
    sector, origin, destination = rows.at
    linked = np.asarray(flows.any(axis=0))
    refused, own = np.flatnonzero(~(values >= 0)), np.flatnonzero(origin == destination)
    linked[origin[refused], destination[refused]] = True
    has_own_row = np.zeros(flows.shape[:2], dtype=bool)
    has_own_row[sector[own], origin[own]] = True
    _check_regions(source, table, regions, linked, has_own_row.sum(0) > 0)
    _report_zeros(source, table, flows, has_own_row, regions, sectors)
    return flows, tariff


def _placed(source: Source, table: Table, regions: Sequence[str], sectors: Sequence[str]) -> Placed:
    cause = "The value from {origin!r} to {destination!r} is negative ({value:g})."
    source.refuse(table, pl.col("value") < 0, cause, "Give gross sales, which are 0 or more.")
    rows = place(source, table, sector=(sectors, "sector"), origin=(regions, "region"), destination=(regions, "region"))
    unnamed = table.frame["sector"].null_count() == table.frame.height
    if unnamed and len(sectors) > 1:
        cause = f"The economy has {len(sectors)} sectors, but this table does not say which sector each flow is in."
        raise InputError(cause, "Add a column 'sector'.", file=table.file)
    if unnamed:
        return Placed(rows.table, (np.zeros_like(rows.at[0]), *rows.at[1:]))
    source.refuse(table, pl.col("sector").is_null(), "The sector is blank.", "Fill it in, in every row.")
    return rows.where(rows.at[0] != BLANK)


def _check_tariffs(source: Source, table: Table, tariff: Floats) -> None:
    rate = pl.col("tariff")
    cause = "The tariff from {origin!r} to {destination!r} is {tariff:g}."
    source.refuse(table, (rate <= -1) | (rate > 1e6), cause, "Write a fraction above -1: 0.1 for 10%.")
    if (subsidies := table.frame.filter(rate < 0)).height:
        where = f"{counted(subsidies.height, 'row')}, from row {subsidies['row'][0]}"
        source.notice(f"{table.file}: Negative tariffs were read as import subsidies ({where}).")
    if np.einsum("jnn->jn", tariff).any():
        source.notice(f"{table.file}: Some regions levy tariffs on their own sales, as a group of countries may.")


def _check_regions(source: Source, table: Table, regions: Sequence[str], linked: Bools, has_own_row: Bools) -> None:
    sells, buys = linked.any(1), linked.any(0)
    faults = (
        (~sells & ~buys, "{!r} has no trade at all.", "Add its flows, or remove it from the regions."),
        (~sells & buys, "{!r} sells nothing, so it pays no wages.", "Add its sales, or merge it with another region."),
        (
            sells & ~buys,
            "{!r} buys nothing, so it has no prices.",
            "Add its purchases, or merge it with another region.",
        ),
        (
            sells & buys & ~has_own_row,
            "The own sales of {!r} are missing: no row has it as both origin and destination.",
            "Add them (output less exports); write 0 if there are truly none.",
        ),
    )
    for faulty, cause, remedy in faults:
        found = np.flatnonzero(faulty).tolist()
        for at in found[:SHOWN]:
            source.problem(cause.format(regions[at]), remedy, table)
        if len(found) > SHOWN:
            source.problem(f"The same holds for {listed(regions[at] for at in found[SHOWN:])}.", remedy, table)
    main = _largest_group(linked | linked.T)
    if (apart := np.flatnonzero((sells | buys) & ~main)).size:
        names, others = (listed(regions[at] for at in group.tolist()) for group in (apart, np.flatnonzero(main)))
        cause = f"Cut off: no chain of trade links {names} with {others}, so their relative wages are undetermined."
        source.problem(cause, "Add the flows between them, or make them separate economies.", table)


def _largest_group(linked: Bools) -> Bools:
    """The largest set of regions that chains of links join."""
    largest, unseen = np.zeros(len(linked), dtype=bool), linked.any(1)
    while unseen.sum() > largest.sum():
        group = frontier = np.arange(len(linked)) == unseen.argmax()
        while frontier.any():
            frontier = linked[frontier].any(0) & ~group
            group = group | frontier
        unseen &= ~group
        largest = max(largest, group, key=np.sum)
    return largest


def _report_zeros(
    source: Source, table: Table, flows: Floats, has_own_row: Bools, regions: Sequence[str], sectors: Sequence[str]
) -> None:
    bought = flows.sum(1) > 0
    if unused := [sector for sector, buyers in zip(sectors, bought, strict=True) if not buyers.any()]:
        source.notice(f"{table.file}: No flows in {listed(unused)}.")
    if (missing := ~has_own_row & has_own_row.any(0) & bought.any(1)[:, None]).any():
        source.notice(
            f"{table.file}: Own sales are missing for {region_sectors(missing, regions, sectors)}, "
            "and were taken as 0. Add a row with the region as both origin and destination, with 0 if there are none."
        )
    no_own_sales = bought & has_own_row & (np.einsum("jnn->jn", flows) == 0)
    for zero, what in ((no_own_sales, "No own sales"), (~bought, "No purchases")):
        if zero.any():
            source.notice(f"{table.file}: {what} in {region_sectors(zero, regions, sectors)}.", minor=True)


def region_sectors(mask: Bools, regions: Sequence[str], sectors: Sequence[str]) -> str:
    """How many cells of a mask `[sector, region]` are set, and the first."""
    sector, region = np.argwhere(mask)[0]
    first = f"{sectors[sector]!r} in {regions[region]!r}"
    return first if mask.sum() == 1 else f"{mask.sum():,} region-sectors, such as {first}"
