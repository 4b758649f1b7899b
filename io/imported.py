"""What every importer of official downloads returns, and how it chooses a year."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.io.files import user_path
from tiebout.io.reading.config import Config
from tiebout.io.writing import save_tables


@dataclass(frozen=True, eq=False)
class Imported:
    """Tables in the economy format. With trade flows among them they are a whole economy."""

    year: int | None
    """None where neither the files nor their names give it."""
    tables: Mapping[str, pl.DataFrame]
    notices: tuple[str, ...]
    description: str
    settings: Config = field(default_factory=dict)
    """Further keys of `economy.toml`."""

    def save(self, path: str | Path, *, overwrite: bool = False) -> Path:
        """Write CSV files to a folder, or a workbook. Only tables of the same names are ever replaced."""
        config = {"description": self.description, **self.settings} if "trade" in self.tables or self.settings else None
        return save_tables(Path(path), self.tables, config, overwrite=overwrite)


def paths_of(files: str | Path | Sequence[str | Path]) -> list[Path]:
    if not files:
        raise InputError("There are no files to import.", "Give at least one download.")
    paths = [user_path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    if twice := [path for path in paths if paths.count(path) > 1]:
        raise InputError("This file is given twice.", "Give it once.", file=str(twice[0]))
    return paths


def choose_year(
    covered: Mapping[str, Collection[int]], year: int | None, notices: list[str], otherwise: str = ""
) -> int:
    """The year that was asked for, or else the latest that every file has. `covered` holds each file's years."""
    shared = set.intersection(*map(set, covered.values()))
    if year is None and shared:
        if len(shared) > 1:
            notices.append(f"Took {max(shared)}, the latest year; --year chooses another.")
        return max(shared)
    if year is not None and year in shared:
        return year
    spans = "; ".join(f"{file} has {year_span(years)}" for file, years in covered.items())
    cause = "The files have no year in common" if year is None else f"Not every file has {year}"
    if len(covered) == 1:
        raise InputError(f"There are no figures for {year}: {spans}.", "Choose another --year.")
    raise InputError(f"{cause}: {spans}.", f"Choose another --year, or {otherwise}." if otherwise else "")


def year_span(years: Collection[int]) -> str:
    """Such as `2010 to 2019 and 2021`."""
    firsts = [year for year in sorted(years) if year - 1 not in years]
    lasts = [year for year in sorted(years) if year + 1 not in years]
    return " and ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True))
