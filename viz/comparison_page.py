"""A comparison as one page: for each measure, a map of every option on one scale, and the table beneath."""

from collections.abc import Sequence
from html import escape

import numpy as np

from tiebout.abm.results import Run
from tiebout.equilibrium.display import decimals
from tiebout.experiments.comparing.comparison import Comparison
from tiebout.experiments.sharing import without_folders
from tiebout.experiments.workbooks.parts import settings_side_by_side
from tiebout.viz import colours, series
from tiebout.viz.pages import asset, page
from tiebout.viz.replay.maps import maps
from tiebout.viz.replay.numbers import Json

_MOST_ROWS = 120
"""Of more regions than this, a table has those with the largest changes, and only the main measures get maps."""
_CAVEATS = 2
"""So many notices stand under the title. The first are those on how far the options can be compared."""
_SECTIONS = {"group": "Groups", "country": "Countries", "player": "Players", "region": "Regions"}
_ABROAD = "Other regions"
_SCRIPT = """<script>
const choice = document.getElementById("measure");
const parts = document.querySelectorAll(".measure");
const show = () => parts.forEach((part, at) => { part.hidden = at !== choice.selectedIndex; });
choice.addEventListener("change", show);
choice.parentNode.parentNode.hidden = false;
show();
</script>"""
"""Without it, the page shows every measure in turn."""


def comparison_html(comparison: Comparison) -> str:
    count, places = len(comparison.options), comparison.places
    title = f"{count} options compared" if count > 1 else comparison.names[0]
    drawn = [] if places is None else maps(Run(title, places, {}, "converged", ""))[:1]
    choices = "".join(f"<option>{escape(comparison.term(name).title)}</option>" for name in comparison.measures)
    parts = [
        f"<h1>{escape(title)}</h1>",
        _options(comparison),
        f'<p class="note caveat">{escape(without_folders(" ".join(comparison.notices[:_CAVEATS])))}</p>',
        f'<div id="controls" hidden><label>Measure <select id="measure">{choices}</select></label></div>',
        *(_outlines(one) for one in drawn),
        *(_measure(comparison, name, drawn[0] if drawn else None) for name in comparison.measures),
        _notes(comparison),
        _settings(comparison),
    ]
    return page(title, f'<main class="comparison">{"".join(parts)}</main>{_SCRIPT}', asset("comparison.css"))


def _options(comparison: Comparison) -> str:
    rows = (
        f"<dt>{escape(option.name)}</dt><dd>"
        f"{escape(option.settings.get('description') or option.settings.get('title', ''))}"
        f"{f' <span class=note>{escape(option.method)}</span>' if option.is_run else ''}</dd>"
        for option in comparison.options
    )
    return f'<dl class="options">{"".join(rows)}</dl>'


def _measure(comparison: Comparison, measure: str, outlines: Json | None) -> str:
    term, table, places = comparison.term(measure), comparison.table(measure), comparison.places
    count, at_home = len(comparison.options), set()
    if places is not None:
        at_home = {places.labels[at] for at in series.featured(places)}
    rows = [_Row(row, count, at_home) for row in table.iter_rows()]
    regions = [row for row in rows if row.section == "Regions"]
    limit = colours.scale_limit(np.array([row.values for row in regions or rows], dtype=float).T)
    if not measure.endswith("_pct"):  # Only per cents stop at 100.
        largest = max(row.largest for row in regions or rows) or 1.0
        unit = 10 ** np.ceil(np.log10(largest))
        limit = unit * colours.scale_limit(np.array([[largest / unit]]))
    digits = decimals(max(row.largest for row in regions or rows))
    digits = 0 if limit >= 100 and not measure.endswith("_pct") else digits
    parts = [f"<h2>{escape(term.title)}</h2>", f'<p class="note">{escape(term.meaning)}</p>']
    if outlines and regions and (len(regions) <= _MOST_ROWS or measure in comparison.main_measures):
        assert places is not None
        by_label = {row.label: row for row in rows if row.level == "region"}
        shown = {shape["at"]: by_label.get(places.labels[shape["at"]]) for shape in outlines["shapes"]}
        figures = (_map(outlines, shown, at, name, limit, digits) for at, name in enumerate(comparison.names))
        parts += [f'<div class="maps">{"".join(figures)}</div>', _legend(limit, outlines["caption"])]
    unit = "points" if measure.endswith("_pct") else term.unit.removeprefix("change, ")
    parts.append(_table(comparison.names, rows, limit, digits, unit))
    return f'<section class="measure">{"".join(parts)}</section>'


class _Row:
    def __init__(self, row: tuple[object, ...], count: int, at_home: set[str]) -> None:
        self.level, self.label, self.name = map(str, row[:3])
        numbers = np.array(row[3:], dtype=float)
        self.values, self.differences = numbers[:count], numbers[count:]
        self.largest = float(np.nan_to_num(np.abs(self.values)).max())
        abroad = self.level == "region" and self.label not in at_home
        self.section = _ABROAD if abroad else _SECTIONS.get(self.level, "")


def _outlines(outlines: Json) -> str:
    """Each shape is written once, and every map refers to it."""
    shapes = "".join(
        f'<path class="shape" id="shape{shape["at"]}" d="{shape["path"]}"/>' for shape in outlines["shapes"]
    )
    return f'<svg class="outlines"><defs><path id="context" d="{outlines["context"]}"/>{shapes}</defs></svg>'


def _map(outlines: Json, rows: dict[int, _Row | None], option: int, name: str, limit: float, digits: int) -> str:
    (left, top), (right, bottom) = np.reshape(outlines["box"], (2, 2))
    known = {at: row for at, row in rows.items() if row is not None and np.isfinite(row.values[option])}
    shapes = "".join(
        f'<use href="#shape{at}" fill="{_colour(known[at].values[option] / limit)}">'
        f"<title>{escape(known[at].name)}: {_number(known[at].values[option], digits)}</title></use>"
        if at in known
        else f'<use href="#shape{at}" fill="{colours.LAND}"/>'
        for at in rows
    )
    ordered = sorted(known.values(), key=lambda row: row.values[option])
    ends = "<br>".join(
        f"{word}: {escape(row.name)}, {_number(row.values[option], digits)}"
        for word, row in zip(("Highest", "Lowest"), ordered[-1:] + ordered[:1], strict=False)
    )
    box = f"{left:g} {top:g} {right - left:g} {bottom - top:g}"
    return (
        f'<figure><h3>{escape(name)}</h3><svg viewBox="{box}" role="img" aria-label="Map of {escape(name)}">'
        f'<use href="#context" fill="{colours.LAND}"/>{shapes}</svg>'
        f'<figcaption class="note">{ends}</figcaption></figure>'
    )


def _legend(limit: float, caption: str) -> str:
    ramp = f'<i style="background:linear-gradient(to right,{",".join(colours.SCALE)})"></i>'
    end = f"{limit:,.10g}"
    return f'<p class="legend note">−{end}{ramp}+{end}<span>One scale for all maps. {escape(caption)}</span></p>'


def _table(names: Sequence[str], rows: Sequence[_Row], limit: float, digits: int, unit: str) -> str:
    def cells(row: _Row) -> str:
        shaded = (
            f'<td style="background:{_colour(value / limit, 0.62)}">{_number(value, digits)}</td>'
            if row.section == "Regions" or row.level == "group"
            else f"<td>{_number(value, digits)}</td>"
            for value in row.values
        )
        differences = (f'<td class="difference">{_number(value, digits)}</td>' for value in row.differences)
        return f'<tr><th scope="row">{escape(row.name)}</th>{"".join(shaded)}{"".join(differences)}</tr>'

    body = []
    for section in dict.fromkeys(row.section for row in rows):
        own = [row for row in rows if row.section == section]
        if len(own) > _MOST_ROWS:
            section = f"{section}: the {_MOST_ROWS} of {len(own):,} that change most. The CSV file has all."
            own = sorted(own, key=lambda row: -row.largest)[:_MOST_ROWS]
        body += [f'<tr class="part"><th colspan="{2 * len(names)}">{section}</th></tr>', *map(cells, own)]
    above = f'<th></th><th colspan="{len(names)}">Result</th>'
    if len(names) > 1:
        above += (
            f'<th colspan="{len(names) - 1}">Difference from {escape(names[0])}, in {escape(unit or "its units")}</th>'
        )
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in ["", *names, *names[1:]])
    table = f'<table><thead><tr class="above">{above}</tr><tr>{head}</tr></thead><tbody>{"".join(body)}</tbody></table>'
    return f'<div class="scroll" tabindex="0">{table}</div>'


def _notes(comparison: Comparison) -> str:
    glossary = comparison.glossary
    notes = [f"{name} is {', '.join(members)}." for name, members in comparison.groups.items()]
    notes += [without_folders(notice) for notice in comparison.notices[_CAVEATS:]]
    if glossary.money is not None:
        notes.append(glossary.money.per_head_note(glossary.population_unit))
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f'<section><h2>Notes</h2><ul class="notes">{items}</ul></section>' if notes else ""


def _settings(comparison: Comparison) -> str:
    rows = "".join(
        f'<tr><th scope="row">{escape(key)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for key, cells in settings_side_by_side([option.settings for option in comparison.options])
        if len(set(cells)) > 1 and key not in ("name", "title", "description")
    )
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in ["Setting", *comparison.names])
    table = f'<div class="scroll settings"><table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>'
    return f"<section><details><summary>Settings that differ</summary>{table}</details></section>" if rows else ""


def _number(value: float, digits: int) -> str:
    if not np.isfinite(value):
        return ""
    return f"{value:{'+' if round(value, digits) else ''}z,.{digits}f}".replace("-", "−")


def _colour(part: float, strongest: float = 1.0) -> str:
    """The scale's colour for a change from -1 to 1. Table cells go only part of the way, so that text stays legible."""
    if not np.isfinite(part):
        return "none"
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in colours.SCALE])
    at = np.linspace(-1, 1, len(stops))
    return "#" + "".join(f"{round(np.interp(np.clip(part, -1, 1) * strongest, at, one)):02x}" for one in stops.T)
