"""Trade, migration and population out of a download's figures."""

import re
from collections.abc import Callable, Collection
from typing import Literal

import polars as pl

from tiebout.equilibrium.errors import InputError, Problem, suggest
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Table
from tiebout.io.reading.findings import SHOWN, counted, listed, row_problems
from tiebout.io.reading.placing import unify_spellings
from tiebout.io.statcan import members
from tiebout.io.statcan.download import Download
from tiebout.io.statcan.members import IMPORTS, OTHER, WORLD

Subject = Literal["trade", "migration", "population"]


def subject_of(download: Download) -> Subject:
    if _dimension(download, _is_trade_flow) is not None:
        return "trade"
    return "population" if _dimension(download, _is_destination) is None else "migration"


def _is_trade_flow(label: str) -> bool:
    return members.flow(label) not in (None, OTHER)


def _is_destination(label: str) -> bool:
    return "of destination" in fold(label)


def _dimension(download: Download, test: Callable[[str], object], besides: Collection[str | None] = ()) -> str | None:
    """The first dimension with a member that passes the test."""
    others = (name for name in download.dimensions if name not in besides)
    return next((name for name in others if any(map(test, download.figures[name].unique()))), None)


def _required(download: Download, name: str | None, what: str) -> str:
    if name is None:
        remedy = "Download table 12-10-0088, 17-10-0022, 17-10-0009 or 17-10-0005, with every province selected."
        raise InputError(f"No row or column of this table gives {what}.", remedy, file=download.file)
    return name


def _coded(download: Download, figures: pl.DataFrame, dimension: str, code: Callable[[str], str | None]) -> pl.Series:
    codes = {label: code(label) for label in figures[dimension].unique()}
    coded = figures[dimension].replace_strict(codes, return_dtype=pl.String)
    unknown = figures.filter(coded.is_null()).select("row", label=dimension).unique("label", keep="first").sort("row")
    cause, remedy = (
        "{label!r} is not a province, territory or flow that is known.",
        "Use the file as it was downloaded.",
    )
    if unknown.height:
        raise InputError.of(row_problems(unknown, cause, remedy, download.file))
    return coded


def _only_totals(download: Download, figures: pl.DataFrame, used: Collection[str], notices: list[str]) -> pl.DataFrame:
    """Of any further dimension, such as age or gender, keep the total."""
    for name in (name for name in download.dimensions if name not in used):
        labels = figures[name].unique(maintain_order=True).to_list()
        if len(labels) > 1:
            totals = [label for label in labels if fold(label).startswith(("total", "both", "all "))]
            if not totals:
                cause = f"The figures are split into {listed(labels)}, with no total."
                raise InputError(cause, "Download it again with only one of them.", file=download.file)
            figures = figures.filter(pl.col(name) == totals[0])
            labels = totals
        if labels and labels[0]:
            notices.append(f"{download.file}: Used the figures for {labels[0]!r}.")
    return figures


def _known(download: Download, figures: pl.DataFrame, key: list[str], notices: list[str]) -> pl.DataFrame:
    """The figures that were published, each given once."""
    repeats = figures.filter(~pl.struct(key).is_first_distinct())
    if repeats.height:
        raise InputError.of(row_problems(repeats, "This figure is given twice.", "Remove one.", download.file))
    if withheld := figures["value"].null_count():
        notices.append(f"{download.file}: Left out {counted(withheld, 'figure')} that the table does not give.")
    if withheld == figures.height:
        raise InputError("There are no figures for the provinces in that year.", "Try another.", file=download.file)
    return figures.drop_nulls("value")


def trade(
    download: Download, year: int, regions: Collection[str], concordance: Table | None, notices: list[str]
) -> pl.DataFrame:
    """Flows in millions of dollars, without the world's sales to itself. `GEO` is the seller, except in imports."""
    flows = _required(download, _dimension(download, _is_trade_flow), "the flow")
    places = _required(download, _dimension(download, members.place, [flows]), "the province")
    others = [name for name in download.dimensions if name not in (flows, places)]
    others = [name for name in others if "product" in name or "commodit" in name] or others
    products = _required(
        download, max(others, key=lambda name: download.figures[name].n_unique(), default=None), "the product"
    )
    figures = _only_totals(download, download.figures.filter(year=year), (flows, places, products), notices)
    here, there = _coded(download, figures, places, members.place), _coded(download, figures, flows, members.flow)
    figures = figures.with_columns(here=here, there=there).filter(pl.col("here") != OTHER, pl.col("there") != OTHER)
    imported = pl.col("there") == IMPORTS
    figures = figures.with_columns(
        origin=pl.when(imported).then(pl.lit(WORLD)).otherwise("here"),
        destination=pl.when(imported).then("here").otherwise("there"),
        sector=_sectors(figures[products], concordance, download.file, notices),
        value=pl.col("value") * (pl.col("scale") / 1e6).fill_null(1),
    ).filter(pl.col("origin", "destination").is_in([*regions, WORLD]), pl.col("sector").is_not_null())
    totals = (
        _known(download, figures, ["origin", "destination", products], notices)
        .group_by("sector", "origin", "destination", maintain_order=True)
        .agg(pl.col("value").sum().round(6))
    )
    if (negative := totals.filter(pl.col("value") < 0)).height:
        worst = "{value:g} for {sector!r} from {origin} to {destination}".format_map(
            negative.sort("value").row(0, named=True)
        )
        notices.append(f"{download.file}: Set {counted(negative.height, 'negative flow')} to 0, the largest {worst}.")
    notices.append(f"{download.file}: Left out re-exports and Canada's enclaves abroad.")
    return totals.with_columns(pl.col("value").clip(0))


def _sectors(products: pl.Series, concordance: Table | None, file: str, notices: list[str]) -> pl.Series:
    parsed = {label: members.product(label) for label in products.unique(maintain_order=True)}
    real = {label for label, (name, _) in parsed.items() if members.is_real_product(name)}
    sectors: dict[str, str | None] = {}
    if concordance is None:
        # A download of nothing but the total makes an economy with one sector.
        used = real or {label for label, (name, _) in parsed.items() if fold(name) == "total products"} or set(parsed)
        sectors = {label: name if label in used else None for label, (name, _) in parsed.items()}
    else:
        given = {
            fold(key): sector
            for label, sector in zip(
                concordance.frame["product"], unify_spellings(concordance.frame["sector"]), strict=True
            )
            for key in filter(None, members.product(label))
        }
        problems: list[Problem] = []
        for label, (name, code) in parsed.items():
            key = next((fold(key) for key in (code, name) if key and fold(key) in given), None)
            sectors[label] = None if key is None else given[key]
            if key is None and label in real and len(problems) < 5 * SHOWN:
                nearest = suggest(name, concordance.frame["product"])
                remedy = nearest if nearest.endswith("?") else "Add it; a blank sector leaves it out."
                problems.append(Problem(f"The product {name!r} is not listed.", remedy, concordance.file))
        if problems:
            raise InputError.of(problems)
    if real and (totals := [parsed[label][0] for label in parsed if sectors[label] and label not in real]):
        notices.append(f"{file}: The concordance keeps {listed(totals)}, which may count some trade twice.")
    if left_out := [parsed[label][0] for label, sector in sectors.items() if sector is None]:
        notices.append(f"{file}: Left out the products {listed(left_out, 12)}.")
    return products.replace_strict(sectors, return_dtype=pl.String)


def migration(download: Download, year: int, regions: Collection[str], notices: list[str]) -> pl.DataFrame:
    """Movers in the twelve months from July 1 of `year`."""
    destinations = _required(download, _dimension(download, _is_destination), "the destination")
    origins = _required(download, _dimension(download, members.place, [destinations]), "the origin")
    figures = _only_totals(download, download.figures.filter(year=year), (origins, destinations), notices)
    if figures["period"].str.contains(r"[A-Za-z-]").any():
        cause = "These movers are counted by quarter, not by year."
        raise InputError(cause, "Download the annual table, 17-10-0022.", file=download.file)
    figures = figures.with_columns(
        origin=_coded(download, figures, origins, members.place),
        destination=_coded(download, figures, destinations, members.place),
    ).filter(pl.col("origin", "destination").is_in(list(regions)), pl.col("origin") != pl.col("destination"))
    known = _known(download, figures, ["origin", "destination"], notices)
    return known.select("origin", "destination", movers=pl.col("value") * pl.col("scale").fill_null(1))


def population(download: Download, year: int, regions: Collection[str], notices: list[str]) -> pl.DataFrame:
    """Persons on July 1 of `year`, or else in the year's first period."""
    if download.unit not in ("", "persons"):
        _required(download, None, f"trade flows, movers or persons: its unit is {download.unit!r}")
    places = _required(download, _dimension(download, members.place), "the province")
    figures = _only_totals(download, download.figures.filter(year=year), (places,), notices)
    periods = figures["period"].unique(maintain_order=True)
    period = [*periods.filter(periods.str.contains("-07|Q3|July")), *periods][0]
    if len(periods) > 1 and not re.search(r"\d{4}-\d\d|Q\d|^[A-Z][a-z]+ ", period):
        cause = f"It is not clear which of the dates {listed(periods)} is July 1."
        raise InputError(cause, "Use the file as it was downloaded, with dates such as 2019-07.", file=download.file)
    notices.append(f"{download.file}: Read as the population in {period}.")
    figures = figures.filter(period=period)
    figures = figures.with_columns(region=_coded(download, figures, places, members.place))
    known = _known(download, figures.filter(pl.col("region").is_in(list(regions))), ["region"], notices)
    return known.select("region", population=pl.col("value") * pl.col("scale").fill_null(1))
