"""What is kept of each step. Its size grows with the steps and the regions, never with the households."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tiebout.abm.transition import State
from tiebout.abm.welfare import Panel
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.solution import change_columns

if TYPE_CHECKING:
    from tiebout.abm.model import MigrationModel

HISTORIES = 1000
"""The households whose every step is kept."""
_HISTORY_ROWS = 2_000_000
"""Beyond this, in a very long run, every second of those households is dropped."""


class Recorder:
    """Call `record` at the baseline and after every step. Without `detail` it never looks at a household."""

    def __init__(self, model: "MigrationModel", *, detail: bool) -> None:
        self._model, self._regions = model, model.markets.regions
        self._labels = pl.Series(self._regions.labels, dtype=pl.String)
        self._panel = Panel(self._regions, model.census) if detail else None
        self._followed = model.census.sample(HISTORIES)
        self._log: defaultdict[str, list[NDArray[Any]]] = defaultdict(list)

    def record(self) -> None:
        model, change = self._model, self._model.change
        flows = [model.flows] if model.reference is None else [model.flows, model.reference.flows]
        origin, destination = np.nonzero(flows[0] if len(flows) == 1 else flows[0] + flows[1])
        rows: State = {
            "change": np.stack([change.population.persons, change.wage, change.price_index, change.real_income]),
            "persons": model.outcome.population.persons,
            "movers": np.array(flows[0].sum()),
            "restless": np.array(-1 if model.households.keeps_moving else model.want_to_move),
        }
        if self._panel is not None:
            panel, followed = model.observe(self._panel.numbers), model.observe(self._followed)
            rows |= {"welfare": self._panel.totals(panel.utility), "utility": followed.utility}
            rows["place"] = followed.place.astype(np.uint16)
        entries = {name: row[None] for name, row in rows.items()}
        entries["pairs"] = np.column_stack([np.full(len(origin), model.period), origin, destination]).astype(np.int32)
        entries["flows"] = np.column_stack([flow[origin, destination] for flow in flows])
        for name, entry in entries.items():
            self._log[name].append(entry)
        if self._panel is not None and model.period * (len(self._followed) - 1) > _HISTORY_ROWS:
            self._followed = self._followed[::2]
            self._log |= {name: [self[name][:, ::2].copy()] for name in ("place", "utility")}
        self._keep_last()

    def state(self) -> State:
        return {name: self[name] for name in self._log} | {"followed": self._followed}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Take up a `state`, once the model has been restored to the same step."""
        for name, entries in self._log.items():
            entries[:] = [state[name]]
        self._followed = state["followed"]
        self._keep_last()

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
        population = self["persons"] * self._regions.population
        columns = {
            "step": np.repeat(np.arange(steps, dtype=np.int64), count),
            "region": self._labels.gather(np.tile(np.arange(count), steps)),
            "population": population.ravel(),
        } | change_columns(*change.swapaxes(0, 1))
        if self._model.reference is not None:
            columns["population_no_shock"] = (population / change[:, 0]).ravel()
        return pl.DataFrame(columns, nan_to_null=True)

    def flow_table(self) -> pl.DataFrame:
        step, origin, destination = self["pairs"].T.astype(np.int64)
        pairs = {"step": step, "origin": self._labels.gather(origin), "destination": self._labels.gather(destination)}
        return pl.DataFrame(pairs | dict(zip(("movers", "movers_no_shock"), self["flows"].T, strict=False)))

    def convergence_table(self, stationary: Outcome | None) -> pl.DataFrame:
        persons: Floats = self["change"][:, 0]
        target = np.nan if stationary is None else stationary.population.persons
        return pl.DataFrame(
            {
                "step": np.arange(len(persons), dtype=np.int64),
                "movers": self["movers"],
                "want_to_move": pl.Series(self["restless"], dtype=pl.Int64).replace(-1, None),
                "distance": 100 * np.abs(persons - target).max(axis=1),
            },
            nan_to_null=True,
        )

    def household_tables(self, *, intact: bool) -> dict[str, pl.DataFrame]:
        """The tables of `detail`. After a failed step the model is not `intact`, and only the record is used."""
        if self._panel is None:
            return {}
        tables = {"welfare": self._panel.welfare_table(self["welfare"]), "histories": self._history_table()}
        if intact:
            panel = self._model.observe(self._panel.numbers)
            tables |= {"winners": self._panel.winners_table(panel.place, panel.utility)}
            tables |= {"residence": self._residence_table()}
        return tables

    def _history_table(self) -> pl.DataFrame:
        census, steps = self._model.census, len(self["place"])
        group = np.tile(census.group_of(self._followed), steps)
        return pl.DataFrame(
            {
                "step": np.repeat(np.arange(steps, dtype=np.int64), len(self._followed)),
                "household": np.tile(self._followed.astype(np.int64), steps),
                "home": self._labels.gather(census.home[group]),
                "type": pl.Series(census.type_names).gather(census.type[group]),
                "region": self._labels.gather(self["place"].ravel()),
                "ev_pct": 100 * (self["utility"].ravel() - 1),
            }
        )

    def _residence_table(self) -> pl.DataFrame:
        census, counts = self._model.census, self._model.counts()
        group, region = np.nonzero(counts)
        return pl.DataFrame(
            {
                "home": self._labels.gather(census.home[group]),
                "type": pl.Series(census.type_names).gather(census.type[group]),
                "region": self._labels.gather(region),
                "households": counts[group, region],
                "persons": counts[group, region] * census.weight[group],
            }
        )

    def _keep_last(self) -> None:
        reference = self._model.reference
        self.outcome, self.reference = self._model.outcome, None if reference is None else reference.outcome
        """The markets of the last step recorded, with the shocks and without."""
