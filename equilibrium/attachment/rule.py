"""Jones's migration rule, without agents.

The natives of a region are ranked from 0 to 1 by attachment. The one of rank q loses q / η of baseline utility by
living anywhere else, so a gain g from moving makes the share η g leave (Jones 1988, Essay I, equations 12 and 21).
The three forms differ in what g is and in where the leavers go.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.attachment.forms import BestDestination, FixedShares, Form
from tiebout.equilibrium.attachment.linear import LinearMarkets, equilibrium
from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError, suggest
from tiebout.equilibrium.numerics import continuation
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Policy, scaled

AttachmentForm = Literal["fixed_shares", "income_only", "best_destination"]

_MOST_REGIONS = 150
"""Time grows with the fourth power of the number of regions, and memory with the third."""
_TOLERANCE = 1e-10
_DIFFERENCE_STEP = 1e-5
_SHORT_STEP, _LONGEST_STEP = 0.1, 0.5
"""Changes in a region's population: after the first the markets are linearised afresh, and none exceeds the second."""


@dataclass(frozen=True, eq=False)
class AttachmentRule:
    """A `MigrationRule` in which leaving home costs some natives more than others."""

    regions: Regions
    elasticity: float
    """η: the per cent of natives who leave for each per cent of baseline utility that leaving gains."""
    form: AttachmentForm = "fixed_shares"
    crowding: float = 0.5
    """The per cent by which households expect a region's utility to fall for each per cent that it grows.

    Without it all who move in a step would pick the same region and overshoot for ever. It shapes the path, and
    drops out once nobody moves.
    """

    def __post_init__(self) -> None:
        if self.form not in (forms := get_args(AttachmentForm)):
            raise InputError(f"The attachment rule has no form {self.form!r}.", suggest(self.form, forms))
        if not (0 <= self.elasticity < np.inf and 0 < self.crowding < np.inf):
            raise InputError("The attachment rule needs a finite elasticity of 0 or more, and a positive `crowding`.")
        if (count := len(self.regions.mobile)) > _MOST_REGIONS:
            noun = self.regions.noun if isinstance(self.regions, Places) else "region"
            raise InputError(
                f"The attachment rule takes up to {_MOST_REGIONS} {noun}s with migration, and there are {count}.",
                'Aggregate the economy, or use rule = "frechet".',
            )

    def gains(self, outcome: Outcome) -> Floats:
        """`[home, residence]`: what living there adds before the penalty, as a share of baseline utility at home."""
        if self.form == "income_only":
            # Equation A.7: migrants compare money incomes, and expect the prices of home wherever they go.
            income = outcome.migration_income
            income = outcome.utility * outcome.price_index if income is None else income
            gains = (income - income[:, None]) / outcome.price_index[:, None]
        elif outcome.utility_by_origin is None:
            gains = outcome.utility - outcome.utility[:, None]
        else:
            gains = outcome.utility_by_origin - np.diag(outcome.utility_by_origin)[:, None]
        return np.where(self.reachable, gains, 0.0)

    def choose(self, outcome: Outcome) -> Population:
        """Where people would live if all chose now, each expecting the crowding that those choices bring."""
        return self._choose(outcome, None)[0]

    def in_sequence(self) -> Callable[[Outcome], Population]:
        """`choose` for one search. Each choice starts from the last, which is much quicker where outcomes are alike."""
        last: Floats | None = None

        def choose(outcome: Outcome) -> Population:
            nonlocal last
            population, last = self._choose(outcome, last)
            return population

        return choose

    def _choose(self, outcome: Outcome, earlier: Floats | None) -> tuple[Population, Floats | None]:
        """The population, and the `z` of `forms.py` if one was solved for."""
        if not self._active:
            return self._population(np.eye(len(self.regions.mobile))), None
        mobile, gains = self.regions.mobile, self._mobile_gains(outcome)
        persons, natives = outcome.population.persons[mobile], self.regions.population[mobile]
        shares = self._shares(outcome.population)
        if isinstance(self._form, FixedShares):
            # Each flow grows or shrinks by no more than would use up its gain. So a tie is approached, not jumped over.
            effect = self.crowding * natives[:, None] * np.add.outer(1 / (natives * persons), 1 / (natives * persons))
            return self._population(self._form.within(gains, shares + gains / effect)), None
        unmoved = LinearMarkets(gains, np.zeros(3 * persons.shape), persons, natives, self.reachable[self._block])
        expected = unmoved.crowded(self.crowding)
        z = equilibrium(self._form, expected, self._form.point(gains, shares), earlier)
        return self._population(self._shares_at(z, outcome)), z

    def settle(self, markets: Markets, policy: Policy, start: Population | None = None) -> Outcome:
        """The stationary equilibrium, with ties mixed exactly. Raises `ConvergenceError`."""
        home = self._population(np.eye(len(self.regions.mobile)))
        if not self._active:
            return markets.clear(home, policy)
        population = home if start is None or start.by_origin is None else start

        def solve(part: float, last: Outcome) -> Outcome:
            outcome = markets.clear(last.population, scaled(policy, part), last.state)
            return self._settle(markets, self._approach(markets, outcome))

        try:
            return continuation(solve, markets.clear(population), smallest=0.02)
        except ConvergenceError as error:
            if not isinstance(error.partial, tuple):
                raise
            last = error.partial[1]
            remedy = markets.remedy(last) or "Lower the migration elasticity, or the shock."
            raise NoEquilibriumError(f"No equilibrium was found. {error} {remedy}", last) from None

    def incentives(self, outcome: Outcome) -> pl.DataFrame:
        """What is left to gain by moving (Essay I, Appendix III), one row for each home and destination.

        `movers` is in persons. `gain_pct` is the gain before the penalty, and `marginal_gain_pct` is that of the most
        attached native to have left. Both are in per cent of what staying gives. Where the last is positive, someone
        would rather live there.
        """
        shares = outcome.population.by_origin
        shares = np.eye(len(self.regions)) if shares is None else shares
        home, destination = np.nonzero(self.reachable)
        gain = self.gains(outcome)[home, destination]
        penalty = (1 - np.diag(shares))[home] / self.elasticity if self.elasticity else np.inf
        labels = pl.Series(self.regions.labels)
        return pl.DataFrame(
            {
                "home": labels.gather(home),
                "destination": labels.gather(destination),
                "movers": self.regions.population[home] * shares[home, destination],
                "gain_pct": 100 * gain / outcome.utility[home],
                "marginal_gain_pct": pl.Series(100 * (gain - penalty) / outcome.utility[home]).replace(-np.inf, None),
            }
        )

    @cached_property
    def reachable(self) -> Bools:
        """`[home, residence]`: the other regions of the same country."""
        country = self.regions.country_index
        return (country[:, None] == country) & (country >= 0) & ~np.eye(len(country), dtype=bool)

    @property
    def _active(self) -> bool:
        return self.elasticity > 0 and len(self.regions.mobile) > 0

    @cached_property
    def _block(self) -> tuple[np.ndarray, ...]:
        return np.ix_(self.regions.mobile, self.regions.mobile)

    @cached_property
    def _form(self) -> Form:
        reachable = self.reachable[self._block]
        if self.form == "best_destination":
            return BestDestination(self.elasticity, reachable)
        weights = reachable * self.regions.population[self.regions.mobile]
        if (movers := self._observed_movers()) is not None:
            observed = reachable * movers[self._block]
            weights = np.where(observed.any(1, keepdims=True), observed, weights)
        return FixedShares(self.elasticity, weights / weights.sum(1, keepdims=True))

    def _observed_movers(self) -> Floats | None:
        if not isinstance(places := self.regions, Places):
            return self.regions.movers
        moves = places.observed_moves()
        return None if moves is None else moves.matrix(len(places))

    def _mobile_gains(self, outcome: Outcome) -> Floats:
        return self.gains(outcome)[self._block]

    def _shares(self, population: Population) -> Floats:
        return (np.eye(len(self.regions)) if population.by_origin is None else population.by_origin)[self._block]

    def _shares_at(self, z: Floats, outcome: Outcome) -> Floats:
        shares = np.maximum(self._form.at(z, 0.0)[1], 0)
        if self.form == "best_destination" and outcome.utility_by_origin is None:
            # All homes rank destinations alike, so only each destination's total is settled. Share it out evenly.
            reachable = self.reachable[self._block]
            arrivals = reachable * (self.regions.population[self.regions.mobile] @ (reachable * shares))
            total, staying = arrivals.sum(1, keepdims=True), np.diag(shares)
            shares = np.diag(staying) + (1 - staying[:, None]) * arrivals / np.where(total > 0, total, 1)
        return shares

    def _population(self, shares: Floats) -> Population:
        by_origin, persons = np.eye(len(self.regions)), np.ones(len(self.regions))
        by_origin[self._block] = shares
        natives = self.regions.population[self.regions.mobile]
        persons[self.regions.mobile] = natives @ shares / natives
        return Population(persons, persons, by_origin)

    def _approach(self, markets: Markets, outcome: Outcome) -> Outcome:
        """Follow migration until it is near its end, which costs less than Newton's method does from afar.

        With fixed shares, near ties give several equilibria, so it goes further and at the households' usual pace.
        """
        pace, near = (0.2, 1e-5) if isinstance(self._form, FixedShares) else (0.5, 0.02)
        choose = self.in_sequence()
        for _ in range(round(25 / pace)):
            wanted, now = choose(outcome), self._shares(outcome.population)
            if np.abs(wanted.persons / outcome.population.persons - 1).max() < near:
                break
            population = self._population(now + pace * (self._shares(wanted) - now))
            self._refuse_empty(population)
            outcome = markets.clear(population, outcome.policy, outcome.state)
        return outcome

    def _refuse_empty(self, population: Population) -> None:
        if population.persons.min() < 1e-3:
            raise ConvergenceError(f"Over 99.9% of people leave {self.regions.labels[population.persons.argmin()]}.")

    def _settle(self, markets: Markets, outcome: Outcome) -> Outcome:
        """Newton's method for a problem with corners: linearise the markets, never the rule, and solve that.

        The first steps allow for crowding, as households do. That keeps them short, and leads to the equilibrium that
        migration would reach where there are several.
        """
        model, crowding, error = self._linearise(markets, outcome), 0.5, np.inf
        z = self._form.point(model.gains, self._shares(outcome.population))
        for _ in range(60):
            try:
                trial = equilibrium(self._form, model.crowded(crowding), z)
                shares = self._shares_at(trial, outcome)
                population = self._population(shares)
                growth = np.abs(population.persons / outcome.population.persons - 1).max()
                if growth > _LONGEST_STEP:
                    raise ConvergenceError("Migration did not converge: it runs away.")
                z, outcome = trial, markets.clear(population, outcome.policy, outcome.state)
            except ConvergenceError:
                if (crowding := max(4 * crowding, 0.01)) > 1e3:
                    raise
                continue
            self._refuse_empty(population)
            gains = self._mobile_gains(outcome)
            error = np.abs(self._form.at(z, 0.0)[0] - gains).max()
            if error <= _TOLERANCE:
                return outcome
            model = self._linearise(markets, outcome) if growth > _SHORT_STEP else model.updated(shares, gains)
            crowding /= 4
        raise ConvergenceError(f"Migration did not converge: the largest error is still {error:.1e}.")

    def _linearise(self, markets: Markets, outcome: Outcome) -> LinearMarkets:
        """The response of the gains to small moves that keep each country's population."""
        natives, reachable = self.regions.population[self.regions.mobile], self.reachable[self._block]
        gains, shares, count = self._mobile_gains(outcome), self._shares(outcome.population), len(natives)

        def response(home: int, destination: int, size: float) -> Floats:
            moved = shares.copy()
            moved[home, [home, destination]] += (-size, size)
            return self._mobile_gains(markets.clear(self._population(moved), outcome.policy, outcome.state)) - gains

        slope = np.zeros((count, count, count**2 if markets.tracks_origin else count))
        for home, destination in np.argwhere(reachable):
            size = _DIFFERENCE_STEP * min(1, natives[destination] / natives[home])
            if markets.tracks_origin:
                slope[..., home * count + destination] = response(home, destination, size) / size
            elif home < reachable[home].argmax():  # Moves out of a country's first region reach every total.
                slope[..., destination] = (
                    response(home, destination, size) * natives[destination] / natives[home] / size
                )
        model = LinearMarkets(gains, slope, np.empty(0), natives, reachable, markets.tracks_origin)
        return replace(model, level=model.summary(shares))
