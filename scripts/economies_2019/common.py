"""Running Tiebout's commands, and storing what they write as a bundled economy."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from tiebout.cli import main

FIGURES = Path(__file__).parent / "figures"
OECD_TERMS = """\
# Trade between countries, inputs and final demand: OECD (2023), OECD Inter-Country Input-Output Tables,
# http://oe.cd/icio. If you share this economy or work built on it, credit the OECD and pass this requirement on.
# This adapts an original work by the OECD, and must not be reported as the official view of the OECD or its members.
# Manufacturing is one sector, and there are no tariffs. Money is in millions of US dollars, at basic prices.
# Trade elasticities are assumed. They come from Tombe and Winter (2019), Table 10, after Caliendo and Parro (2015).
"""
_LARGE = ("trade", "inputs", "production")


def tiebout(*words: object) -> None:
    try:
        main([str(word) for word in words])
    except SystemExit as stopped:
        if stopped.code:
            raise


def store(tables: Mapping[str, pl.DataFrame], config: str, folder: Path) -> Path:
    """The large tables go in Parquet files, which keep every digit and load quickly."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "economy.toml").write_text(config, encoding="utf-8")
    for name, frame in tables.items():
        if name in _LARGE:
            frame.write_parquet(folder / f"{name}.parquet", compression_level=19, statistics=False)
        else:
            frame.write_csv(folder / f"{name}.csv")
    return folder
