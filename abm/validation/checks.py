"""The checks of a validation, each of which gives one verdict."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import NormalDist

import numpy as np
import polars as pl

from tiebout.abm.endings import equilibrium_reached, has_rule
from tiebout.abm.limit import LimitPath, end_point, long_run_rule
from tiebout.abm.measures import half_life
from tiebout.abm.people import People
from tiebout.abm.results import Run
from tiebout.abm.sampling.tables import POPULATION_ERROR
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.validation.jobs import end_population, heaviest_household, job_agreement
from tiebout.abm.validation.response import Residents, Response
from tiebout.abm.validation.verdicts import Validation, Verdict
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.household_shocks import net_arrivals
from tiebout.equilibrium.region_results import region_ratios, results_by_region
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Shock, policy_at
from tiebout.equilibrium.stability import find_equilibria, settle_from

FALSE_ALARMS = 0.01
"""The chance that a correct run fails the comparison with the stationary equilibrium, over all regions together."""
_EXACT = 1e-8
_RECORDED = 1e-6
"""In percentage points."""
_ENOUGH_MOVERS = 2000
"""With these, a simulated half-life has a standard error of about 3%."""


def judge(
    run: Run, markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings, starts: int
) -> Validation:
    """Hold a run against the equilibrium of these markets, shocks and households."""
    trial = _Evidence(run, markets, shocks, households)
    verdicts = [trial.convergence(), *trial.conditions(), *trial.want_to_move(), *trial.agreement(), *trial.stability()]
    verdicts += trial.uniqueness(starts)
    return Validation(run.title, tuple(verdicts), trial.tables, run)


def _missing_moves(found: Floats, expected: Floats) -> Floats:
    """The part of each expected change in population that the run did not make. All are ratios to the baseline.

    Standard errors are measured on the households who moved. A run that by chance has too few movers is therefore
    both far from what is expected and too sure of itself. A test must use the variance of the expected number of
    moves, and each missing move adds one household's weight squared to it.
    """
    return np.clip(np.sign(expected - 1) * (expected - found), 0, np.abs(expected - 1))


class _Evidence:
    """The evidence on one run. A check yields nothing where an earlier failure has left nothing to check."""

    def __init__(self, run: Run, markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings) -> None:
        self.run, self.markets, self.shocks, self.households = run, markets, shocks, households
        self.people = People(markets, households)
        self.rule, self.policy = long_run_rule(markets, households), policy_at(shocks, None)
        self.residents: Residents | None = None
        self.end: Population | None = None
        if "residence" in run.tables and markets.places.are_regions:
            self.residents = Residents.of(self.people, run.tables["residence"])
            self.end = self.residents.population
        elif "residence" in run.tables:
            self.end = end_population(self.people, run)
        self.tables: dict[str, pl.DataFrame] = {}
        self.equilibrium: Outcome | None = None
        self.failure = ""
        try:
            self.equilibrium = end_point(markets, shocks, households)
        except ConvergenceError as error:
            self.failure = str(error)
        if run.converged and (end := self.end) is not None:
            with suppress(ConvergenceError):
                self.equilibrium = equilibrium_reached(markets, shocks, households, end, self.equilibrium)
        self.rest_point = self.equilibrium
        """The rest point of the long-run rule. It is not the equilibrium where the rule leaves moving costs out."""
        self.response: Response | None = None
        with suppress(ConvergenceError):
            if self.equilibrium is not None and not has_rule(households, shocks):
                self.rest_point = None
                self.rest_point = settle_from(markets, self.policy, self.rule, self.equilibrium.population)
            if self.rest_point is not None and len(self.people):
                self.response = Response(markets, self.people, self.rest_point)

    def convergence(self) -> Verdict:
        return Verdict("convergence", "pass" if self.run.converged else "fail", self.run.message, self.run.steps)

    def conditions(self) -> Iterator[Verdict]:
        """The economy's own conditions, at the run's last step and at the stationary equilibrium."""
        outcomes = [] if self.equilibrium is None else [self.equilibrium]
        if self.equilibrium is None:
            yield Verdict("stationary equilibrium", "fail", self.failure)
        if self.end is not None:
            try:
                outcomes.append(self.markets.clear(self.end, policy_at(self.shocks, self.run.steps)))
            except ConvergenceError as error:
                yield Verdict("recorded end state", "fail", f"Markets do not clear where the run ended. {error}")
            else:
                yield self._record(outcomes[-1])
        counted = (
            "population with immigrants" if any(x.kind == "immigration" for x in self.shocks) else "constant population"
        )
        errors = [self.markets.residuals(outcome) | {counted: self._population_error(outcome)} for outcome in outcomes]
        worst = {name: float(np.max([each.get(name, 0) for each in errors])) for name in errors[0]} if errors else {}
        if self.equilibrium is not None and has_rule(self.households, self.shocks):
            chosen = self.rule.choose(self.equilibrium).persons
            worst["migration"] = np.abs(chosen / self.equilibrium.population.persons - 1).max()
        for name, error_size in worst.items():
            yield Verdict.at_most(name, error_size, _EXACT, f"The largest relative error is {error_size:.1e}.")

    def want_to_move(self) -> Iterator[Verdict]:
        want_to_move = self.run.convergence["want_to_move"][-1]
        if want_to_move is None:
            movers = self.run.convergence["movers"][-1]
            detail = f"Tastes are renewed, so {self.markets.regions.population_unit} keep moving: {movers:,.0f} a step."
            yield Verdict("want to move", "note", detail, movers)
            return
        # About one household a region undoes its own reason for moving. The root is all regions' sampling error.
        count, regions = self.run.settings["households"], len(self.markets.places.mobile)
        stray = min(regions, count / 20) + 0.05 * np.sqrt(count * regions)
        limit = int(stray * (1 if self.response is None else self.response.gain)) + 2
        detail = f"{want_to_move:,} of {count:,} households would still move (limit {limit:,})."
        yield Verdict.at_most("want to move", want_to_move, limit, detail)

    def agreement(self) -> Iterator[Verdict]:
        """The households' end state against the stationary one, in standard errors."""
        residents, mobile = self.residents, self.markets.regions.mobile
        if self.end is None or self.equilibrium is None or not len(self.people):
            return
        outcome, reference, target = self._expected(self.equilibrium)
        if residents is not None:
            errors = self.response.standard_errors(residents) if self.response else residents.errors_at_fixed_prices()
            # Households come whole, and where few are expected to move the normal curve is too thin without this.
            household_share = residents.household_share[mobile]
            errors = np.hypot(errors[mobile], household_share)
            found, expected = self.end.persons[mobile], outcome.population.persons[mobile]
        else:
            # With jobs the run's own standard errors serve. They are of its changes as it reports them.
            yield job_agreement(self.people, self.run, self.end, outcome.population, FALSE_ALARMS / 2)
            reported = self.run.regions[mobile]
            comparable = self.run.against_no_shock == (reference is not None)
            if not len(mobile) or reported[POPULATION_ERROR].has_nulls() or not comparable:
                return
            errors, found = reported[POPULATION_ERROR].to_numpy() / 100, 1 + reported["population_pct"].to_numpy() / 100
            expected = region_ratios(self.markets, outcome, reference)["population"][mobile]
            household_share = heaviest_household(self.run) / self.markets.regions.population[mobile]
        errors = np.sqrt(errors**2 + household_share * _missing_moves(found, expected))
        scores = (found - expected) / errors
        limit = NormalDist().inv_cdf(1 - FALSE_ALARMS / (2 * len(mobile)))
        self.tables["regions"] = self.run.regions[mobile].select(
            "region",
            population_pct=100 * (found - 1),
            expected_population_pct=100 * (expected - 1),
            standard_error_points=100 * errors,
            standard_errors=scores,
            half_life="half_life",
            predicted_half_life=pl.lit(None, pl.Float64),
        )
        at = int(np.abs(scores).argmax())
        label = self.markets.regions.labels[mobile[at]]
        detail = (
            f"The largest gap is {abs(scores[at]):.1f} standard errors (limit {limit:.1f}): "
            f"{label} is at {found[at] - 1:+.2%}, and {target} at {expected[at] - 1:+.2%}."
        )
        yield Verdict.at_most("agreement", abs(scores[at]), limit, detail)

    def stability(self) -> Iterator[Verdict]:
        if self.response is None:
            if self.equilibrium is not None and len(self.people):
                yield Verdict("stability", "warn", "The adjustment cannot be linearised at this equilibrium.")
            return
        linear, exact = self.response.linear, has_rule(self.households, self.shocks)
        modulus = abs(linear.slowest)
        if linear.stable:
            effect = f"the slowest gap halves in {linear.half_life:.3g} steps"
        elif linear.overshoots:
            effect = "migration overshoots by more each step. Lower `reconsider`"
        else:
            effect = "the smallest disturbance grows. This is a tipping point"
        scope = "" if exact else ", leaving moving costs aside,"
        about = "about " if self.response.rough else ""
        detail = f"The largest eigenvalue of a step{scope} has modulus {about}{modulus:.4g}, so {effect}."
        yield Verdict("stability", "pass" if linear.stable else "fail" if exact else "warn", detail, modulus, 1.0)
        timings = {(shock.start, shock.over, shock.end) for shock in self.shocks}
        sudden = len(timings) == 1 and self.shocks[0].over == 1 and self.shocks[0].end is None
        timed = self.run.converged and self.residents is not None and not self.households.needs_reference
        if linear.stable and exact and sudden and timed:
            yield from self._speed(self.response)

    def uniqueness(self, starts: int) -> Iterator[Verdict]:
        if not starts or not len(self.people):
            return
        search = find_equilibria(self.markets, self.policy, self.rule, self.rest_point, starts)
        frames, stable = [], []
        for number, outcome in enumerate(search.equilibria, 1):
            modulus = self._modulus(outcome)
            stable.append(None if modulus is None else modulus < 1)
            facts = {
                "equilibrium": (number, pl.Int64),
                "stable": (stable[-1], pl.Boolean),
                "eigenvalue": (modulus, pl.Float64),
            }
            columns = [pl.lit(value, dtype).alias(name) for name, (value, dtype) in facts.items()]
            frames.append(results_by_region(self.markets, outcome).select(*columns, pl.all()))
        if frames:
            self.tables["equilibria"] = pl.concat(frames)
        count = len(frames)
        detail = f"{search.starts} starts found {count} equilibri{'um' if count == 1 else 'a'}"
        detail += f", {stable.count(True)} of them stable." if count > 1 else "."
        for at in range(1, min(count, 4)):
            detail += self._describe_other_equilibrium(search.equilibria[0], search.equilibria[at], stable[at])
        if search.failed:
            detail += f" From {search.failed} of the starts a region empties or markets cannot clear."
        if stable.count(True) > 1:
            detail += " The end point depends on the path taken to it."
        if self.households.path_dependent:
            detail += " That leaves moving costs aside: with them the end point depends on the path taken to it."
        # An unstable equilibrium is no place to end up. It marks how far the run's own can be pushed.
        alone = count > 0 and all(other is False for other in stable[1:]) and not self.households.path_dependent
        yield Verdict("uniqueness", "pass" if alone else "warn", detail, stable.count(True), 1)

    def _record(self, cleared: Outcome) -> Verdict:
        """Whether the run's last step is what these markets pay where its households live."""
        regions, recorded = self.markets.regions, self.run.path.filter(step=self.run.steps)
        residents = self.markets.places.by_region(cleared.population.persons)
        gaps = {"population": 100 * (recorded["population"].to_numpy() / regions.population - residents)}
        gaps["population"] = gaps["population"][regions.mobile]
        if not self.run.against_no_shock:  # The record of the path with no shock is too coarse to clear markets again.
            again = results_by_region(self.markets, cleared).drop("region")
            shared = (name for name in again.columns if name in recorded.columns)  # Older runs have fewer columns.
            gaps |= {name: (recorded[name] - again[name]).drop_nulls().to_numpy() for name in shared}
        gap = np.abs(np.concatenate(list(gaps.values()))).max(initial=0)
        detail = f"Computed again from where households live, the last step differs by {gap:.1e} points."
        return Verdict.at_most("recorded end state", gap, _RECORDED, detail)

    def _population_error(self, outcome: Outcome) -> float:
        regions = self.markets.places
        persons = outcome.population.persons - net_arrivals(outcome.policy, regions) / regions.population
        totals = [regions.shares[places] @ persons[places] for places in regions.members.values()]
        return float(np.abs(np.subtract(totals, 1)).max(initial=0))

    def _expected(self, equilibrium: Outcome) -> tuple[Outcome, Outcome | None, str]:
        """Where infinitely many households would be, with the shocks and with none.

        With renewed tastes a run stops once its drift is lost in the noise. What is left of that drift is no error.
        """
        if self.run.converged and self.households.needs_reference:
            with suppress(ConvergenceError):
                path = LimitPath(self.markets, self.shocks, self.households)
                while path.period < self.run.steps:
                    path.step()
                reference = None if path.reference is None else path.reference.outcome
                return path.outcome, reference, "the path without agents"
        return equilibrium, None, "the stationary equilibrium"

    def _speed(self, response: Response) -> Iterator[Verdict]:
        regions, gaps = self.markets.regions, response.predicted_gaps()
        path = self.run.path["population_pct"].to_numpy().reshape(-1, len(regions))[self.shocks[0].start - 1 :]
        end = self.run.regions["stationary_population_pct" if self.households.turnover else "population_pct"].to_numpy()
        sizes = regions.population[regions.mobile]
        predicted, simulated = (half_life(np.abs(each[:, regions.mobile]) @ sizes) for each in (gaps, path - end))
        if predicted is None or simulated is None:
            return
        by_region = pl.Series([half_life(gaps[:, at]) for at in regions.mobile], dtype=pl.Float64)
        self.tables["regions"] = self.tables["regions"].with_columns(predicted_half_life=by_region)
        detail = f"The Jacobian predicts {predicted:.3g} steps for this shock, and households took {simulated:.3g}."
        moved = self.run.tables["residence"].filter(pl.col("home") != pl.col("region"))["households"].sum()
        if moved < _ENOUGH_MOVERS:
            detail += f" Only {moved:,} of them moved, so that figure is rough."
        yield Verdict("half-life", "note", detail, predicted / simulated)

    def _modulus(self, equilibrium: Outcome) -> float | None:
        try:
            known = self.response if equilibrium is self.rest_point else None
            return abs((known or Response(self.markets, self.people, equilibrium)).linear.slowest)
        except ConvergenceError:
            return None

    def _describe_other_equilibrium(self, first: Outcome, other: Outcome, stable: bool | None) -> str:
        """Another equilibrium, told by the region in which it differs most."""
        regions, persons = self.markets.places, np.array([other.population.persons, first.population.persons])
        at = int(np.ptp(np.log(persons), axis=0).argmax())
        there, here = 100 * persons[:, at] * regions.shares[at]
        which = {True: "another stable one", False: "an unstable one", None: "another"}[stable]
        unit = self.markets.regions.population_unit
        return f" In {which}, {regions.labels[at]} has {there:.3g}% of the {unit} instead of {here:.3g}%."
