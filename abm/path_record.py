"""The populations, prices and moves of each step, with agents or without, and the tables made from them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tiebout.abm.immigration import immigration_table
from tiebout.abm.limit.masses import MOST_PLACES_TIMES_GROUPS
from tiebout.abm.transition import State, Transition
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.moves import Moves, side_by_side
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.region_results import per_cent_columns, region_ratios
from tiebout.equilibrium.shocks import policy_at

MOST_PLACES_IN_PATH = 5000
"""With more places than this, only the last step is given by place."""

_FIRST = ("population", "wage", "price", "real_income")
"""The ratios of the record `change`. Any others are in `more_change`, which older checkpoints lack."""
_MOST_REGIONS_IN_MATRIX = 1500


class PathRecord:
    """Call `record` at the baseline and after every step.

    With `no_shock_columns`, the tables also give the levels of the path with no shock, where there is one.
    """

    def __init__(self, model: Transition, *, no_shock_columns: bool = True) -> None:
        self._transition, self._places, self._regions = model, model.markets.places, model.markets.regions
        self._labels = pl.Series(self._regions.labels, dtype=pl.String)
        self._compared = [model, model.reference] if no_shock_columns and model.reference is not None else [model]
        self._more = [name for name in model.markets.by_region(model.outcome) if name not in _FIRST]
        self._by_place = bool(self._places.attributes) and len(self._places) <= MOST_PLACES_IN_PATH
        self._log: defaultdict[str, list[NDArray[Any]]] = defaultdict(list)
        self._uncounted: list[str] = []

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(
            f"The table `{_key('flows', by)}` is left empty, although people do move. Without agents, moves are "
            f"counted only where places times {by}s is at most {MOST_PLACES_TIMES_GROUPS:,}. Use `tiebout run`."
            for by in self._uncounted
        )

    def record(self) -> None:
        model, markets = self._transition, self._transition.markets
        ratios = region_ratios(markets, model.outcome, None if model.reference is None else model.reference.outcome)
        self._add(
            change=np.stack([ratios[name] for name in _FIRST]),
            more_change=np.stack([ratios[name] for name in self._more]),
            persons=self._places.by_region(model.outcome.population.persons),
        )
        if model.immigration:
            self._add(immigrants=np.bincount(self._places.home, model.immigrants))
        if self._by_place:
            change = model.change
            self._add(
                by_place=np.stack([model.outcome.population.persons, change.population.persons, change.real_income])
            )
        for name in self._places.groupings:
            self._record_moves(name)

    def state(self) -> State:
        return {name: self[name] for name in self._log}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Take up a `state`, once the model has been restored to the same step."""
        if "more_change" not in state:  # Such a run had no jobs, so everyone worked at home.
            state = {**state, "more_change": state["change"][:, :1]}
        if "immigrants" not in state:  # A branch may bring the first.
            self._log.pop("immigrants", None)
        for name, entries in self._log.items():
            entries[:] = [state[name]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        """One record, with steps on its first axis."""
        entries = self._log[name]
        if len(entries) > 1:
            entries[:] = [np.concatenate(entries)]
        return entries[0]

    def tail(self, name: str, steps: int) -> NDArray[Any]:
        """The last steps of a record, at a cost that does not grow with the run."""
        return np.concatenate([entry[-steps:] for entry in self._log[name][-steps:]])[-steps:]

    def path_table(self) -> pl.DataFrame:
        change, steps, count = self["change"], len(self["change"]), len(self._regions)
        ratios = np.concatenate([change, self["more_change"]], axis=1).swapaxes(0, 1)
        changes = per_cent_columns(dict(zip((*_FIRST, *self._more), ratios, strict=True)))
        later = {name: changes.pop(name) for name in [f"{more}_pct" for more in self._more]}
        population = self["persons"] * self._regions.population
        columns = {
            "step": np.repeat(np.arange(steps, dtype=np.int64), count),
            "region": self._labels.gather(np.tile(np.arange(count), steps)),
            "population": population.ravel(),
        } | changes
        if len(self._compared) > 1:
            columns["population_no_shock"] = (population / change[:, 0]).ravel()
        return pl.DataFrame(columns | later, nan_to_null=True)

    def flow_table(self, by: str = "region") -> pl.DataFrame:
        """Each step's moves between regions, or between the values of an attribute such as `sector`."""
        labels = pl.Series(self._places.groupings[by].labels, dtype=pl.String)
        step, origin, destination = self[_key("pairs", by)].T.astype(np.int64)
        pairs = {"step": step, "origin": labels.gather(origin), "destination": labels.gather(destination)}
        return pl.DataFrame(pairs | dict(zip(("movers", "movers_no_shock"), self[_key("flows", by)].T, strict=False)))

    def job_tables(self) -> dict[str, pl.DataFrame]:
        """The tables that there are only where places have attributes."""
        tables = {f"{name}_flows": self.flow_table(name) for name in self._places.attributes}
        if self._by_place:
            persons, change, real_income = self["by_place"].swapaxes(0, 1)
            columns = {
                "step": np.repeat(np.arange(len(persons), dtype=np.int64), len(self._places)),
                **place_columns(self._places, np.tile(np.arange(len(self._places)), len(persons))),
                "population": (persons * self._places.population).ravel(),
                "population_pct": 100 * (change.ravel() - 1),
                "real_income_pct": 100 * (real_income.ravel() - 1),
            }
            tables["place_path"] = pl.DataFrame(columns, nan_to_null=True)
        return tables

    def immigration_tables(self) -> dict[str, pl.DataFrame]:
        """The table `immigration`, by step, if any shock brings people or takes them away."""
        if "immigrants" not in self._log:
            return {}
        # The record starts late where such a shock was added in mid-run.
        immigrants = np.pad(self["immigrants"], ((len(self["persons"]) - len(self["immigrants"]), 0), (0, 0)))
        steps = [
            immigration_table(self._places, policy_at(self._transition.shocks, step), *rows).select(
                pl.lit(step, pl.Int64).alias("step"), pl.all()
            )
            for step, rows in enumerate(zip(immigrants, self["persons"], self["change"][:, 0], strict=True))
        ]
        return {"immigration": pl.concat(steps, rechunk=True)}

    def _add(self, **rows: NDArray[Any]) -> None:
        for name, row in rows.items():
            self._log[name].append(row[None])

    def _record_moves(self, by: str) -> None:
        counted = [model.moves(by) for model in self._compared]
        if None in counted and by not in self._uncounted:
            self._uncounted.append(by)
        moves = [Moves.from_matrix(np.zeros((0, 0))) if each is None else each for each in counted]
        origin, destination, persons = side_by_side(moves)
        step = np.full(len(origin), self._transition.period)
        self._log[_key("pairs", by)].append(np.column_stack([step, origin, destination]).astype(np.int32))
        self._log[_key("flows", by)].append(persons)
        total: Floats = moves[0].persons
        if by == "region" and len(self._regions) <= _MOST_REGIONS_IN_MATRIX:
            total = moves[0].matrix(len(self._regions))  # Summed as stored runs were, so that the last digit is theirs.
        self._add(**{_key("movers", by): np.array(total.sum())})


def place_columns(places: Places, at: Ints) -> dict[str, pl.Series]:
    """The columns that name some places: `region`, and then each attribute."""
    return {
        name: pl.Series(grouping.labels, dtype=pl.String).gather(grouping.index[at])
        for name, grouping in places.groupings.items()
    }


def _key(record: str, by: str) -> str:
    return record if by == "region" else f"{by}_{record}"
