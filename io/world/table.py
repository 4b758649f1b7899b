"""A world input-output table in one form, whichever layout it was published in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError
from tiebout.io.archives import DOWNLOAD_AGAIN
from tiebout.io.grouping import Grouping
from tiebout.io.reading.grid import Grid

INVENTORIES = "inventories"
FINAL_USE = "final use"


@dataclass(frozen=True, eq=False)
class WorldTable:
    """Money at basic prices, in the table's own unit."""

    regions: tuple[str, ...]
    sectors: tuple[str, ...]
    sector_names: Mapping[str, str]
    sales: Floats
    """`[sector, origin, destination]`, to industries and final users together, changes in inventories included."""
    inputs: Floats
    """`[sector, input, region]`: what each sector buys of each product, from all origins."""
    stated_output: Floats
    """`[sector, region]`, as the table's row of output gives it."""
    stated_value_added: float
    """The world's total, without taxes on products."""
    inventory_falls: Floats
    """The negative cells among the changes in inventories."""

    def merged(self, regions: Grouping, sectors: Grouping) -> "WorldTable":
        names = sectors.names(self.sectors, [self.sector_names.get(label, label) for label in self.sectors])
        return replace(
            self,
            regions=regions.labels,
            sectors=sectors.labels,
            sector_names={label: name for label, name in zip(sectors.labels, names, strict=True) if name},
            sales=sectors.sum(regions.sum(self.sales, 1, 2)),
            inputs=sectors.sum(regions.sum(self.inputs, 2), 0, 1),
            stated_output=sectors.sum(regions.sum(self.stated_output, 1)),
        )


@dataclass(frozen=True)
class Layout:
    """Where a grid holds what. Each key is the position of a row or a column."""

    sellers: Mapping[int, tuple[str, str]]
    """Rows, as a region and a sector."""
    buyers: Mapping[int, tuple[str, str]]
    """Columns, as a region and either a sector, `INVENTORIES` or `FINAL_USE`."""
    output_row: int | None
    value_added_row: int | None
    sector_names: Mapping[str, str]


def assemble(grid: Grid, layout: Layout) -> WorldTable:
    _check_whole(grid, layout)
    assert layout.output_row is not None and layout.value_added_row is not None
    regions, sectors = (tuple(dict.fromkeys(labels)) for labels in zip(*layout.sellers.values(), strict=True))
    origin, product = _positions(list(layout.sellers.values()), regions, sectors)
    destination, user = _positions(list(layout.buyers.values()), regions, (*sectors, INVENTORIES, FINAL_USE))
    columns, is_industry = np.array(list(layout.buyers)), user < len(sectors)
    cells = _numbers(grid, list(layout.sellers), columns)
    value_added, output = _numbers(grid, [layout.value_added_row, layout.output_row], columns[is_industry])

    sales = np.zeros((len(sectors), len(regions), len(regions)))
    sales[product, origin] = Grouping(regions, destination).sum(cells, 1)
    buyer, buyer_region = user[is_industry], destination[is_industry]
    inputs, stated_output = np.zeros((len(sectors), len(sectors), len(regions))), np.zeros(sales.shape[:2])
    inputs[buyer, :, buyer_region] = Grouping(sectors, product).sum(cells)[:, is_industry].T
    stated_output[buyer, buyer_region] = output
    changes = cells[:, user == len(sectors)]
    return WorldTable(
        regions, sectors, layout.sector_names, sales, inputs, stated_output, value_added.sum(), changes[changes < 0]
    )


def _check_whole(grid: Grid, layout: Layout) -> None:
    """Every industry must have one row and one column, and the rows of totals must follow them."""
    rows = list(layout.sellers.values())
    columns = [buyer for buyer in layout.buyers.values() if buyer[1] not in (INVENTORIES, FINAL_USE)]
    if layout.output_row is None or layout.value_added_row is None:
        cause = (
            f"The table is cut short: it ends after {len(rows):,} industries, with no rows of value added and output."
        )
        raise InputError(cause, DOWNLOAD_AGAIN, file=grid.file)
    remedy = "Use the file as it was downloaded."
    for what, labels, others in (("row", rows, columns), ("column", columns, rows)):
        if absent := set(others) - set(labels):
            raise InputError(f"The industry {' '.join(min(absent))} has no {what}.", remedy, file=grid.file)
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise InputError(f"The industry {' '.join(twice)} has two {what}s.", remedy, file=grid.file)
    if len(columns) == len(layout.buyers):
        raise InputError("The table has no columns of final use.", remedy, file=grid.file)
    if strangers := {region for region, _ in layout.buyers.values()} - {region for region, _ in rows}:
        raise InputError(f"{min(strangers)} has columns of final use, but no industries.", remedy, file=grid.file)


def _positions(pairs: Sequence[tuple[str, str]], first: Sequence[str], second: Sequence[str]) -> tuple[Ints, Ints]:
    return np.array([first.index(one) for one, _ in pairs]), np.array([second.index(other) for _, other in pairs])


def _numbers(grid: Grid, rows: Sequence[int], columns: Ints) -> Floats:
    text = grid.cells.select(map(str, columns))
    numbers = text.select(pl.all().cast(pl.Float64, strict=False)).to_numpy()[rows]
    if len(faults := np.argwhere(~np.isfinite(numbers))):
        row, column = rows[faults[0, 0]], int(faults[0, 1])
        where, cell = f"column {columns[column] + 1}", text[row, column]
        cause = f"{cell!r} in {where} is not a number." if cell else f"The row is cut short, or blank in {where}."
        remedy = "Download the file again, and use it without saving it from a spreadsheet."
        raise InputError(cause, remedy, file=grid.file, row=grid.cells["row"][row])
    return numbers
