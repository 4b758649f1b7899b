"""Numbers as people write them. A file has one decimal mark, which its own cells reveal or else its separator."""

from collections.abc import Collection, Sequence

import polars as pl

from tiebout.equilibrium.labels import looks_like_date
from tiebout.equilibrium.tables import Column
from tiebout.io.reading.findings import Findings, counted
from tiebout.io.reading.marks import MISSING_NUMBER

_LARGEST = 1e100
_NEVER_THOUSANDS = ("factor", "elasticity", "real_wage", "lon", "lat")
_TAXES = ("tariff", "rate", "net_protection")
_EXPONENT = r"([eE][-+]?[0-9]+)?$"
# Lakhs and crores group by twos before the last three.
_WITH_POINT = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+|[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]*)?)" + _EXPONENT
_WITH_COMMA = r"^[-+]?([0-9]+(,[0-9]+)?|,[0-9]+|[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?)" + _EXPONENT
_THREE_DECIMALS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_SPACED = r"^[-+]?[0-9]{1,3}([ '’_][0-9]{3})+([.,][0-9]*)?$"


def parse_numbers(
    frame: pl.DataFrame, columns: Sequence[Column], per_cent: Collection[str], separator: str | None, found: Findings
) -> pl.DataFrame:
    """The frame with `columns` as finite floats, or null where a cell is blank or was refused.

    `per_cent` names the columns whose headers say that they are in per cent.
    """
    text = [column for column in columns if frame[column.name].dtype == pl.String]
    plain = {column.name: frame[column.name].cast(pl.Float64, strict=False) for column in columns}
    if all(_is_plain(frame[column.name], plain[column.name], separator) for column in text):
        text = []
    readings = {column.name: _readings(frame, column.name) for column in text}
    small = [column.name for column in text if column.kind == "rate" or column.name.endswith(_NEVER_THOUSANDS)]
    mark = _decimal_mark(readings, small, separator, found)
    for column in columns:
        name = column.name
        if column in text:
            cells = _values(readings[name], column, mark, found)
        else:
            cells = frame.select("row", value=plain[name], sign=pl.lit(False), blank=plain[name].is_null())
        if column.required:
            found.refuse(
                cells.filter("blank"), f"The number in {name!r} is missing.", "Fill it in; write 0 if it is zero."
            )
        huge = pl.col("value").abs() > _LARGEST
        found.refuse(cells.filter(huge), f"{{value:g}} in {name!r} is too large to compute with.", "Correct it.")
        value: pl.Expr = pl.when(~huge).then("value")
        if name in per_cent and _header_applies(cells, name, separator, found):
            value = pl.when("sign").then(value).otherwise(value / 100)
        frame = frame.with_columns(cells.select(value.alias(name)))
        if column.kind == "rate" and name not in per_cent and not cells["sign"].any():
            _report_large_rates(frame[name], found)
    return frame


def _report_large_rates(rates: pl.Series, found: Findings) -> None:
    name, typical = rates.name, rates.filter(rates > 0).median()
    if not isinstance(typical, float):
        return
    if name in _TAXES and 1 <= typical < 2:
        found.notice(
            f"The {name} column looks like 1 + t, but was read as t: its median, {typical:g}, is a tax of "
            f"{typical:.0%}. If 1.2 stands for 20%, subtract 1 from every {name}."
        )
    elif typical > 1:
        found.notice(f"The median {name} is {typical:,.0%}. These are fractions: write 0.1 or 10%.")


def _is_plain(text: pl.Series, number: pl.Series, separator: str | None) -> bool:
    if number.is_nan().any() or (number.is_null() & (text != "")).any():
        return False
    return separator not in (";", "\t") or not text.str.contains(_THREE_DECIMALS).any()


def _readings(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """Each cell's value if the decimal mark is a point, and if it is a comma: null where it cannot be."""
    cell = pl.col("cell")
    tidy = pl.col("text").str.normalize("NFKC").str.replace_all("[\u200b\ufeff]", "").str.strip_chars()
    signed = (
        cell.str.replace(r"^'|(?:US|CA?|AU?)?[$€£¥] ?| [$€£¥]", "")
        .str.replace_all("[−–]", "-")
        .str.replace(r" ?%(\)?)$", "${1}")
        .str.replace(r"^\(([0-9.,].*)\)$", "-${1}")
        .str.replace(r"^([0-9.,].*)-$", "-${1}")
    )
    ungrouped = pl.when(cell.str.contains(_SPACED)).then(cell.str.replace_all("[ '’_]", "")).otherwise(cell)
    with_comma = cell.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
    return (
        frame.lazy()
        .select("row", text=pl.col(name).fill_null(""))
        .with_columns(cell=tidy)
        .with_columns(
            cell=signed,
            sign=cell.str.contains(r"%\)?$"),
            empty=cell == "",
            marked=cell.str.to_lowercase().is_in(MISSING_NUMBER) | cell.str.contains(r"^[$€£] ?-$"),
        )
        .with_columns(cell=ungrouped)
        .with_columns(
            point=pl.when(cell.str.contains(_WITH_POINT)).then(cell.str.replace_all(",", "", literal=True)),
            comma=pl.when(cell.str.contains(_WITH_COMMA)).then(with_comma),
        )
        .with_columns(pl.col("point", "comma").cast(pl.Float64, strict=False))
        .drop("cell")
        .collect()
    )


def _only(mark: str) -> pl.Expr:
    return pl.col(mark).is_not_null() & pl.col("comma" if mark == "point" else "point").is_null()


def _decimal_mark(readings: dict[str, pl.DataFrame], small: list[str], separator: str | None, found: Findings) -> str:
    """Either "point" or "comma". `small` names the columns in which a number is unlikely to reach the thousands."""
    if not readings:
        return "point"
    cells = pl.concat(readings.values())
    points, commas = cells.filter(_only("point")), cells.filter(_only("comma"))
    if separator is None and commas.height:
        # In a sheet, 1.234 may be a true number among cells that were typed as text.
        points = cells.filter(_only("point") | pl.col("text").str.contains(r"^-?[0-9]+\.[0-9]{2}[1-9]$"))
    if points.height or commas.height:
        mark, usual, odd = ("point", points, commas) if points.height >= commas.height else ("comma", commas, points)
        cause = f"{{text!r}} does not use the decimal {mark}, as row {usual['row'][0]} does."
        found.refuse(odd, cause, "Use one decimal mark throughout the table.")
        return mark
    doubtful = cells.filter(pl.col("point") != pl.col("comma"))
    if doubtful.is_empty():
        return "point"
    has_comma, has_point = (doubtful["text"].str.contains(mark, literal=True).any() for mark in ",.")
    odd_thousands = any(readings[name]["text"].str.contains(",", literal=True).any() for name in small)
    first = doubtful.row(0, named=True)
    if separator == ";" and not has_point:
        mark = "comma"
    elif (separator == "," and not odd_thousands) or (separator != ";" and not has_comma):
        mark = "point"
    else:
        cause = "{text!r} could be {point:g} or {comma:g}, and no other number shows which mark is the decimal one."
        found.refuse(doubtful.head(1), cause, "Remove the thousands separators, or add a 0 after the last decimal.")
        return "point"
    if has_comma or separator == "\t":
        found.notice(f"{first['text']!r} (row {first['row']}) was read as {first[mark]:g}, and others likewise.")
    return mark


def _values(cells: pl.DataFrame, column: Column, mark: str, found: Findings) -> pl.DataFrame:
    name = column.name
    cells = cells.with_columns(blank=pl.col("empty") | pl.col("marked"))
    unread = cells.filter(~pl.col("blank"), pl.col("point").is_null(), pl.col("comma").is_null())
    is_date = pl.col("text").is_in([text for text in unread["text"].head(1000) if looks_like_date(text)])
    remedy = (
        "A spreadsheet turns numbers such as 1.5 or 1/2 into dates. Type it again, in a cell formatted as a number."
    )
    found.refuse(unread.filter(is_date), f"{{text!r}} in {name!r} is a date, not a number.", remedy)
    unread = unread.filter(~is_date)
    found.refuse(unread, f"{{text!r}} in {name!r} is not a number.", "Write digits only, with no unit or note.")
    if column.kind != "rate":
        cause = f"{{text!r}} is a percentage, but {name!r} holds plain numbers."
        remedy = "Write a multiple, such as 0.9 for a fall of 10%." if name == "factor" else "Write it without %."
        found.refuse(cells.filter("sign", pl.col(mark).is_not_null()), cause, remedy)
    if not column.required and (marked := cells.filter("marked")).height:
        first = f"{marked['text'][0]!r} in row {marked['row'][0]}"
        found.notice(f"Read as blank: {counted(marked.height, 'cell')} of {name!r}, such as {first}.")
    value = pl.when("sign").then(pl.col(mark) / 100).otherwise(mark)
    return cells.select("row", "sign", "blank", value=value)


def _header_applies(cells: pl.DataFrame, name: str, separator: str | None, found: Findings) -> bool:
    """Whether to divide by 100 under a header such as `tariff (%)`."""
    bare = cells.filter(~pl.col("sign"), pl.col("value") != 0)
    if bare.is_empty():
        return False
    if separator is None and (bare["value"].abs() <= 1).all():
        # A spreadsheet stores a cell that shows 10% as 0.1.
        cause = f"The header gives {name} in per cent, but {{value:g}} may be a fraction already."
        found.refuse(bare.head(1), cause, "Use fractions, and take the % out of the header.")
        return False
    found.notice(f"{name!r} was divided by 100, since its header says that it is in per cent.")
    return True
