"""The rows of a long table that a terminal is shown. This module is not a command."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_ALWAYS_SHOWN = 30
"""A table of up to this many rows is never cut, however low the terminal is."""
_OTHER_LINES = 14
"""Room for the title, the headings, the national table and the notices."""
_FEWEST_ROWS = 10
_RANKED_BY = ("real_income_pct", "median", "welfare_pct", "ev_pct", "population_pct", "value_pct", "output_pct")


def excerpt(frame: "pl.DataFrame", height: int, along: str = "step") -> tuple["pl.DataFrame", str | None]:
    """The rows that fit a terminal of `height` lines, and a sentence that says which they are if some are left out.

    A table that runs `along` a column, as a path does along its steps, keeps a few evenly spaced values of it, with
    the last. A table of changes keeps the largest and the smallest. Any other keeps its first rows.
    """
    import polars as pl

    if frame.height <= max(height, _ALWAYS_SHOWN):
        return frame, None
    room, total, which = max(height - _OTHER_LINES, _FEWEST_ROWS), frame.height, []
    if along in frame.columns and len(values := frame[along].unique(maintain_order=True)) > 1:
        count = max(room * len(values) // total, 1)
        kept = values.gather([(len(values) - 1) * (at + 1) // count for at in range(count)])
        frame = frame.filter(pl.col(along).is_in(kept.implode(), nulls_equal=True))
        which.append(f"{along} {kept[0]}" if count == 1 else f"{count} of the {len(values):,} values of {along}")
    measure = next((name for name in _RANKED_BY if name in frame.columns and frame[name].count() > room), None)
    if frame.height > max(height, _ALWAYS_SHOWN) and measure is not None:
        ranked = frame.drop_nulls(measure).sort(measure, descending=True, maintain_order=True)
        frame = pl.concat([ranked.head(room // 2), ranked.tail(room // 2)])
        which.append(f"the {room // 2} highest and the {room // 2} lowest in {measure}")
    elif frame.height > max(height, _ALWAYS_SHOWN):
        frame = frame.head(room)
        which.append(f"the first {room}")
    return frame, (
        f"Shown are {frame.height} of {total:,} rows: {', '.join(which)}. "
        "For every row, add --format csv, or send the output to a file or to `less`."
    )
