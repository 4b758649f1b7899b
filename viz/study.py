"""A replication as one page: the paper's tables in their own shape, with our figure above each printed one."""

import math
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from io import BytesIO
from os import PathLike
from pathlib import Path

from tiebout.equilibrium.display import table_html
from tiebout.experiments.sharing import without_folders
from tiebout.replications.study import Cell, Figure, Study, grade_sentence, printed_decimals
from tiebout.viz.charts.studies import figure_chart
from tiebout.viz.pages import page, write_page

_KEY = (
    "Each cell has the computed value, with the published one beneath it. The mark = means that they agree to the "
    "printed digit, ≈ within the table's tolerance, and ± in sign only. The mark ○ means that a result of zero would "
    "pass too, so the cell shows little. A cell marked ≠ is beyond its tolerance or has the wrong sign, and its note "
    "gives the cause. A parameter was fitted to each cell marked †, which is thus no test."
)
_MARKS = {
    "printed_digit": "=",
    "within_tolerance": "≈",
    "sign_only": "±",
    "uninformative": "○",
    "differs": "≠",
    "fitted": "†",
}


def write_study_page(study: Study, path: str | PathLike[str]) -> Path:
    """Write a study's tables and figures as one HTML file that works offline.

    Parameters
    ----------
    study
        What `tiebout.replicate` returned.
    path
        The file to write. One that is there is replaced only if it is a page that Tiebout wrote, and is unchanged.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If another file is in the way.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.viz.write_study_page(tb.replicate("groenewold-hagger-madden"), "study.html").name
    'study.html'
    """
    return write_page(study_html(study), path)


def study_html(study: Study) -> str:
    parts = [
        f"<h1>{escape(study.title)}</h1>",
        f'<p class="story">{grade_sentence(study.cells)}</p>',
        f"<p>{escape(_KEY)}</p>",
        _list("ul", [without_folders(notice) for notice in study.notices]),
        _section("Summary", _scrolling(table_html(study.grades, rows=1000))),
        *(_section(name, _table(study, name)) for name in study.tables),
        f'<div class="columns">{"".join(_section(figure.title, _picture(figure)) for figure in study.figures)}</div>',
        *(_section(name, _scrolling(table_html(frame, rows=1000))) for name, frame in study.details.items()),
        _section("Repeat this study", f"<pre>tiebout replicate {escape(study.name)}</pre>"),
    ]
    return page(study.title, f'<main class="study">{"".join(parts)}</main>')


def _section(title: str, body: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{body}</section>\n"


def _scrolling(table: str) -> str:
    return f'<div class="scroll" tabindex="0">{table}</div>'


def _list(tag: str, items: Sequence[str]) -> str:
    return f'<{tag} class="note">{"".join(f"<li>{escape(item)}</li>" for item in items)}</{tag}>' if items else ""


def _table(study: Study, name: str) -> str:
    cells = [cell for cell in study.cells if cell.table == name]
    notes = list(dict.fromkeys(cell.note for cell in cells if cell.note))
    columns = dict.fromkeys((cell.column for cell in cells), 0)
    rows: dict[str, dict[str, list[Cell]]] = {}
    for cell in cells:
        rows.setdefault(cell.row, {}).setdefault(cell.column, []).append(cell)
        columns[cell.column] = max(columns[cell.column], cell.decimals or 0, printed_decimals(cell.published))

    def entry(found: list[Cell], places: int) -> str:
        status = next((cell.status for cell in found if cell.status != "match"), "match")
        return f'<td class="pair {status}">{"".join(_pair(cell, places, notes) for cell in found)}</td>'

    head = "".join(f'<th scope="col" class="pair">{escape(column)}</th>' for column in ["", *columns])
    body = "".join(
        f'<tr><th scope="row">{escape(row)}</th>'
        f"{''.join(entry(found.get(column, []), places) for column, places in columns.items())}</tr>"
        for row, found in rows.items()
    )
    table = _scrolling(f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
    return f"<p>{escape(study.captions.get(name, ''))}</p>{table}{_list('ol', notes)}"


def _pair(cell: Cell, places: int, notes: list[str]) -> str:
    """`places` is the most decimals in the cell's column, which may mix units, so the tolerance has a say too."""
    needed = min(math.ceil(-math.log10(cell.tolerance)), 5) if cell.tolerance else 0
    places = min(places, max(printed_decimals(cell.published), cell.decimals or 0, needed))
    ours = "no answer" if cell.computed is None else f"{cell.computed:z,.{max(places, needed) + 1}f}"
    note = f"<sup>[{notes.index(cell.note) + 1}]</sup>" if cell.note else ""
    return f"{_MARKS[cell.grade]} {ours}{note}<small>{cell.published:z,.{places}f}</small>".replace("-", "−")


def _picture(figure: Figure) -> str:
    image = BytesIO()
    figure_chart(figure).savefig(image, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{b64encode(image.getvalue()).decode()}"
    alt = escape(f"{figure.y_label} against {figure.x_label}")
    return f'<img src="{source}" alt="{alt}"><p class="note">{escape(figure.caption)}</p>'
