"""What passes between regions: movers step by step, and trade and commuting before and after.

There can be millions of pairs, so the page gets the largest ones and each region's own largest.
"""

import numpy as np
import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Ints
from tiebout.viz import series
from tiebout.viz.replay.numbers import Json, numbers, significant

_LARGEST = 300
_LINKS = {
    "trade": ("trade", "origin", "destination", "value"),
    "commuting": ("commuting", "region", "workplace", "workers"),
}
"""For each layer: its table, the columns of a flow's two ends, and that of its size."""


def _largest(pairs: pl.DataFrame, size: str, regions: int, overall: int) -> pl.DataFrame:
    """`first, second` of the pairs that are the largest of all, or among the largest of either of their regions."""
    ranked = pairs.sort(size, "first", "second", descending=[True, False, False]).with_row_index("rank")
    ends = pl.concat([ranked.select("rank", "first", "second", region=end) for end in ("first", "second")]).sort("rank")
    each = 9 if regions <= 100 else 4 if regions <= 1000 else 2
    kept = ends.filter((pl.col("rank") < overall) | (pl.int_range(pl.len()).over("region") < each))
    return kept.select("first", "second").unique(maintain_order=True)


def main_pairs(run: Run, step: int) -> pl.DataFrame:
    """`first, second`: the pairs of regions with the most net moves up to a step, and those with the most moves."""
    pairs = series.moves_by_pair(run).filter(pl.col("step") <= step).group_by("first", "second")
    # Rounding keeps the order the same however the sums were taken.
    sizes = pairs.agg(net=pl.sum("net").abs().round(3), gross=(pl.sum("forth") + pl.sum("back")).round(3))
    found = [_largest(sizes, "net", len(run.places), _LARGEST)]
    found.append(sizes.sort("gross", "first", "second", descending=True).head(_LARGEST // 3).select("first", "second"))
    return pl.concat(found).unique(maintain_order=True)


def moves(run: Run, pairs: pl.DataFrame, steps: Ints, listed: Ints) -> Json:
    """Moves so far, `[frame, pair]` and `[frame, region]`, and the table of the listed regions.

    A frame is a step that the page keeps. Every flow counts, at the first frame that is not before its own step.
    """
    places = run.places
    flows = series.moves_by_pair(run)
    flows = flows.with_columns(frame=np.searchsorted(steps, flows["step"].to_numpy()))
    kept = flows.join(pairs.with_row_index("pair"), on=["first", "second"], maintain_order="left")

    def so_far(rows: pl.DataFrame, by: str, count: int, column: str) -> np.ndarray:
        sums = np.zeros((len(steps), count))
        np.add.at(sums, (rows["frame"].to_numpy(), rows[by].to_numpy()), rows[column].to_numpy())
        return sums.cumsum(axis=0)

    every = run.flows.with_columns(frame=np.searchsorted(steps, run.flows["step"].to_numpy()))
    shown = every.filter(pl.col("step").is_in(steps.tolist()))
    during, since = (series.pair_sums(rows, "movers", places, listed, len(steps)) for rows in (shown, every))
    others = len(listed) < len(series.featured(places))
    side = len(listed) + others
    net, net_of_all = (
        float(rows.group_by("first", "second").agg(pl.sum("net").abs())["net"].sum()) for rows in (kept, flows)
    )
    # With few movers, as where a population is in thousands, a whole number would hide them.
    digits = 0 if run.flows["movers"].to_numpy().sum() > 1000 else 3
    return {
        "pairs": pairs.rows(),
        "share": round(net / net_of_all, 3) if net_of_all else 1,
        **{name: numbers(so_far(kept, "pair", pairs.height, name), digits) for name in ("forth", "back", "net")},
        "gained": numbers(
            so_far(flows, "second", len(places), "net") - so_far(flows, "first", len(places), "net"), digits
        ),
        "others": others,
        "during": numbers(during[:, :side, :side], 0),
        "total": numbers(since.cumsum(axis=0)[:, :side, :side], 0),
    }


def links(run: Run) -> dict[str, list[Json]]:
    """Trade and commuting, where the result has them, as `from`, `to`, `before` and `after` for the main pairs."""
    found = {}
    for layer, (name, origin, destination, size) in _LINKS.items():
        table = run.tables.get(name)
        if table is None or not {origin, destination, size, f"{size}_before"} <= set(table.columns):
            continue
        ends = {"from": series.position(origin, run.places), "to": series.position(destination, run.places)}
        rows = table.select(**ends, before=f"{size}_before", after=size).filter(pl.col("from") != pl.col("to"))
        rows = rows.with_columns(first=pl.min_horizontal(*ends), second=pl.max_horizontal(*ends))
        sizes = rows.group_by("first", "second").agg(
            size=pl.max_horizontal("before", "after").max(), change=(pl.col("after") - pl.col("before")).abs().max()
        )
        sizes = sizes.filter(pl.col("size") > 0)
        kept = pl.concat([_largest(sizes, by, len(run.places), 40) for by in ("size", "change")])
        rows = rows.join(kept, on=["first", "second"], how="semi", maintain_order="left").drop("first", "second")
        if rows.height:
            values = {side: significant(rows[side].to_numpy(), 10) for side in ("before", "after")}
            found[layer] = rows.with_columns(
                pl.Series(side, column, pl.Float64) for side, column in values.items()
            ).to_dicts()
    return found
