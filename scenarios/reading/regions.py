"""The `regions` and `migration` tables, which every kind of economy shares."""

import numpy as np

from tiebout.equilibrium.labels import column_positions
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, Column, Schema, Table
from tiebout.scenarios.reading.source import Source

MIGRATION = Schema(
    "migration",
    (ORIGIN, DESTINATION, Column("movers", "number")),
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
            Column("population", "number", required=False),
            *extra,
            Column("lon", "number", required=False),
            Column("lat", "number", required=False),
        ),
        key=("region",),
    )


def read_regions(source: Source, table: Table) -> Regions:
    """Regions in the order of the table's rows."""
    frame = table.frame
    labels = tuple(frame["region"])
    lon_lat = frame.select("lon", "lat").to_numpy()
    movers = None
    if (migration := source.table(MIGRATION)) is not None:
        movers = np.zeros((len(labels), len(labels)))
        at = tuple(column_positions(migration, end, labels, "region") for end in ("origin", "destination"))
        movers[at] = migration.frame["movers"].to_numpy()
        np.fill_diagonal(movers, 0)
    return Regions(
        labels,
        tuple(frame["name"].fill_null(frame["region"])),
        tuple(frame["country"]),
        frame["population"].to_numpy(writable=True),
        None if np.isnan(lon_lat).all() else lon_lat,
        source.shapes,
        movers,
    )
