"""A finished sweep."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.equilibrium.display import result_html
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.experiments.sweeps.record import damaged, read_record, scan
from tiebout.io.files import user_path
from tiebout.io.output import undo_interrupted_write
from tiebout.io.output.record import is_as_written

_BINS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """What `sweep` returns: the results of many cases.

    Each table starts with `case` and the settings that the case changed, under their full names. `results` and `paths`
    are lazy frames, so call `collect()` to read them.

    Attributes
    ----------
    title
        The scenario's name.
    cases
        One row a case: its `error`, which is null if it succeeded, and the `steps` of a run with households.
    results
        The main table of every case that succeeded.
    paths
        Every step of every run with households.
    settings
        The scenario, plan and data hashes.
    folder
        Where the sweep is saved, or None.

    Examples
    --------
    >>> import tiebout as tb
    >>> sweep = tb.sweep("canada-no-transfers", grid={"migration_elasticity": [1, 3]}, workers=1)
    >>> sweep.axis, sweep.failed.height
    ('model.migration_elasticity', 0)
    """

    title: str
    cases: pl.DataFrame
    results: pl.LazyFrame
    paths: pl.LazyFrame | None
    settings: Mapping[str, Any]
    folder: Path | None

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know of the scenario's data and shocks, and of any change in Tiebout's version."""
        notices, now = list(self.settings.get("notices", ())), version("tiebout")
        if (before := self.settings.get("version", now)) != now:
            notices.append(
                f"This sweep was begun by Tiebout {before}, and this is {now}. The cases that {before} finished are "
                "kept as it computed them. To compute every case again, repeat the sweep with --overwrite."
            )
        return tuple(notices)

    @property
    def failed(self) -> pl.DataFrame:
        """The rows of `cases` that ended in an error."""
        return self.cases.drop_nulls("error")

    @property
    def measures(self) -> list[str]:
        """The numeric columns of the results, with real income and then other changes in per cent first."""
        numbers = [name for name, kind in self.results.collect_schema().items() if kind.is_float()]
        return sorted(
            (name for name in numbers if name not in self.cases),
            key=lambda name: (name != "real_income_pct", not name.endswith("_pct")),
        )

    @property
    def axis(self) -> str:
        """What `bands` runs along by default: the first grid, else the steps of runs, else the first draw."""
        plan = self.settings["plan"]
        return next(iter([*plan["grid"], *["step"] * bool(plan["seeds"]), *plan["draws"]]))

    def bands(self, measure: str | None = None, *, by: str | None = None, coverage: float = 0.9) -> pl.DataFrame:
        """Sum a measure up over the cases, as a median with a band around it.

        Parameters
        ----------
        measure
            One of `measures`. The default is the first.
        by
            A setting that was varied, or "step". The default is `axis`. A drawn setting is cut into tenths, each placed
            at its mean. A run that converged early stays at its end state for the later steps.
        coverage
            The share of the cases that lie within the band.

        Returns
        -------
        polars.DataFrame
            The columns are region, x (the value of `by`), low, median, high and cases (their number).

        Raises
        ------
        InputError
            If the sweep has no results, no such measure or no such setting, or `coverage` is not from 0 to 1.
        """
        if not self.measures:
            raise InputError("The sweep has no results.", "See `failed` for why its cases failed.")
        measure, by = measure or self.measures[0], self._key(by or self.axis)
        rows = self.results if by != "step" or self.paths is None else _padded_paths(self.paths)
        schema = rows.collect_schema()
        if measure not in (usable := [name for name in self.measures if name in schema]):
            raise InputError(f"The sweep has no measure {measure!r}.", suggest(measure, usable))
        if not 0 <= coverage <= 1:
            raise InputError(f"`coverage` is {coverage}.", "Give a fraction, such as 0.9.")
        labels = [name for name, kind in schema.items() if kind == pl.String and name not in self.cases]
        label = pl.concat_str(labels, separator=", ", ignore_nulls=True) if labels else pl.lit("all")
        rows = rows.select(region=label, x=by, value=measure)
        if by in self.settings["plan"]["draws"]:
            tenth = (pl.col("x").rank("dense") - 1) * _BINS // pl.col("x").n_unique()
            rows = rows.with_columns(pl.col("x").mean().over(tenth))
        levels = {"low": (1 - coverage) / 2, "median": 0.5, "high": (1 + coverage) / 2}
        quantiles = {name: pl.col("value").quantile(level, "linear") for name, level in levels.items()}
        return rows.group_by("region", "x", maintain_order=True).agg(**quantiles, cases=pl.len()).collect()

    def _key(self, name: str) -> str:
        known = [*self.cases.drop("case", "error", "steps").columns, *["step"] * (self.paths is not None)]
        if found := [key for key in known if name in (key, key.partition(".")[2])]:
            return found[0]
        raise InputError(f"The sweep does not vary {name!r}.", suggest(name, known))

    def __repr__(self) -> str:
        return f"<Sweep of {self.title!r}: {self.cases.height:,} cases, {self.failed.height:,} failed>"

    def __str__(self) -> str:
        return "\n".join([repr(self), *self.notices])

    def _repr_html_(self) -> str:
        bands = {"bands": self.bands()} if self.measures else {}
        return result_html(repr(self)[1:-1], bands | {"cases": self.cases}, self.notices)


def load_sweep(folder: str | Path) -> Sweep:
    """Open a saved sweep. Its large tables stay on disk until you collect them.

    Parameters
    ----------
    folder
        The folder that `tiebout sweep`, or `sweep` with `out`, wrote.

    Returns
    -------
    Sweep
        The finished sweep.

    Raises
    ------
    InputError
        If the folder holds no sweep, or one that is unfinished or damaged.

    Examples
    --------
    >>> import tiebout as tb
    >>> saved = tb.sweep("canada-no-transfers", grid={"migration_elasticity": [1, 3]}, workers=1, out="kappa")
    >>> tb.load_sweep("kappa")
    <Sweep of 'canada-no-transfers': 2 cases, 0 failed>
    """
    folder = user_path(folder)
    undo_interrupted_write(folder)
    record = read_record(folder)
    if not (folder / "cases.parquet").exists():
        raise InputError("This sweep is not finished.", "Start it again, and it goes on.", file=str(folder))

    def table(name: str, *columns: str) -> pl.LazyFrame:
        path = folder / f"{name}.parquet"
        if is_as_written(path) is False or not {*columns} <= set((frame := scan(path)).collect_schema()):
            raise damaged(path)
        return frame

    cases = table("cases", "error", "steps").collect()
    if cases["error"].null_count() == 0:
        return Sweep(record["scenario"]["name"], cases, cases.lazy().select("case").clear(), None, record, folder)
    paths = table("paths", "step") if record["plan"]["seeds"] else None
    return Sweep(record["scenario"]["name"], cases, table("results"), paths, record, folder)


def _padded_paths(paths: pl.LazyFrame) -> pl.LazyFrame:
    """Paths of one length: each run's last step is repeated up to the longest run's."""
    last = pl.col("step") == pl.col("step").max().over("case")
    until = pl.when(last).then(pl.col("step").max()).otherwise("step")
    return paths.with_columns(step=pl.int_ranges("step", until + 1)).explode("step")
