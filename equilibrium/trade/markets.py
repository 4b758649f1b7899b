"""The core economy behind the seam."""

import math
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError
from tiebout.equilibrium.lazy_tables import Tables
from tiebout.equilibrium.numerics import continuation
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Policy, same_policy, scaled
from tiebout.equilibrium.trade.accounts import Accounts, accounts_of, residuals_of
from tiebout.equilibrium.trade.baseline import reconcile
from tiebout.equilibrium.trade.data import LAND_COLUMNS, LandColumns, TradeData, TradeSettings
from tiebout.equilibrium.trade.feedback import is_self_correcting
from tiebout.equilibrium.trade.outcomes import outcome_of, ratios_by_region
from tiebout.equilibrium.trade.policy import BarrierShock, terms_of, touched_cells
from tiebout.equilibrium.trade.rebalancing import clear_by_newton, nearly_splits, rebalance
from tiebout.equilibrium.trade.results import detail_tables, summary_tables
from tiebout.equilibrium.trade.shocks import Cells
from tiebout.equilibrium.trade.state import Cleared
from tiebout.equilibrium.trade.system import LAST_RESORT, THOROUGH, SolverOptions, Terms, solve_system
from tiebout.equilibrium.trade.why import Livelihood, livelihood_of, why_table

_CACHED_SHOCKS = 8


class TradeMarkets(Markets):
    """The core economy, reconciled to its data."""

    settings: TradeSettings
    _rebalancing: Literal["first", "second", "never"] = "second"
    """Where the method for an economy that nearly splits comes among the ways to clear markets."""

    def __init__(self, data: TradeData, settings: TradeSettings) -> None:
        self.data, self.settings, self.regions = data, settings, data.regions
        _refuse_free_mobility(data, settings)
        self.places, self.baseline = data.places, reconcile(data, settings)
        self.sectors, self.notices = data.sectors, self.baseline.notices
        # Both caches go by identity, since most steps of a run repeat the last step's policy.
        self._cells: list[tuple[BarrierShock, tuple[Cells, Floats]]] = []
        self._last: tuple[Policy, Terms] = ((), self.baseline.terms)
        self._baseline_accounts: Accounts | None = None

    def with_settings(self, settings: TradeSettings) -> "TradeMarkets | None":
        """These markets under other settings, or None if the data would have to be reconciled again."""
        if settings.model_copy(update={"migration_elasticity": self.settings.migration_elasticity}) != self.settings:
            return None
        _refuse_free_mobility(self.data, settings)
        changed = copy(self)
        changed.settings = settings
        return changed

    def accounts(self, outcome: Outcome | None = None) -> Accounts:
        """An outcome in levels, in the data's money. None gives the reconciled baseline."""
        if outcome is None:
            if self._baseline_accounts is None:
                self._baseline_accounts = self.accounts(self.clear(Population.baseline(self.places)))
            return self._baseline_accounts
        cleared = self._solve(outcome.population, outcome.policy, outcome.state)
        return accounts_of(self.data, self.baseline, outcome.policy, self._cells_of, cleared)

    def rebased(self, outcome: Outcome) -> TradeData:
        """The data that one would observe at this outcome, as the baseline of further changes."""
        accounts, data, population = self.accounts(outcome), self.data, outcome.population
        equalization_left = 1.0
        for shock, intensity in outcome.policy:
            equalization_left *= 1 - intensity * (getattr(shock, "remove", None) in ("all", "equalization"))
        ratios, labour = self.by_region(outcome), data.labour
        working, residents = population.labour, ratios["population"]
        if data.jobs is not None:
            working = labour.by_home_working(population.labour)
        real_wage = ratios["wage"] / ratios["price"] * working / residents
        levels = data.real_wage
        if levels is None:
            levels = self.baseline.technology.earnings / data.regions.population
        land = self.baseline.technology.land
        if land is not None:  # Shares of the fund stay those of the first baseline.
            columns = {name: getattr(land, name) for name in LAND_COLUMNS}
            data = replace(data, land=LandColumns(columns, None, (None,) * len(self.regions)))
        if data.jobs is not None:
            data = replace(data, jobs=replace(data.jobs, workers=data.jobs.workers * population.persons))
        return replace(
            data,
            regions=replace(data.regions, population=data.regions.population * residents),
            flows=accounts.flows,
            tariff=accounts.tariff,
            export_tax=accounts.export_tax,
            transfers=accounts.transfers,
            equalization=data.equalization * equalization_left,
            real_wage=levels * real_wage,
        )

    def settings_after(self, policy: Policy) -> TradeSettings:
        """The settings that go with `rebased`: ζ and formula equalization are what the policy left of them."""
        fiscal = self._terms(policy).fiscal
        elasticity, equalize = fiscal.sensitivity * fiscal.elasticity + 0.0, fiscal.equalize or None
        return self.settings.model_copy(update={"transfer_elasticity": elasticity, "equalize": equalize})

    def residuals(self, outcome: Outcome) -> dict[str, float]:
        return residuals_of(self.data, self.baseline, outcome, self._cells_of)

    def by_region(self, outcome: Outcome) -> dict[str, Floats]:
        if self.data.jobs is None and self.baseline.technology.land is None:
            return super().by_region(outcome)
        return ratios_by_region(self.baseline, self.places, self._terms(outcome.policy), outcome)

    def tables(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        cleared = self._solve(outcome.population, outcome.policy, outcome.state)
        return summary_tables(self.data, self.baseline, outcome, cleared, self.by_region(outcome))

    def detail(self, outcome: Outcome) -> Tables:
        def accounts() -> tuple[Accounts, Accounts]:
            return self.accounts(), self.accounts(outcome)

        return detail_tables(self.data, self.baseline, outcome.policy, self.by_region(outcome), accounts)

    def why(self, outcome: Outcome, reference: Outcome | None = None) -> dict[str, pl.DataFrame]:
        def livelihood(at: Outcome) -> Livelihood:
            cleared = self._solve(at.population, at.policy, at.state)
            return livelihood_of(self.data, self.baseline, self._terms(at.policy), at, cleared, self.by_region(at))

        before = livelihood(reference or self.clear(Population.baseline(self.places)))
        return {"why": why_table(self.data, before, livelihood(outcome))}

    def baseline_income(self) -> Floats:
        return self.baseline.unit * self.baseline.income

    def trade_flows(self) -> Floats:
        return self.data.flows.sum(axis=0)

    def settle(self, policy: Policy, elasticity: float) -> Outcome | None:
        """Iterate on migration along with markets, unless there may be several equilibria to choose among."""
        technology = self.baseline.technology
        if not is_self_correcting(technology, elasticity):
            return None
        everyone_home, terms = Population.baseline(self.places), self._terms(policy)
        if terms.fiscal.equalize:  # A region that is paid by the head need not lose income as people arrive.
            return None
        moving: dict[str, Any] = {"migration_elasticity": elasticity, "amenity": self.amenity(policy)}
        try:
            if self._rebalancing == "first":
                cleared = self._rebalance(everyone_home, policy, self.baseline.state, **moving)
            else:
                cleared = solve_system(technology, terms, everyone_home, self.baseline.state, **moving)
        except ConvergenceError:
            return None
        burden = (terms.fiscal.fixed_surplus - terms.fiscal.lump_sum) * terms.trade.openness / cleared.income
        mobile = np.zeros(len(self.regions))
        mobile[self.regions.mobile] = 1
        if cleared.persons is None or not is_self_correcting(technology, elasticity, burden * mobile):
            return None
        return self._with_amenity(self._outcome(Population(cleared.persons, cleared.persons), policy, cleared))

    def solvers(self, policy: Policy) -> tuple[Markets, ...]:
        """For an economy that nearly splits, the usual method and then one that rebalances its blocks throughout."""
        if not nearly_splits(self.baseline.technology, self._terms(policy).trade):
            return (self,)
        usual, rebalancing = copy(self), copy(self)
        usual._rebalancing, rebalancing._rebalancing = "never", "first"
        return usual, rebalancing

    def remedy(self, outcome: Outcome) -> str:
        fiscal = self._terms(outcome.policy).fiscal
        at = int(self.places.home[np.argmin(outcome.utility)])
        label = self.regions.labels[at]
        if fiscal.fixed_surplus[at] > 0:
            return (
                f"{label}'s trade surplus is fixed, so it takes ever more of a shrinking income. "
                'Try imbalances = "proportional" under [model].'
            )
        if fiscal.lump_sum[at] < 0:
            return f"{label}'s lump-sum payment to other regions is fixed, so it takes ever more of a shrinking income."
        if fiscal.scaling_surplus[at] > 0:
            return f'{label} cannot export enough to run its trade surplus. Try imbalances = "zero" under [model].'
        return ""

    def _clear(self, population: Population, policy: Policy, start: Floats | None) -> Outcome:
        if start is not None and start.shape != self.baseline.state.shape:
            raise InputError("The saved state belongs to another economy.", "Use the economy that it was made with.")
        if not policy and (population.labour == 1).all() and (population.persons == 1).all():
            ones = np.ones(len(self.places))
            return Outcome(population, policy, ones, ones, ones, ones, self.baseline.state)
        if not (population.labour > 0).all() and (emptied := self._emptied(population)):
            raise NoEquilibriumError(
                f"{emptied}, so its markets cannot clear. Try more households, a smaller shock or a lower "
                "migration_elasticity."
            )
        return self._outcome(population, policy, self._solve(population, policy, start))

    def _emptied(self, population: Population) -> str | None:
        """The first region or labour market that has no workers, as the start of a sentence. A place may have none."""
        markets, labels = self.data.labour, self.regions.labels
        labour = markets.staffed(population).labour
        for workers, what in (
            (self.places.by_region(labour) - 1e-14 * markets.jobs, "has emptied"),
            (markets.by_home_working(labour), "has no residents left who work"),
            (markets.by_workplace(labour), "has no workers left"),
        ):
            if not (workers > 0).all():
                return f"{labels[int(np.argmin(workers))]} {what}"
        if not ((workers := markets.by_market(labour)) > 0).all():
            at = int(np.argmin(workers))
            return f"{labels[markets.workplace[at]]} has no workers left in {self.sectors[markets.sector[at]]}"
        return None

    def _solve(self, population: Population, policy: Policy, start: Floats | None) -> Cleared:
        technology, terms = self.baseline.technology, self._terms(policy)
        start = self.baseline.state if start is None else start
        if self._rebalancing == "first":
            with suppress(ConvergenceError):
                return self._rebalance(population, policy, start)
        with suppress(ConvergenceError):
            return solve_system(technology, terms, population, start)
        if self._rebalancing == "second" and nearly_splits(technology, terms.trade):
            with suppress(ConvergenceError):
                return self._rebalance(population, policy, start)
        return self._solve_gradually(population, policy)

    def _rebalance(self, population: Population, policy: Policy, start: Floats, **moving: Any) -> Cleared:
        technology, terms = self.baseline.technology, self._terms(policy)
        try:
            balanced = rebalance(
                technology,
                lambda state: solve_system(technology, terms, population, state, unconverged=True, **moving),
                lambda cleared: accounts_of(self.data, self.baseline, policy, self._cells_of, cleared),
                start,
            )
            return solve_system(technology, terms, population, balanced.state, **moving)
        except ConvergenceError:
            if moving:
                raise
        return clear_by_newton(technology, terms, population, start)

    def _solve_gradually(self, population: Population, policy: Policy) -> Cleared:
        """The safeguard: go from the baseline to this population and policy in stages."""

        def stage(part: float) -> tuple[Population, Policy]:
            return Population(population.persons**part, population.labour**part), scaled(policy, part)

        def solve(part: float, state: Floats, solver_options: SolverOptions = THOROUGH) -> Cleared:
            people, partial_policy = stage(part)
            return solve_system(
                self.baseline.technology, self._terms(partial_policy), people, state, solver_options=solver_options
            )

        unshocked = solve(0, self.baseline.state)
        try:
            return continuation(lambda part, last: solve(part, last.state), unshocked, smallest=0.004)
        except ConvergenceError as error:
            part, last = error.partial
        outcome, income_ratio = self._outcome(*stage(part), last), last.income / last.value_added
        if income_ratio.min() < 0.2:
            poorest = replace(outcome, utility=income_ratio[self.places.home])  # the remedy speaks of the worst off
            raise NoEquilibriumError(
                f"No equilibrium was found. Markets cleared for only {part:.0%} of the change, by when "
                f"{self.regions.labels[int(income_ratio.argmin())]}'s income was {income_ratio.min():.1%} of its value "
                f"added. {self.remedy(poorest)} A smaller shock may solve.".replace("  ", " "),
                outcome,
            )
        try:
            return solve(1, last.state, LAST_RESORT)
        except ConvergenceError:
            at = int(np.abs(np.log(outcome.wage)).argmax())
            raise ConvergenceError(
                f"No equilibrium was found. Markets cleared for only {part:.0%} of the change, by when the wage in "
                f"{self.places.labels[at]} was {outcome.wage[at]:.3g} times its baseline. "
                "Too little trade may be left to carry the surpluses and transfers. "
                'Try a smaller shock, imbalances = "zero" under [model], or the autarky shock.',
                outcome,
            ) from None

    def _outcome(self, population: Population, policy: Policy, cleared: Cleared) -> Outcome:
        return outcome_of(self.baseline.technology, self._terms(policy), population, policy, cleared)

    def _terms(self, policy: Policy) -> Terms:
        if not policy:  # A run with observed flows asks for this and for its shocks in turn.
            return self.baseline.terms
        last, terms = self._last
        if not same_policy(last, policy):
            terms = terms_of(self.data, self.baseline, policy, self._cells_of)
            self._last = (tuple(policy), terms)
        return terms

    def _cells_of(self, shock: BarrierShock) -> tuple[Cells, Floats]:
        for known, cells in self._cells:
            if known is shock:
                return cells
        cells = touched_cells(self.data, shock)
        self._cells = [(shock, cells), *self._cells[:_CACHED_SHOCKS]]
        return cells


def _refuse_free_mobility(data: TradeData, settings: TradeSettings) -> None:
    if math.isinf(settings.migration_elasticity) and (data.labour.commuting or data.labour.has_non_employment):
        raise InputError(
            "With migration_elasticity = inf, people have no tastes for places, so nothing decides how many "
            f"{'make each commute' if data.labour.commuting else 'do not work'}.",
            "Give a finite value under [model]; a large one, such as 50, comes near to free mobility.",
        )
