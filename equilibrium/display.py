"""Results as plain text and as HTML tables, for notebooks and pages. In HTML every label is escaped."""

import math
from collections.abc import Mapping, Sequence
from html import escape

import polars as pl

_ROWS = 60


def decimals(largest: float) -> int:
    """How many decimals to print in a column whose largest magnitude is `largest`."""
    if not 1e-9 < largest < math.inf:
        return 2
    return 0 if largest >= 1000 else min(6, max(2, 1 - math.floor(math.log10(largest))))


def column_text(column: pl.Series) -> list[str]:
    """A column as it is printed. Changes carry their sign, and a missing value is blank."""
    if not column.dtype.is_float():
        return ["" if value is None else str(value) for value in column]
    places = decimals(max((abs(value) for value in column.drop_nulls() if math.isfinite(value)), default=0.0))
    sign = "+" if column.name.endswith(("_pct", "_per_head", "_change")) else ""
    return [
        "" if value is None or math.isnan(value) else f"{value:{sign if round(value, places) else ''}z,.{places}f}"
        for value in column
    ]


def table_text(frame: pl.DataFrame, *, rows: int = _ROWS) -> str:
    """The first `rows` rows of a table in aligned columns, with a line that counts the rest."""
    columns = []
    for column in frame.head(rows).iter_columns():
        # A label's control characters must not reach a terminal.
        cells = [cell if cell.isprintable() else repr(cell) for cell in (column.name, *column_text(column))]
        width, align = max(map(len, cells)), ">" if column.dtype.is_numeric() else "<"
        columns.append([f"{cell:{align}{width}}" for cell in cells])
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    return "\n".join(lines + [f"The first {rows} of {frame.height:,} rows."] * (frame.height > rows))


def table_html(frame: pl.DataFrame, *, rows: int = _ROWS) -> str:
    """The first `rows` rows of a table, with a line that counts the rest."""
    shown = frame.head(rows)
    styles = [f' style="text-align:{"right" if dtype.is_numeric() else "left"}"' for dtype in shown.dtypes]

    def row(tag: str, cells: Sequence[str]) -> str:
        inner = (f"<{tag}{style}>{escape(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=True))
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(row("td", cells) for cells in zip(*map(column_text, shown.iter_columns()), strict=True))
    rest = f"<p>The first {rows} of {frame.height:,} rows.</p>" if frame.height > rows else ""
    return f"<table><thead>{row('th', shown.columns)}</thead><tbody>{body}</tbody></table>{rest}"


def result_html(title: str, tables: Mapping[str, pl.DataFrame], notes: Sequence[str] = ()) -> str:
    """What a result's `_repr_html_` returns: its first table in view, and the others folded away."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    for at, (name, frame) in enumerate(tables.items()):
        table = table_html(frame)
        parts.append(f"<details><summary>{escape(name)}</summary>{table}</details>" if at else table)
    parts += [f"<p>{escape(note)}</p>" for note in notes]
    # The two classes keep MathJax from reading the text between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
