"""The `regions` and `migration` tables, which every kind of economy shares."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, Column, Schema, Table
from tiebout.io.reading import limits
from tiebout.io.reading.findings import counted, listed
from tiebout.io.reading.placing import place, unify_spellings
from tiebout.io.reading.shapes import matched_shapes
from tiebout.io.reading.source import Source

MIGRATION = Schema(
    "migration",
    (ORIGIN, DESTINATION, Column("movers", "number", aliases=("migrants",))),
    key=("origin", "destination"),
    matrix=("origin", "destination", "movers"),
)


def regions_schema(*extra: Column) -> Schema:
    """The `regions` table, with a kind's own columns."""
    return Schema(
        "regions",
        (
            Column("region", "label"),
            Column("name", "text", required=False),
            Column("country", "label", required=False),
            Column("population", "number", required=False, aliases=("pop",)),
            *extra,
            Column("lon", "number", required=False, aliases=("longitude", "lng", "long")),
            Column("lat", "number", required=False, aliases=("latitude",)),
        ),
        key=("region",),
    )


def read_regions(source: Source, table: Table, migration_schema: Schema = MIGRATION) -> Regions:
    """Regions in the order of the table's rows, with their shapes and migration. Problems are left in `source`."""
    frame = table.frame
    limits.check_economy_size(frame.height, 1, table.file)
    labels = tuple(frame["region"])
    countries = _countries(source, table)
    shapes = None
    with source.gathering():
        shapes = matched_shapes(source, labels, tuple(frame["name"].fill_null(frame["region"])))
    regions = Regions(
        labels,
        tuple(frame["name"].fill_null(frame["region"])),
        countries,
        frame["population"].to_numpy(writable=True),
        _coordinates(source, table),
        shapes,
        population_unit=source.config.get("population_unit", "people").strip(),
    )
    if (migration := source.read_partly(migration_schema)) is not None:
        return replace(regions, movers=_movers(source, migration, regions))
    return regions


def _countries(source: Source, table: Table) -> tuple[str | None, ...]:
    countries = unify_spellings(table.frame["country"])
    sizes = Counter(filter(None, countries))
    shared = pl.lit(pl.Series([sizes[name or ""] > 1 for name in countries], dtype=pl.Boolean))
    population = pl.col("population")
    refused = [problem.row for problem in source.problems if problem.file == table.file and problem.row]
    source.refuse(
        table,
        shared & population.is_null() & ~pl.col("row").is_in(refused),
        "{region!r} shares the country {country!r}, but has no population.",
        "Fill it in, or leave the country blank if nobody moves there.",
    )
    remedy = "It must be above 0; leave it blank if it is not known."
    source.refuse(table, population <= 0, "The population of {region!r} is {population:g}.", remedy)
    large = [name for name, size in sizes.items() if size > 1][:300]
    for at, (label, people) in enumerate(table.frame.select("region", "population").iter_rows()):
        if (name := countries[at]) is None or sizes[name] > 1:
            continue
        if near := get_close_matches(name, large, n=1, cutoff=0.8):
            source.notice(f"{table.file}: {label!r} is alone in the country {name!r}. Is {near[0]!r} meant?")
        if people is None:
            countries[at] = None
            source.notice(f"{table.file}: {label!r} has no population, so its country was not used.", minor=True)
    return tuple(countries)


def _coordinates(source: Source, table: Table) -> Floats | None:
    lon, lat = pl.col("lon"), pl.col("lat")
    source.refuse(
        table, lon.is_null() != lat.is_null(), "{region!r} has only one of lon and lat.", "Give both or neither."
    )
    source.refuse(
        table,
        ((lon.abs() > 360) | (lat.abs() > 90)) & lon.is_not_null() & lat.is_not_null(),
        "{region!r} is at lon {lon:g}, lat {lat:g}, which is not on Earth.",
        "Give degrees, and check that the two are not swapped.",
    )
    lon_lat = table.frame.select(lon, lat).to_numpy(writable=True)
    return None if np.isnan(lon_lat).all() else lon_lat


def _movers(source: Source, table: Table, regions: Regions) -> Floats:
    cause = "The number of movers from {origin!r} to {destination!r} is negative ({movers:g})."
    source.refuse(table, pl.col("movers") < 0, cause, "Give gross flows, not net ones.")
    axis: tuple[Sequence[str], str] = regions.labels, "region"
    rows = place(source, table, origin=axis, destination=axis)
    (origin, destination), people = rows.at, np.nan_to_num(rows.values("movers"))
    country = regions.country_index
    stays = origin == destination
    abroad = ~stays & ((country[origin] != country[destination]) | (country[origin] < 0))
    changes_job = np.zeros_like(stays)  # The core economy's table may also name sectors.
    if "origin_sector" in table.frame.columns:
        changes_job = rows.table.frame["origin_sector"].ne_missing(rows.table.frame["destination_sector"]).to_numpy()
    if people[stays & ~changes_job].any():
        source.notice(f"{table.file}: People who stay in their region were left out of the movers.", minor=True)
    if people[abroad].any():
        rows_left = counted(int(abroad.sum()), "row")
        source.notice(f"{table.file}: Left out {rows_left} between regions that do not share a country.")
    movers = np.zeros((len(regions), len(regions)))
    np.add.at(movers, (origin, destination), np.where(stays | abroad, 0, people))
    if (emptied := np.flatnonzero(movers.sum(1) > regions.population)).size:
        names = listed(regions.labels[at] for at in emptied)
        source.notice(
            f"{table.file}: More people leave {names} in a year than live there. "
            f"Do `movers` and `population` both count {regions.population_unit}?"
        )
    return movers
