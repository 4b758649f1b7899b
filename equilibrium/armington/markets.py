"""Clearing the markets of an Armington economy."""

from dataclasses import replace
from functools import cached_property, partial
from typing import get_args

import numpy as np
import polars as pl

from tiebout.equilibrium.armington.budgets import Residents
from tiebout.equilibrium.armington.data import Accounts, ArmingtonData, ArmingtonSettings, Mobility
from tiebout.equilibrium.armington.ledger import Ledger
from tiebout.equilibrium.armington.levers import TYPICAL_ELASTICITY, Levers
from tiebout.equilibrium.armington.results import Results
from tiebout.equilibrium.armington.statement import accounts_of
from tiebout.equilibrium.armington.system import Snapshot, System
from tiebout.equilibrium.armington.welfare import attraction, living
from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError
from tiebout.equilibrium.numerics import Residual, approximate_inverse, continuation, find_root
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Policy, same_policy, scaled
from tiebout.ext.armington import Conditions, Equations

_TOLERANCE = 1e-13
"""Tight, because migration solvers take differences of what is found here."""


class ArmingtonMarkets(Markets):
    """An Armington economy, calibrated to its accounts."""

    settings: ArmingtonSettings

    def __init__(self, data: ArmingtonData, settings: ArmingtonSettings) -> None:
        self.data, self.regions, self.settings = data, data.regions, settings
        self.sectors = data.sectors
        self.tracks_origin = settings.migrants == "keep_home" and len(data.regions.mobile) > 0
        self.system = System(data, settings, tracks_origin=self.tracks_origin)
        self._equations = Equations(self.system, TYPICAL_ELASTICITY)
        self._at_home = self.system.budgets.residents(Population.baseline(self.regions))
        self._baseline = self.system.evaluate(np.zeros(self.system.size), self._at_home, self._new_levers(()))
        self._last: tuple[Policy, Levers] = (), self._baseline.levers

    def levers(self, policy: Policy) -> Levers:
        if not policy:
            return self._baseline.levers
        last, levers = self._last
        if not same_policy(last, policy):
            self._last = tuple(policy), (levers := self._new_levers(policy))
        return levers

    def _new_levers(self, policy: Policy) -> Levers:
        system = self.system
        return Levers(self.data, system.buyers, system.industries.cost, system.budgets.income_tax_rate, policy)

    def snapshot(self, outcome: Outcome) -> Snapshot:
        """Every price and quantity behind an outcome."""
        residents = self.system.budgets.residents(outcome.population)
        return self.system.evaluate(outcome.state, residents, self.levers(outcome.policy))

    def accounts(self, outcome: Outcome) -> Accounts:
        """The social accounting matrix at an outcome."""
        return accounts_of(self.system, self.snapshot(outcome))

    @cached_property
    def _baseline_inverse(self) -> Floats:
        """The baseline's inverse Jacobian, from which a few Broyden steps reach most equilibria."""
        return approximate_inverse(self._residual(self._at_home, self._baseline.levers), np.zeros(self.system.size))

    def _residual(self, residents: Residents, levers: Levers) -> Residual:
        return partial(self._equations.residual, given=Conditions(residents, levers))

    def _solve(self, population: Population, levers: Levers, start: Floats | None) -> Floats:
        size, residual = self.system.size, self._residual(self.system.budgets.residents(population), levers)
        guess = np.zeros(size + levers.held_count)
        if start is not None:
            known = len(guess) if len(start) == len(guess) else size
            guess[:known] = start[:known]
        if not guess.any() and np.abs(residual(guess)).max() <= _TOLERANCE:
            return guess  # The baseline needs no Jacobian.
        inverse = self._baseline_inverse
        if levers.held_count:
            inverse = np.eye(len(guess))
            inverse[:size, :size] = self._baseline_inverse
        return find_root(
            residual,
            guess,
            what="Market clearing",
            tolerance=_TOLERANCE,
            iterations=8,  # Where Newton's method needs more, a shorter stage is cheaper.
            inverse=inverse,
            impatient=True,
        )

    def _approach(self, population: Population, policy: Policy) -> Floats:
        """Reach a distant equilibrium from the baseline, by moving people and policy a part of the way at a time."""

        def stage(part: float) -> tuple[Population, Levers]:
            origins = population.by_origin
            if origins is not None:
                origins = part * origins + (1 - part) * np.eye(len(origins))
            between = Population(population.persons**part, population.labour**part, origins)
            return between, self.levers(scaled(policy, part))

        try:
            return continuation(lambda part, x: self._solve(*stage(part), x), np.zeros(self.system.size), smallest=0.02)
        except ConvergenceError as error:
            part, state = error.partial
        people, levers = stage(part)
        state = self._solve(people, levers, state)
        strain = self._failure_hint(self.system.evaluate(state, self.system.budgets.residents(people), levers))
        raise ConvergenceError(f"Markets cleared for only {part:.0%} of the change. {strain}")

    def _failure_hint(self, last: Snapshot) -> str:
        """What was giving way at the last point that could be solved, and what to try."""
        system, labels = self.system, self.regions.labels
        bought = (last.spending / np.exp(last.log_basket_price))[system.buyers.public].reshape(system.public.shape)
        regional, _, federal = ratio(bought, system.public, 1.0)
        if regional.min() < 0.15:
            return (
                f"By then the government of {labels[regional.argmin()]} had almost nothing left to spend. "
                'Try `government_closure = "rebate"`, or a smaller shock.'
            )
        if federal.min() < 0.15:
            return (
                "By then the federal government had almost nothing left to spend. "
                'Try `federal_closure = "subsidy"`, or a smaller shock.'
            )
        at = int(np.abs(np.log(last.factors.wage)).argmax())
        if last.residents.workers[at] < 0.1:
            return (
                f"By then {labels[at]} had {last.residents.workers[at]:.1%} of its workers left, too few to meet the "
                "demand for its goods at any wage. Try a lower migration_elasticity, or a smaller shock."
            )
        return (
            f"By then the wage in {labels[at]} was {last.factors.wage[at]:.3g} times its baseline. With low trade "
            "elasticities no prices may balance trade. Try higher ones, or a smaller shock."
        )

    def _clear(self, population: Population, policy: Policy, start: Floats | None) -> Outcome:
        if start is not None and len(start) < self.system.size:
            raise InputError("The saved state belongs to another economy.", "Use the economy that it was made with.")
        if len(empty := np.flatnonzero(~(population.labour > 0))):
            raise NoEquilibriumError(
                f"{self.regions.labels[empty[0]]} has emptied, so its markets cannot clear. Try more households, a "
                "smaller shock or a lower migration_elasticity."
            )
        system, budgets, levers = self.system, self.system.budgets, self.levers(policy)
        try:
            state = self._solve(population, levers, start)
        except ConvergenceError:
            state = self._approach(population, policy)
        now = system.evaluate(state, budgets.residents(population), levers)
        self._refuse_negative_spending(now)
        natives, standard = budgets.home == budgets.residence, living(system, now)
        utility, income = attraction(system, self._baseline, now)
        by_origin = None
        if self.tracks_origin:
            by_origin = np.ones((len(self.regions), len(self.regions)))
            by_origin[budgets.home, budgets.residence] = utility
        return Outcome(
            population=population,
            policy=policy,
            wage=now.factors.wage,
            price_index=standard.price_index[natives],
            real_income=standard.real[natives] * budgets.population / system.final_spending,
            utility=utility[natives],
            state=state,
            utility_by_origin=by_origin,
            migration_income=income,
        )

    def _refuse_negative_spending(self, now: Snapshot) -> None:
        buyers = self.system.buyers
        floor = -1e-9 * self.system.final_spending[buyers.region]
        if len(negative := np.flatnonzero(now.spending < floor)):
            account, region = self.data.labels[buyers.account[negative[0]]], buyers.region[negative[0]]
            fixed = self.settings.exchange_rate == "fixed"
            raise NoEquilibriumError(
                f"No equilibrium was found: at the prices that clear markets, {account} spending in "
                f"{self.regions.labels[region]} would be negative. "
                + "Make the shock smaller"
                + (', or set `exchange_rate = "flexible"`, which stops the outflow of saving.' if fixed else ".")
            )

    def residuals(self, outcome: Outcome) -> dict[str, float]:
        """The gaps in the new accounts, which the solver never draws up, and those of the conditions on prices."""
        now = self.snapshot(outcome)
        gaps: dict[str, float] = {}
        # A factor that the settings let move further than the data do balances over that wider area.
        pairs = zip(self.data.mobility, self.system.factors.mobility, strict=True)
        data = replace(self.data, mobility=tuple(max(pair, key=get_args(Mobility).index) for pair in pairs))
        for balance in Ledger(data, accounts_of(self.system, now)).balances():
            name = f"{balance.kind} accounts"
            gaps[name] = max(gaps.get(name, 0.0), balance.gap)
        for name in ("prices", "factors", "free entry", "exchange rates", "held imports"):
            if len(errors := now.errors[name]):
                gaps[{"prices": "pricing", "factors": "factor markets"}.get(name, name)] = float(np.abs(errors).max())
        return gaps | {"numeraire": abs(now.numeraire - 1)}

    def tables(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        results = Results(self.system, self.snapshot(outcome))
        tables = {"sectors": results.sectors(), "national": results.national(), "activity": results.activity()}
        return tables | ({"welfare_by_origin": results.welfare_by_origin()} if self.tracks_origin else {})

    def detail(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        results = Results(self.system, self.snapshot(outcome))
        tables = {"terms_of_trade": results.terms_of_trade(), "factors": results.factors()}
        return results.from_accounts() | tables | results.trade()

    def trade_flows(self) -> Floats:
        return self.data.accounts.flows.sum(axis=0)

    def baseline_income(self) -> Floats:
        return self.system.final_spending
