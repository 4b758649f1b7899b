"""What the replay page knows of a run, as JSON values. Long or wide runs are thinned to keep the file small."""

from dataclasses import asdict
from functools import cache
from itertools import groupby
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl
import tomli_w

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.display import decimals, table_html
from tiebout.viz import colours, series
from tiebout.viz.maps.atlas import WIDTH, Atlas, atlas_of
from tiebout.viz.maps.dots import dot_moves
from tiebout.viz.maps.labels import place_labels
from tiebout.viz.maps.outlines import Rings
from tiebout.viz.story import sentences

FORMAT = 1
_NUMBERS = 600_000
"""How many numbers the steps may hold between them: about 4.5 MB."""
_ARROWS = 90
_LABEL_SIZES = (16, 20, 25, 31)
"""In the map's units. The page takes the smallest that can be read at its width."""
_CHARTED = {"path", "flows", "convergence", "stationary", "migration", "net_flows", "welfare", "winners", "histories"}

Json = dict[str, Any]


def payload(run: Run, *, most_steps: int = 1000) -> Json:
    places = run.places
    listed = series.busiest(run, series.LISTED)
    each_step = 9 * len(places) + 2 * (len(listed) + 1) ** 2 + 4 * _ARROWS
    steps = series.thinned(run.steps, min(most_steps, max(8, _NUMBERS // each_step)))
    atlas = atlas_of(run)
    moves = dot_moves(run, atlas, steps).with_columns(pl.col("x", "y").round(1))
    return {
        "format": FORMAT,
        "title": run.title,
        "description": series.description_of(run),
        "sentences": sentences(run),
        "status": run.status,
        "notices": list(run.notices),
        "unit": series.unit(run),
        "stepWord": series.step_word(run),
        "scale": colours.SCALE,
        "labels": places.labels,
        "names": places.names,
        "featured": series.featured(places).tolist(),
        "listed": listed.tolist(),
        "steps": steps.tolist(),
        "population": _numbers(series.by_step(run.path, "population", places, steps), 0),
        "measures": [_measure(run, key, steps) for key in series.MEASURES],
        "map": _map(run, atlas),
        "dots": [[move[1:] for move in own] for _, own in groupby(moves.rows(), key=lambda move: move[0])],
        "flows": _flows(run, atlas, steps, listed),
        "convergence": _convergence(run, steps),
        "welfare": _welfare(run, steps),
        "winners": _winners(run),
        "sectors": _sectors(run, listed),
        "tables": [
            [name, table_html(frame, rows=200)]
            for name, frame in run.tables.items()
            if name not in _CHARTED and name != "sectors"
        ],
        "settings": _settings(run),
    }


def _numbers(values: Floats, places: int) -> Any:
    """Nested lists, rounded, with null for what is not finite."""
    finite = np.isfinite(values)
    rounded = np.round(np.where(finite, values, 0), places) + 0.0
    cells = (rounded.astype(np.int64) if places == 0 else rounded).astype(object)
    cells[~finite] = None
    return cells.tolist()


def _measure(run: Run, key: str, steps: Ints) -> Json:
    values, stationary = series.path_of(run, key, steps), series.stationary_of(run, key)
    limit = series.limit_of(run, key)
    digits = decimals(limit / 20)
    return {
        "key": key,
        "name": series.MEASURES[key],
        "limit": limit,
        "digits": digits,
        "labelFrame": series.most_changed_step(values[:, series.featured(run.places)]),
        "values": _numbers(values, digits + 2),
        "stationary": _numbers(stationary, digits + 2),
    }


_maps: "WeakKeyDictionary[Atlas, Json]" = WeakKeyDictionary()


def _map(run: Run, atlas: Atlas) -> Json:
    """Kept for as long as the atlas, since the live page asks for it at every step."""
    if atlas not in _maps:
        _maps[atlas] = {
            "width": WIDTH,
            "height": atlas.height,
            "style": atlas.style,
            "caption": atlas.caption,
            "context": _svg_path(atlas.context),
            "shapes": [[at, _svg_path(rings)] for at, rings in atlas.rings.items()],
            "anchors": {at: [round(number, 1) for number in anchor] for at, anchor in atlas.anchors.items()},
            "inset": atlas.inset and asdict(atlas.inset) | {"frame": atlas.inset.frame},
            "labels": [
                {"size": size, "labels": [asdict(label) for label in place_labels(atlas, run.places, size)]}
                for size in _LABEL_SIZES
            ],
        }
    return _maps[atlas]


def _svg_path(rings: Rings) -> str:
    return "".join(f"M{' '.join(f'{number:g}' for number in ring.round(1).ravel().tolist())}Z" for ring in rings)


def _flows(run: Run, atlas: Atlas, steps: Ints, listed: Ints) -> Json:
    """The largest flows of each step for the arrows, and the table of the listed regions, by step and so far."""
    places = run.places
    others = len(listed) < len(series.featured(places))
    # Every flow counts towards the totals, at the first step kept that is not before its own.
    flows = run.flows.with_columns(frame=np.searchsorted(steps, run.flows["step"].to_numpy()))
    shown = flows.filter(pl.col("step").is_in(steps.tolist()))
    during, since = (series.pair_sums(rows, "movers", places, listed, len(steps)) for rows in (shown, flows))
    side = len(listed) + others
    bend, frame_of = cache(atlas.bend), {step: frame for frame, step in enumerate(steps.tolist())}
    arrows: list[list[tuple[int, int, float, float]]] = [[] for _ in steps]
    for step, origin, destination, movers in series.largest_flows(shown, places, _ARROWS).iter_rows():
        if origin in atlas.rings and destination in atlas.rings:
            arrows[frame_of[step]].append((origin, destination, round(movers, 1), bend(origin, destination)))
    return {
        "arrows": arrows,
        "others": others,
        "during": _numbers(during[:, :side, :side], 0),
        "total": _numbers(since.cumsum(axis=0)[:, :side, :side], 0),
    }


def _convergence(run: Run, steps: Ints) -> Json:
    rows = run.convergence.filter(pl.col("step").is_in(steps.tolist())).sort("step")
    distance = [None if gap is None or not np.isfinite(gap) else float(f"{gap:.6g}") for gap in rows["distance"]]
    return {"distance": distance, "movers": _numbers(rows["movers"].cast(pl.Float64).to_numpy(), 0)}


def _welfare(run: Run, steps: Ints) -> Json | None:
    if "welfare" not in run.tables:
        return None
    columns = {"winners": "winners_share", "losers": "losers_share", "ev": "ev_pct"}
    table = run.tables["welfare"]
    return {
        key: _numbers(series.by_step(table, column, run.places, steps, region="home"), 3)
        for key, column in columns.items()
    }


def _winners(run: Run) -> list[Json]:
    """The spread of gains at the last step, for whole countries and, where regions are few enough, by home."""
    if "winners" not in run.tables:
        return []
    table = run.tables["winners"].filter(pl.col("persons") > 0)
    by_home = pl.col("home").is_not_null() & pl.col("type").is_null() & (len(run.places) <= 400)
    return (
        table.filter(pl.col("home").is_null() | by_home)
        .with_columns(series.position("home", run.places), pl.col(pl.Float64).fill_nan(None).round(4))
        .to_dicts()
    )


def _sectors(run: Run, listed: Ints) -> Json | None:
    found = series.sector_changes(run)
    if found is None:
        return None
    what, names, values = found
    limit = colours.scale_limit(values[:, series.featured(run.places)].reshape(1, -1))
    included = np.arange(len(run.places)) if values.size <= 40_000 else listed
    digits = max(decimals(limit) - 1, 0)
    by_region = dict(zip(included.tolist(), _numbers(values.T[included], digits + 2), strict=True))
    return {"what": what, "names": names, "limit": limit, "digits": digits, "values": by_region}


def _settings(run: Run) -> Json:
    settings = _without_nulls(dict(run.settings))
    scenario = settings.pop("scenario", {})
    flags = {"households": settings.get("households"), "seed": settings.get("seed"), "engine": settings.get("engine")}
    flags["steps"] = run.steps
    options = "".join(f" --{flag} {value}" for flag, value in flags.items() if value is not None)
    command = f"tiebout run scenario.toml{options}"
    if "agent_class" in settings:
        command = f'tiebout.run("scenario.toml", steps={run.steps}, agent_class={settings["agent_class"]})  # in Python'
    if "branched_at" in settings:
        steps = ", ".join(map(str, settings["branched_at"]))
        command += f"\n# This run branched from another at step {steps}. Up to then it had that run's shocks."
    return {
        "scenario": tomli_w.dumps(scenario),
        "command": command,
        "record": tomli_w.dumps({key: value for key, value in settings.items() if key not in flags}),
    }


def _without_nulls(value: Any) -> Any:
    """TOML has no null: an absent key stands for it."""
    if isinstance(value, dict):
        return {key: _without_nulls(inner) for key, inner in value.items() if inner is not None}
    return [_without_nulls(inner) for inner in value] if isinstance(value, list | tuple) else value
