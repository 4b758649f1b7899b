"""What is kept of each step. Its size grows with the steps and the regions, never with the households."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tiebout.abm.household_model import HouseholdModel
from tiebout.abm.path_record import PathRecord, place_columns
from tiebout.abm.transition import State
from tiebout.abm.welfare import Panel
from tiebout.equilibrium.arrays import Floats

HISTORIES = 1000
"""The households whose every step is kept."""
_HISTORY_ROWS = 2_000_000
"""Beyond this, in a very long run, every second of those households is dropped."""
_RESIDENCE_KEYS = ("immigrant", "type", "home", "region")


class Recorder(PathRecord):
    """Call `record` at the baseline and after every step. Without `detail` it never looks at a household."""

    def __init__(self, model: HouseholdModel, *, detail: bool) -> None:
        super().__init__(model)
        self._model = model
        self._panel = Panel(self._places, model.census) if detail else None
        self._followed = model.census.sample(HISTORIES)

    def record(self) -> None:
        super().record()
        model = self._model
        self._add(restless=np.array(-1 if model.households.keeps_moving else model.want_to_move))
        if not self._places.are_regions:
            self._add(totals=model.people.totals.of(model.outcome.population.persons))
        if self._panel is not None:
            followed = model.observe(self._followed)
            place = followed.place.astype(model.census.position_type)
            self._add(welfare=self._welfare(self._panel), utility=followed.utility, place=place)
        if self._panel is not None and model.period * (len(self._followed) - 1) > _HISTORY_ROWS:
            self._followed = self._followed[::2]
            self._log |= {name: [self[name][:, ::2].copy()] for name in ("place", "utility")}
        self._keep_last()

    def state(self) -> State:
        return super().state() | {"followed": self._followed}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        super().restore(state)
        self._followed = state["followed"]
        self._keep_last()

    def totals(self, steps: int) -> Floats:
        """`people.totals` in the last steps."""
        return self.tail("persons" if self._places.are_regions else "totals", steps)

    def convergence_table(self, stationary: Floats | None) -> pl.DataFrame:
        """`stationary` is each region's population at the stationary equilibrium, as a ratio."""
        persons: Floats = self["change"][:, 0]
        target = np.nan if stationary is None else stationary
        return pl.DataFrame(
            {
                "step": np.arange(len(persons), dtype=np.int64),
                "movers": self["movers"],
                "want_to_move": pl.Series(self["restless"], dtype=pl.Int64).replace(-1, None),
                "distance": 100 * np.abs(persons - target).max(axis=1),
            }
            | {f"{name}_movers": self[f"{name}_movers"] for name in self._places.attributes},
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
            for name in self._places.attributes:
                tables[f"winners_by_{name}"] = self._panel.winners_by(name, panel.place, panel.utility)
            if not self._places.are_regions:
                tables["places"] = self._place_table()
        return tables

    def _welfare(self, panel: Panel) -> Floats:
        model, shape = self._model, (len(self._model.people.group_home), len(self._places))
        if not model.households.observed_flows or model.reference is None or shape[0] * shape[1] > len(panel.numbers):
            return panel.totals(model.observe(panel.numbers).utility)
        # With observed flows, everyone of one group in one place has the same gain.
        group, place = np.indices(shape).reshape(2, -1)
        now, otherwise = (run.rule.utility(group, model.census.start[group], place) for run in (model, model.reference))
        return panel.totals_by_place(model.rule.place, (now / otherwise).reshape(shape))

    def _history_table(self) -> pl.DataFrame:
        census, steps = self._model.census, len(self["place"])
        group = np.tile(census.group_of(self._followed), steps)
        now = place_columns(self._places, self["place"].ravel())
        return pl.DataFrame(
            {
                "step": np.repeat(np.arange(steps, dtype=np.int64), len(self._followed)),
                "household": np.tile(self._followed.astype(np.int64), steps),
                "home": self._labels.gather(self._places.home[census.home[group]]),
                "type": pl.Series(census.type_names).gather(census.type[group]),
                "region": now.pop("region"),
                "ev_pct": 100 * (self["utility"].ravel() - 1),
            }
            | now
        )

    def _residence_table(self) -> pl.DataFrame:
        census, home = self._model.census, self._places.home
        schema = dict.fromkeys((*_RESIDENCE_KEYS, "households"), pl.Int64) | {"persons": pl.Float64}
        totals = pl.DataFrame(schema=schema)
        blocks = [totals]
        for group, region, households in self._model.rule.occupancy(home):
            columns = [np.sign(census.arrived[group]), census.type[group], home[census.home[group]], region, households]
            rows = pl.DataFrame([*columns, households * census.weight[group]], schema, orient="col")
            blocks.append(_summed(rows.filter(pl.col("persons") > 0)))
        totals = _summed(pl.concat(blocks))
        return totals.select(
            self._labels.gather(totals["home"]).alias("home"),
            pl.Series("type", census.type_names).gather(totals["type"]),
            self._labels.gather(totals["region"]).alias("region"),
            "households",
            "persons",
            *([pl.col("immigrant").cast(pl.Boolean)] if self._model.immigration else []),
        )

    def _place_table(self) -> pl.DataFrame:
        """Each cohort's persons in each place that it can reach. Validation reads the rows by their order."""
        people, stock = self._model.people, self._model.rule.stock()
        cohort, place = np.nonzero(people.reachable)
        columns = place_columns(self._places, place) | {
            "type": pl.Series(people.type_names).gather(people.type[cohort])
        }
        if people.by_home:
            columns["first_place"] = pl.Series(self._places.labels).gather(people.home[cohort])
        return pl.DataFrame(
            columns | {"persons_before": people.baseline[cohort, place], "persons": stock[cohort, place]}
        )

    def _keep_last(self) -> None:
        reference = self._model.reference
        self.outcome, self.reference = self._model.outcome, None if reference is None else reference.outcome
        """The markets of the last step recorded, with the shocks and without."""


def _summed(rows: pl.DataFrame) -> pl.DataFrame:
    """One row for each value of the keys, in order. NumPy adds the persons, since Polars adds in no fixed order."""
    rows = rows.sort(_RESIDENCE_KEYS, maintain_order=True)
    first = np.flatnonzero(np.diff(rows.select(_RESIDENCE_KEYS).to_numpy(), axis=0, prepend=-1).any(axis=1))
    sums = {name: np.add.reduceat(rows[name].to_numpy(), first) for name in ("households", "persons")}
    return rows[first].with_columns(**sums)
