"""The core economy behind the seam."""

from dataclasses import replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError
from tiebout.equilibrium.numerics import continuation
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Policy, scaled
from tiebout.equilibrium.trade.accounts import Accounts, accounts_of, residuals_of
from tiebout.equilibrium.trade.baseline import reconcile
from tiebout.equilibrium.trade.data import TradeData, TradeSettings
from tiebout.equilibrium.trade.policy import BarrierShock, terms_of, touched_cells
from tiebout.equilibrium.trade.results import detail_tables, summary_tables
from tiebout.equilibrium.trade.shocks import Cells
from tiebout.equilibrium.trade.system import LAST_RESORT, THOROUGH, Cleared, SolverOptions, Terms, solve_system
from tiebout.ext.market import LOG_MOVED

_CACHED_SHOCKS = 8


class TradeMarkets(Markets):
    """The core economy, reconciled to its data."""

    settings: TradeSettings

    def __init__(self, data: TradeData, settings: TradeSettings) -> None:
        self.data, self.settings, self.regions = data, settings, data.regions
        self.baseline = reconcile(data, settings)
        self.sectors, self.notices = data.sectors, self.baseline.notices
        # Both caches go by identity, since most steps of a run repeat the last step's policy.
        self._cells: list[tuple[BarrierShock, tuple[Cells, Floats]]] = []
        self._last: tuple[Policy, Terms] = ((), self.baseline.terms)
        self._baseline_accounts: Accounts | None = None

    def accounts(self, outcome: Outcome | None = None) -> Accounts:
        """An outcome in levels, in the data's money. None gives the reconciled baseline."""
        if outcome is None:
            if self._baseline_accounts is None:
                self._baseline_accounts = self.accounts(self.clear(Population.baseline(self.regions)))
            return self._baseline_accounts
        cleared = self._solve(outcome.population, outcome.policy, outcome.state)
        return accounts_of(self.data, self.baseline, outcome.policy, self._cells_of, cleared)

    def rebased(self, outcome: Outcome) -> TradeData:
        """The data that one would observe at this outcome, as the baseline of further changes."""
        accounts, data, population = self.accounts(outcome), self.data, outcome.population
        equalization_left = 1.0
        for shock, intensity in outcome.policy:
            equalization_left *= 1 - intensity * (getattr(shock, "remove", None) in ("all", "equalization"))
        real_wage = outcome.wage / outcome.price_index * population.labour / population.persons
        levels = data.real_wage
        if levels is None:
            levels = self.baseline.technology.wage_bill / data.regions.population
        return replace(
            data,
            regions=replace(data.regions, population=data.regions.population * population.persons),
            flows=accounts.flows,
            tariff=accounts.tariff,
            transfers=accounts.transfers,
            equalization=data.equalization * equalization_left,
            real_wage=levels * real_wage,
        )

    def settings_after(self, policy: Policy) -> TradeSettings:
        """The settings that go with `rebased`: ζ is what the policy left of it."""
        fiscal = self._terms(policy).fiscal
        return self.settings.model_copy(update={"transfer_elasticity": fiscal.sensitivity * fiscal.elasticity + 0.0})

    def residuals(self, outcome: Outcome) -> dict[str, float]:
        return residuals_of(self.data, self.baseline, self.settings, outcome, self._cells_of)

    def tables(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        cleared = self._solve(outcome.population, outcome.policy, outcome.state)
        return summary_tables(self.data, self.baseline, outcome, cleared)

    def detail(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        return detail_tables(self.data, outcome, self.accounts(), self.accounts(outcome))

    def baseline_income(self) -> Floats:
        return self.baseline.unit * self.baseline.income

    def trade_flows(self) -> Floats:
        return self.data.flows.sum(axis=0)

    def settle(self, policy: Policy, elasticity: float) -> Outcome | None:
        """Iterate on migration along with markets, unless there may be several equilibria to choose among."""
        if self.settings.agglomeration > 0 or self.settings.congestion < 0:
            return None
        everyone_home, terms = Population.baseline(self.regions), self._terms(policy)
        try:
            cleared = solve_system(
                self.baseline.technology,
                terms,
                everyone_home,
                self.baseline.state,
                migration_elasticity=elasticity,
                amenity=self.amenity(policy),
            )
        except ConvergenceError:
            return None
        # A fixed payment makes a region poorer as people leave. Near a feedback of 1 a second, unstable root appears.
        burden = (terms.fiscal.fixed_surplus - terms.fiscal.lump_sum) * terms.trade.openness / cleared.income
        if elasticity * burden[self.regions.mobile].max(initial=0) > 0.95:
            return None
        persons = np.exp(cleared.log_moved)
        cleared.state.reshape(-1, terms.log_productivity.shape[1])[LOG_MOVED] = 0
        return self._with_amenity(self._outcome(Population(persons, persons), policy, cleared))

    def remedy(self, outcome: Outcome) -> str:
        fiscal = self._terms(outcome.policy).fiscal
        at = int(np.argmin(outcome.utility))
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
            ones = np.ones(len(self.regions))
            return Outcome(population, policy, ones, ones, ones, ones, self.baseline.state)
        if not (population.labour > 0).all():
            label = self.regions.labels[int(np.argmin(population.labour))]
            raise NoEquilibriumError(
                f"{label} has emptied, so its markets cannot clear. Try more households, a smaller shock or a lower "
                "migration_elasticity."
            )
        return self._outcome(population, policy, self._solve(population, policy, start))

    def _solve(self, population: Population, policy: Policy, start: Floats | None) -> Cleared:
        technology, terms = self.baseline.technology, self._terms(policy)
        try:
            return solve_system(technology, terms, population, self.baseline.state if start is None else start)
        except ConvergenceError:
            return self._solve_gradually(population, policy)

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
        outcome, income_ratio = self._outcome(*stage(part), last), last.income / last.wage_bill
        if income_ratio.min() < 0.2:
            poorest = replace(outcome, utility=income_ratio)  # the remedy speaks of the region that is worst off
            raise NoEquilibriumError(
                f"There is no equilibrium: {self.regions.labels[int(income_ratio.argmin())]} has no income left once "
                f"{part:.0%} of the change has taken place. {self.remedy(poorest)} A smaller shock may also solve.",
                outcome,
            )
        try:
            return solve(1, last.state, LAST_RESORT)
        except ConvergenceError:
            at = int(np.abs(last.log_wage).argmax())
            raise ConvergenceError(
                f"Markets cleared for only {part:.0%} of the change, by when the wage in {self.regions.labels[at]} was "
                f"{outcome.wage[at]:.3g} times its baseline. Too little trade may be left to carry the surpluses and "
                'transfers. Try a smaller shock, imbalances = "zero" under [model], or the autarky shock.',
                outcome,
            ) from None

    def _outcome(self, population: Population, policy: Policy, cleared: Cleared) -> Outcome:
        price_index = np.exp(cleared.log_price_index)
        real_income = cleared.income / (self.baseline.income * population.labour * price_index)
        return Outcome(
            population, policy, np.exp(cleared.log_wage), price_index, real_income, real_income, cleared.state
        )

    def _terms(self, policy: Policy) -> Terms:
        last, terms = self._last
        if len(last) != len(policy) or any(a is not b or x != y for (a, x), (b, y) in zip(last, policy, strict=True)):
            terms = terms_of(self.data, self.baseline, policy, self._cells_of)
            self._last = (policy, terms)
        return terms

    def _cells_of(self, shock: BarrierShock) -> tuple[Cells, Floats]:
        for known, cells in self._cells:
            if known is shock:
                return cells
        cells = touched_cells(self.data, shock)
        self._cells = [(shock, cells), *self._cells[:_CACHED_SHOCKS]]
        return cells
