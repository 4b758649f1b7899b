"""Households as columns, taking turns with markets. `MigrationModel` in `model.py` makes a Mesa model of this.

Importing Mesa takes about a second, which is longer than many runs. So a run on the compiled engine in which none of
the user's own code can reach the model, as from the command line, steps this class directly. The path is the same.
"""

import json
import random
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import log, sqrt
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tiebout.abm.attachment import AttachedHouseholds
from tiebout.abm.census import Census, Int64s, Observed, Positions
from tiebout.abm.frechet import FrechetHouseholds
from tiebout.abm.memory import check_memory
from tiebout.abm.rule import HouseholdRule
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.transition import State, Transition
from tiebout.equilibrium.arrays import Bools, Floats, Ints, sum_by
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.household_shocks import gross_arrivals, net_arrivals
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.seam import Markets, Outcome
from tiebout.equilibrium.shocks import Shock
from tiebout.equilibrium.threads import using_threads

_FEW_HOUSEHOLDS = 30
_MOST_IN_COVARIANCE = 5000


class HouseholdModel(Transition):
    """Households who follow the stock rule, on the compiled engine."""

    engine = "compiled"
    offered: Outcome
    _wants_reference = True

    def __init__(
        self, markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings, threads: int | None
    ) -> None:
        self._threads = threads
        self._want_to_move: tuple[int, float] | None = None
        self._residents: tuple[Outcome, Floats] | None = None
        with using_threads(threads):
            Transition.__init__(self, markets, shocks, households)
        self.labels = markets.places.labels
        """Of the places that households choose among. They are the regions unless the economy has jobs."""
        self.census = Census(self.people)
        twinned = households.needs_reference and self._wants_reference
        self._check_memory(1 + twinned)
        self.rule = self._make_rule(threads)
        self._offer(self.outcome)
        self._groups_of_shock: dict[int, list[Ints]] = {}
        """The groups of immigrants whom each shock has brought, by its position in `shocks`."""
        if twinned:
            self.reference = cast(Self, self._without_shocks(threads))

    def step(self) -> None:
        with using_threads(self._threads):
            Transition.step(self)
        self._offer(self.outcome)

    @property
    def place(self) -> Positions:
        """Where each household lives, as positions in `labels`. It is read-only: use `Household.move_to`."""
        view = self.rule.place.view()
        view.flags.writeable = False
        return view

    def moves(self, by: str = "region") -> Moves:
        """List the last step's moves.

        Parameters
        ----------
        by
            "region" gives moves of home. With jobs it may also be an attribute of places, such as "sector".

        Returns
        -------
        Moves
            The arrays `origin`, `destination` and `persons`. The first two are positions in
            `markets.places.groupings[by].labels`.

        Raises
        ------
        InputError
            If the economy's places have no such attribute.
        """
        if by not in (groupings := self.markets.places.groupings):
            raise InputError(f"This economy's places have no {by!r}.", suggest(by, groupings))
        return self.rule.tally.moves(groupings[by].index)

    @property
    def residents(self) -> Floats:
        """The persons who live in each region."""
        if self._residents is None or self._residents[0] is not self.outcome:
            ratio = self.markets.places.by_region(self.outcome.population.persons)
            self._residents = self.outcome, self.markets.regions.population * ratio
        return self._residents[1]

    @property
    def immigrants(self) -> Floats:
        census, first = self.census, len(self.census.baseline_weight)
        weight = np.repeat(census.weight[first:], census.sizes[first:])
        return sum_by(self.rule.place[census.baseline_count :].astype(np.intp), weight, len(self.labels))

    @property
    def moved(self) -> int:
        """The households that changed place in the last step, whether home or job."""
        return self.rule.moved

    @property
    def want_to_move(self) -> int | None:
        """The households that would move if they reconsidered now. None with observed flows."""
        return None if self.households.observed_flows else self._count_want_to_move()[0]

    @property
    def restless(self) -> int | None:
        """Another name for `want_to_move`."""
        return self.want_to_move

    @property
    def unsettled(self) -> float | None:
        return None if self.households.observed_flows else self._count_want_to_move()[1]

    @property
    def notices(self) -> tuple[str, ...]:
        """Sentences on what you should know before you rely on the results."""
        home = self.markets.places.home[self.census.home]
        by_home = np.bincount(home, self.census.sizes)
        if by_home[home].min(initial=_FEW_HOUSEHOLDS) >= _FEW_HOUSEHOLDS:
            return super().notices
        at = int(np.where(by_home > 0, by_home, np.inf).argmin())
        label = self.markets.regions.labels[at]
        few = f"Only {by_home[at]:.0f} of the households start in {label}, so chance plays a large part there."
        return (*super().notices, few)

    @cached_property
    def patience(self) -> int:
        """How many steps the rule for stopping looks back."""
        if self.households.keeps_moving:
            return self._steady_state_window()
        # Long enough for a sampling error's worth of stragglers to dwindle to a fraction of one household.
        return self._steps_to_decay(1 + 5 * sqrt(self.census.baseline_count * len(self.markets.places.mobile)))

    def observe(self, numbers: ArrayLike | slice = slice(None)) -> Observed:
        """Read households as arrays, without making agent objects.

        Parameters
        ----------
        numbers
            The households' numbers, or a slice. The default is all. With many millions, go by slices or by
            `census.sample`.

        Returns
        -------
        Observed
            The arrays `number`, `home`, `type`, `place`, `weight` and `utility`.

        Raises
        ------
        InputError
            If a number is out of range.
        """
        census = self.census
        chosen = (
            np.arange(*numbers.indices(census.count)) if isinstance(numbers, slice) else np.asarray(numbers, np.intp)
        )
        if len(chosen) and not 0 <= chosen.min() <= chosen.max() < census.count:
            raise InputError(
                f"Households are numbered from 0 to {census.count - 1:,}.", "Ask for numbers in that range."
            )
        place, groups = self.rule.place[chosen], census.group_of(chosen)
        utility = self.rule.utility(groups, chosen, place)
        native: Bools | slice = slice(None)
        if census.count > census.baseline_count:
            native = chosen < census.baseline_count
            utility[~native] = np.nan
        if self.reference is not None:
            otherwise = place[native] if self.households.observed_flows else self.reference.rule.place[chosen[native]]
            utility[native] /= self.reference.rule.utility(groups[native], chosen[native], otherwise)
        return Observed(
            chosen, census.home[groups], census.type[groups], place.astype(np.intp), census.weight[groups], utility
        )

    def counts(self) -> Int64s:
        """Count the households in each place.

        Returns
        -------
        numpy.ndarray
            `[group, place]`. A group of `census` is the households of one type who began in one place.
        """
        return self.rule.counts()

    def sampling_covariance(self) -> Floats:
        """Estimate how populations would vary from seed to seed, if prices were the same for each.

        Returns
        -------
        numpy.ndarray
            The covariance of `outcome.population.persons`, `[place, place]`.

        Raises
        ------
        InputError
            If an economy with jobs has over 5,000 places. Use `sampling_errors` then.
        """
        if len(self.labels) > _MOST_IN_COVARIANCE and not self.markets.places.are_regions:
            raise InputError(
                f"A covariance is given for up to {_MOST_IN_COVARIANCE:,} places, and there are {len(self.labels):,}.",
                "Use `sampling_errors()`, which is by region.",
            )
        return self.census.covariance(self.counts())

    def sampling_errors(self) -> Floats:
        """Estimate the standard errors of populations, if prices were the same for every seed.

        Returns
        -------
        numpy.ndarray
            One for each of `people.totals`, regions first, as a share of its baseline population.
        """
        census, variances = self.census, []
        for grouping in self.people.totals.groupings.values():
            variances.append(variance := np.zeros(len(grouping.labels)))
            for group, label, households in self.rule.occupancy(grouping.index):
                np.add.at(
                    variance, label, census.weight[group] ** 2 * households * (1 - households / census.sizes[group])
                )
        return np.sqrt(np.concatenate(variances)) / self.people.totals.population

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        super().restore(state)
        self._offer(self.outcome)

    def _move(self, outcome: Outcome, period: int) -> None:
        self.rule.open_step(period)
        self._offer(outcome, again=outcome is self.offered and self._foresight is None)
        self._sweep(period)

    def _sweep(self, period: int) -> None:
        """Let those who reconsider in this step choose, and move them."""
        self.rule.sweep(period)

    def _phase_in(self, at: int, earlier: float, part: float, period: int) -> None:
        census, places, immigration = self.census, self.markets.places, self.immigration
        arrivals = immigration[at].arrivals(places)
        if part > earlier and arrivals.max() > 0:
            groups = self.rule.admit(self.people.like_residents((part - earlier) * np.maximum(arrivals, 0)), period)
            self._groups_of_shock.setdefault(at, []).append(groups)
        if part < earlier or arrivals.min() < 0:
            # Emigrants are a share of each group, so each of its households comes to stand for fewer persons.
            policy = tuple((shock, self._admitted.get(other, 0.0)) for other, shock in immigration.items())
            staying = 1 - (gross_arrivals(policy, places) - net_arrivals(policy, places)) / places.population
            weight, natives = census.weight.copy(), slice(len(census.baseline_weight))
            weight[natives] = census.baseline_weight * staying[census.home[natives]]
            for groups in self._groups_of_shock.pop(at, []) if part < earlier else []:
                weight[groups] = 0
            self.rule.reweigh(weight)

    def _take_up_costs(self) -> None:
        assert isinstance(self.rule, FrechetHouseholds)
        self.rule.take_up_costs(self.people, self.chain)

    def _offer(self, outcome: Outcome, *, again: bool = False) -> None:
        """Show households what markets pay. With `again`, the rule has seen exactly this already."""
        self.offered = outcome
        """The markets that households see: during a step, those after its shocks and before its moves."""
        if isinstance(self.rule, FrechetHouseholds):
            self.rule.outlook = self._outlook
        if not again:
            self.rule.offer(outcome)
        self._want_to_move = None

    def _stock(self) -> Floats:
        return self.rule.stock()

    def _at_rest(self) -> bool:
        """Nobody wants to move, or for `patience` steps each of `people.totals` has stayed within a band.

        With lasting tastes the band is a fraction of a sampling error. It is needed because a household that moves
        lowers what its new region pays, and may then want to return, so there need be no state that suits everyone.
        Where tastes are renewed the band is as wide as chance alone would reach.
        """
        if not self.households.keeps_moving and self.want_to_move == 0:
            return True
        chance, marginal = self._bands()
        return self._stayed_within(chance if self.households.keeps_moving else marginal, self.patience)

    def _bands(self) -> tuple[Floats, Floats]:
        """How far each of `people.totals` may wander by chance, and by the moves of households on the margin."""
        totals = self.people.totals
        household_share = self.census.weight.max() / totals.population
        error = np.sqrt(np.maximum(totals.of(self.outcome.population.persons), 1) * household_share)
        # Attached households allow for their own effect, and end with a slow drift that must not pass for rest.
        marginal = 4 * household_share + (error / 4 if self.households.rule == "frechet" else 0)
        return (3 + sqrt(2 * log(totals.mobile.sum()))) * error, np.minimum(marginal, error)

    def _count_want_to_move(self) -> tuple[int, float]:
        if self._want_to_move is None:
            self._want_to_move = self._ask_everyone()
        return self._want_to_move

    def _ask_everyone(self) -> tuple[int, float]:
        """The households who would move if they reconsidered now, and the persons that they stand for."""
        return self.rule.want_to_move()

    def _state(self) -> State:
        stdlib, numpy = self._generators()
        return self.rule.state() | {"generators": np.array(json.dumps([stdlib.getstate(), numpy.bit_generator.state]))}

    def _generators(self) -> tuple[random.Random, np.random.Generator]:
        """The stock rule draws from neither. A checkpoint holds them so that a Mesa model can go on from it."""
        return random.Random(self.households.seed), np.random.default_rng(self.households.seed)

    def _restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        if state["place"].shape != self.rule.place.shape or state["net"].shape != self.people.baseline.shape:
            raise ValueError(f"it has {state['place'].size:,} households in {state['net'].shape[-1]} places")
        self.rule.restore(state)

    def _make_rule(self, threads: int | None) -> HouseholdRule:
        if self.households.rule == "frechet":
            return FrechetHouseholds(self.markets, self.census, self.chain, threads)
        return AttachedHouseholds(self.markets, self.census, self.households)

    def _without_shocks(self, threads: int | None) -> "HouseholdModel":
        return _Reference(self.markets, (), self.households, threads)

    def _check_memory(self, copies: int) -> None:
        check_memory(self.census.count, copies * self._bytes_a_household())

    def _bytes_a_household(self) -> int:
        each = 2 if self.households.observed_flows else 8 if self.households.turnover else 4
        return each + self.census.position_type.itemsize - 2


class _Reference(HouseholdModel):
    """The same households, on the same draws, with no shock."""

    _wants_reference = False
