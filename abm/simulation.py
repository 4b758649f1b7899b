"""A model together with its record: take steps, learn how the run is ending, and get the `Run` at any point."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tiebout.abm.endings import equilibrium_reached, find_collapse, find_cycle, find_growing_swing, tipped
from tiebout.abm.limit import end_point, reference_point
from tiebout.abm.limit.welfare import long_run_welfare, welfare_of_stayers
from tiebout.abm.measures import economy_tables, end_table, migration_table, net_flow_table
from tiebout.abm.national import with_welfare
from tiebout.abm.recorder import Recorder
from tiebout.abm.results import Run, Status
from tiebout.abm.sampling.errors import StandardErrors, standard_errors
from tiebout.abm.sampling.tables import path_errors, with_errors, without_noise
from tiebout.abm.transition import EmptyRegionError, State
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError, InputError
from tiebout.equilibrium.region_results import per_cent_columns, region_ratios
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.shocks import Shock

if TYPE_CHECKING:
    from tiebout.abm.model import MigrationModel

_EndPoint = tuple[Outcome, Outcome | None]

_CYCLE_CHECK = 10
"""The steps between looks for a cycle."""
_LONGEST_CYCLE_WINDOW = 400
_PARTNERS = 100
_SEVERAL = (
    "This economy has more than one equilibrium, so the end point depends on the path taken to it. "
    "The stationary values are those of the one to which this path leads; `tiebout validate` lists the others."
)


class Simulation:
    """A run under way, which you step yourself. Make one with `tiebout.start`.

    Parameters
    ----------
    model
        The `MigrationModel` to step and record. It stays available as the attribute `model`.
    title, settings, notices
        What the result will carry under these names.
    detail
        False leaves out the tables that take time, such as `welfare`, `winners` and `sectors`.
    more_tables
        A function that is given the result's tables, and returns further ones.

    Examples
    --------
    >>> import tiebout as tb
    >>> simulation = tb.start("canada-no-transfers", households=2000)
    >>> while simulation.status is None:
    ...     simulation.step()
    >>> simulation.result().status
    'converged'
    """

    def __init__(
        self,
        model: "MigrationModel",
        *,
        title: str,
        settings: Mapping[str, Any],
        notices: Sequence[str] = (),
        detail: bool = True,
        more_tables: Callable[[Mapping[str, pl.DataFrame]], Mapping[str, pl.DataFrame]] | None = None,
    ) -> None:
        self.model, self.title, self.settings, self.notices = model, title, dict(settings), tuple(notices)
        self._recorder = Recorder(model, detail=detail)
        self._recorder.record()
        self._detail, self._more_tables = detail, more_tables
        self._failure: tuple[Status, str] | None = None
        self._cycle: str | None = None

    @property
    def steps(self) -> int:
        """The steps taken so far."""
        return self.model.period

    @property
    def movers(self) -> float:
        """The persons who moved home in the last step."""
        return float(self._recorder.tail("movers", 1)[0])

    @property
    def status(self) -> Status | None:
        """How the run has ended, or None while it is under way. Steps may go on after `converged` or `cycle`."""
        if self._failure is not None:
            return self._failure[0]
        return "converged" if self.model.settled else "cycle" if self._cycle else None

    @property
    def failed(self) -> bool:
        """Whether markets could not clear, so that no further step can be taken."""
        return self._failure is not None

    def step(self) -> None:
        """Take one step and record it. If markets cannot clear, `status` says so and the step does not count."""
        if self.failed:
            return
        try:
            self.model.step()
        except ConvergenceError as error:
            self._failure = self._explain(error)
            return
        self._recorder.record()
        if self.steps % _CYCLE_CHECK == 0:
            self._cycle = self._find_cycle()

    def add_shock(self, shock: Shock) -> None:
        """Add a shock that nobody expected.

        Parameters
        ----------
        shock
            One of a scenario's `shocks`. Its `start` counts from the baseline, and one in the past means the next step.

        Raises
        ------
        InputError
            If the shock does not fit the economy or the households.
        """
        if (late := self.steps + 1 - shock.start) > 0:
            shock = shock.model_copy(update={"start": shock.start + late, "end": shock.end and shock.end + late})
        self.model.add_shock(shock)
        scenario = self.settings["scenario"]
        shocks = [*scenario["shocks"], shock.model_dump(mode="json", exclude_none=True)]
        self.settings["scenario"] = {**scenario, "shocks": shocks}
        self._cycle = None
        vars(self).pop("_end_point", None)

    def result(self, stopped: Status = "unfinished") -> Run:
        """Make the tables of the run so far. More steps may follow.

        Parameters
        ----------
        stopped
            The status to give the run if it has not come to an end of its own.

        Returns
        -------
        Run
            The steps taken so far.
        """
        model, recorder, regions = self.model, self._recorder, self.model.markets.regions
        status, message = self._ending(stopped)
        stationary, several, notes = self._stationary(status)
        path, flows = recorder.path_table(), recorder.flow_table()
        target, persons = None, None
        if stationary is not None:
            ratios = region_ratios(model.markets, *stationary)
            target = pl.DataFrame({"region": regions.labels} | per_cent_columns(ratios), nan_to_null=True)
            persons = ratios["population"]
        errors = self._standard_errors(status)
        notes += errors.notices if errors is not None else ()
        tables = {"regions": self._end_table(status, path, flows, target, errors), "path": path}
        tables |= {"flows": flows, "convergence": recorder.convergence_table(persons)}
        if target is not None:
            tables["stationary"] = target
        if self._detail:
            tables |= {"migration": migration_table(path, flows), "net_flows": net_flow_table(flows)}
            tables |= recorder.household_tables(intact=not self.failed) | recorder.job_tables()
            tables |= recorder.immigration_tables()
            own = self._economy_tables(tables["welfare"], stationary)
            tables |= {f"economy_{name}" if name in tables else name: frame for name, frame in own.items()}
        if self._more_tables is not None:
            tables |= self._more_tables(tables)
        return Run(
            self.title,
            regions,
            tables,
            status,
            message,
            notices=tuple(dict.fromkeys([*self.notices, *model.markets.notices, *model.notices, *notes])),
            settings=dict(self.settings),
            against_no_shock=model.reference is not None,
            path_dependent=model.households.path_dependent or several,
            trade=self._trade if self._detail else None,
        )

    def state(self) -> State:
        """Take a snapshot, from which `restore` can go on.

        Returns
        -------
        dict
            All that the next steps and the result depend on, as NumPy arrays by name.
        """
        state = {f"model.{name}": array for name, array in self.model.state().items()}
        state |= {f"record.{name}": array for name, array in self._recorder.state().items()}
        return state | {"cycle": np.array(self._cycle or "")}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Go on from a snapshot, in a simulation that has taken no step.

        Parameters
        ----------
        state
            What `state()` returned, for the same economy and households.

        Raises
        ------
        InputError
            If the state does not fit this simulation.
        """

        def part(prefix: str) -> State:
            return {name.removeprefix(prefix): array for name, array in state.items() if name.startswith(prefix)}

        self.model.restore(part("model."))
        try:
            self._recorder.restore(part("record."))
            self._cycle = (str(state["cycle"]) or None) if self._last_change <= self.steps else None
        except KeyError as error:
            raise InputError(
                f"The saved state does not fit this run: it lacks {error}.", "Run the scenario again."
            ) from None

    def _standard_errors(self, status: Status) -> StandardErrors | None:
        """None where the run is not near any path that errors could be measured from."""
        if status in ("cycle", "collapse", "no_equilibrium"):
            return None
        try:
            return standard_errors(self.model, self._recorder["movers"])
        except ConvergenceError:
            return None

    def _end_table(
        self,
        status: Status,
        path: pl.DataFrame,
        flows: pl.DataFrame,
        target: pl.DataFrame | None,
        errors: StandardErrors | None,
    ) -> pl.DataFrame:
        regions, renewed = self.model.markets.regions, self.model.households.keeps_moving
        # Adjustment is timed from the last step before the policy took its final form.
        origin, at_rest = max(self._last_change - 1, 0), status == "converged" and not renewed
        table = with_errors(end_table(path, flows, target, origin=origin, at_rest=at_rest), errors)
        changes = path["population_pct"].to_numpy().reshape(-1, len(regions))
        end = table["population_pct" if at_rest else "stationary_population_pct"].to_numpy()
        noise = path_errors(regions, table, changes, self.model.census.count, renewed=renewed)
        return without_noise(table, changes[min(origin, len(changes) - 1)] - end, noise)

    def _economy_tables(self, welfare: pl.DataFrame, stationary: _EndPoint | None) -> dict[str, pl.DataFrame]:
        """The economy's own tables at the last step. `national` gains welfare, and its stationary counterpart."""
        markets, now = self.model.markets, (self._recorder.outcome, self._recorder.reference)
        tables = economy_tables(markets, *now)
        if "national" not in tables or not len(self.model.people):
            return tables
        measured = welfare.filter(pl.col("home").is_null(), step=self.steps).select("country", "ev_pct")
        tables["national"] = with_welfare(tables["national"], welfare_of_stayers(markets, *now) | dict(measured.rows()))
        if stationary is not None:
            expected = long_run_welfare(markets, self.model.households, *stationary)
            tables["national"] = with_welfare(tables["national"], expected, "stationary_welfare_pct")
            tables["stationary_national"] = with_welfare(economy_tables(markets, *stationary)["national"], expected)
        return tables

    @property
    def _last_change(self) -> int:
        return max((shock.last_change for shock in self.model.shocks), default=1)

    def _find_cycle(self) -> str | None:
        model = self.model
        look = min(self.steps + 1 - self._last_change, _LONGEST_CYCLE_WINDOW)
        if look < min(2 * model.patience, _LONGEST_CYCLE_WINDOW):
            return None
        labels, persons = model.people.totals.labels, self._recorder.totals(look)
        if find_cycle(labels, persons, np.zeros(len(labels))) is None:
            return None
        # Renewed tastes, and a subclass that chooses at random, make populations wander by several standard errors.
        wandering = model.households.keeps_moving or self.settings["agent_class"] is not None
        cycle = find_cycle(labels, persons, model.sampling_errors() * (15 if wandering else 1))
        return None if cycle is None else str(cycle)

    def _explain(self, error: ConvergenceError) -> tuple[Status, str]:
        markets, persons = self.model.markets, self._recorder["persons"]
        region = find_growing_swing(markets.regions.labels, persons)
        if region and not isinstance(self._end_point, str):
            return "cycle", (
                f"Migration is caught in a widening cycle: {region} gains and loses more people with each step. "
                f"Lower `reconsider` or `migration_elasticity`. {error}"
            )
        if isinstance(error, EmptyRegionError):
            remedy = markets.remedy(self._recorder.outcome) if persons[-1].min() < 0.5 else ""
            return "collapse", f"{error.region} has collapsed. {error} {remedy}".strip()
        collapse = find_collapse(markets.regions.labels, persons)
        cause = f"Markets could not clear in step {len(persons)}. {error}"
        return ("no_equilibrium", cause) if collapse is None else ("collapse", f"{collapse} {cause}")

    def _ending(self, stopped: Status) -> tuple[Status, str]:
        if self._failure is not None:
            return self._failure
        taken = f"{self.steps:,} step{'' if self.steps == 1 else 's'}"
        if self.model.settled:
            return "converged", f"Migration has converged after {taken}."
        if stopped == "interrupted":
            return stopped, f"The run was interrupted after {taken}."
        if cycle := self._cycle or self._find_cycle():
            return "cycle", cycle
        if self.steps < self._last_change:
            return (
                stopped,
                f"After {taken}, the shocks have still to change: the last does so at step {self._last_change:,}.",
            )
        collapse = find_collapse(self.model.markets.regions.labels, self._recorder["persons"])
        if collapse is not None and isinstance(self._end_point, str):
            return "collapse", f"{collapse} {self.model.markets.remedy(self._recorder.outcome)}".strip()
        want_to_move = self._recorder["restless"][-1]
        left = f": {want_to_move:,} households still want to move" if want_to_move > 0 else ""
        remedy = " Raise --max-steps, or `reconsider`." if stopped == "step_limit" else ""
        return stopped, f"Migration had not converged after {taken}{left}.{remedy}"

    @cached_property
    def _end_point(self) -> _EndPoint | str:
        """The stationary equilibrium with the shocks and without, or why none was found."""
        markets, households = self.model.markets, self.model.households
        try:
            return end_point(markets, self.model.shocks, households), reference_point(markets, households)
        except ConvergenceError as error:
            return str(error)

    def _stationary(self, status: Status) -> tuple[_EndPoint | None, bool, list[str]]:
        """The stationary equilibrium with the shocks and without, whether it is one of several, and notices."""
        model, found = self.model, self._end_point
        expected, reference = (None, None) if isinstance(found, str) else found
        reached = expected
        if status == "converged" and (expected is not None or model.reference is None):
            with suppress(ConvergenceError):
                reached = equilibrium_reached(
                    model.markets, model.shocks, model.households, model.outcome.population, expected
                )
        if reached is None:
            return None, False, [] if self.failed else [f"No stationary equilibrium was found to compare with. {found}"]
        several = reached is not expected or tipped(model.markets, model.shocks, model.households, reached)
        return (reached, reference), several, [_SEVERAL] if several else []

    @cached_property
    def _trade(self) -> pl.DataFrame | None:
        regions = self.model.markets.regions
        placed = regions.lon_lat is not None and not np.isnan(regions.lon_lat[regions.mobile]).any()
        if (placed and len(regions.mobile)) or (sales := self.model.markets.trade_flows()) is None:
            return None
        # A layout needs only each region's main partners, and all pairs would grow with the square of the regions.
        origin, destination = _main_partners(sales)
        labels = pl.Series(regions.labels)
        pairs = {"origin": labels.gather(origin), "destination": labels.gather(destination)}
        return pl.DataFrame(pairs | {"value": sales[origin, destination]})


def _main_partners(sales: Floats) -> tuple[Ints, Ints]:
    """Origins and destinations of each origin's largest positive sales, in falling order. A tie goes to the first."""
    last = max(len(sales) - _PARTNERS, 0)
    destinations = []
    for row in sales:
        large = np.flatnonzero((row >= np.partition(row, last)[last]) & (row > 0))
        destinations.append(large[np.argsort(-row[large], kind="stable")[:_PARTNERS]])
    return np.repeat(np.arange(len(sales)), list(map(len, destinations))), np.concatenate(destinations)
