"""Who can move: the household settings, resolved against an economy into arrays.

A *cohort* is the people of one type who face the same offers: those of one country or, where it matters what
migrants bring from home, those who began in one place. A *stock* is `[cohort, place]`, in persons.
"""

from copy import copy
from functools import cached_property

import numpy as np
import polars as pl

from tiebout.abm.elasticities import Elasticities, elasticity_notice, implied_elasticities
from tiebout.abm.settings import HouseholdSettings, HouseholdType, PairCost
from tiebout.abm.totals import Totals
from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.household_shocks import moving_cost_change, net_arrivals
from tiebout.equilibrium.labels import column_positions, positions, select
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Policy

UNREACHABLE = -1e9
"""The appeal of a place that a cohort cannot live in. It is finite so that differences stay defined."""

_LEAST_ELASTICITY = 1e-12
"""Stands for κ = 0. Tastes are in units of 1 / κ, and at this size no difference in utility outweighs any of them."""


class People:
    """Types and cohorts. Arrays are by cohort unless they say otherwise."""

    def __init__(self, markets: Markets, settings: HouseholdSettings) -> None:
        self.places = places = markets.places
        self.settings = settings
        types = settings.types or (HouseholdType(name="all"),)
        self.type_names = tuple(kind.name for kind in types)
        self.by_home = markets.tracks_origin or settings.rule != "frechet"

        self.mobile: Bools = np.isin(np.arange(len(places)), places.mobile)
        self.by_type: Floats = _type_shares(types, places) * np.where(self.mobile, places.population, 0)
        """Baseline persons `[type, place]` who can move."""
        self.group_type, self.group_home = np.nonzero(self.by_type)
        """A group is the people of one type who began in one place, their `group_home`."""
        family = self.group_home if self.by_home else places.country_index[self.group_home]
        _, first, cohort = np.unique(self.group_type * len(places) + family, return_index=True, return_inverse=True)
        self.group_cohort: Ints = cohort
        self.type: Ints = self.group_type[first]
        self.home: Ints = self.group_home[first]
        """The place where a cohort began, or its country's first."""
        self.baseline: Floats = np.zeros((len(first), len(places)))
        self.baseline[cohort, self.group_home] = self.by_type[self.group_type, self.group_home]

        def own(name: str, default: float) -> Floats:
            given = (getattr(kind, name) for kind in types)
            return np.array([default if value is None else value for value in given], dtype=float)[self.type]

        elasticity = own("migration_elasticity", markets.settings.migration_elasticity)
        if np.isinf(elasticity).any():
            raise InputError(
                "With migration_elasticity = inf, households have no tastes for places, so all would choose the same.",
                "Use `tiebout solve`, with no steps and no options under [households]. For households, give a large "
                "finite value, such as 20, with a low `reconsider`.",
            )
        self.elasticity: Floats = np.maximum(elasticity, _LEAST_ELASTICITY)
        self.reconsider = own("reconsider", settings.reconsider)
        self.efficiency = own("efficiency", 1.0)
        self.flat_cost: Floats = -np.log1p(-own("moving_cost", settings.moving_cost))
        """In log utility, and paid for any change of place."""
        self.pair_cost = _pair_costs(settings.moving_costs, markets.regions)
        """`[origin, destination]` by region, in log utility. It is paid for a change of home."""
        self.cost_change: Floats | None = None
        """The part of `pair_cost` that shocks have added."""
        self._calibrated: People | None = None
        if settings.long_run_elasticity is not None and len(self):
            self._match_long_run(settings.long_run_elasticity)

    def __len__(self) -> int:
        return len(self.type)

    @cached_property
    def reachable(self) -> Bools:
        """`[cohort, place]`. Lasting tastes are read from where a type lives, so it never goes where it is absent."""
        same_country = self.places.country_index[self.home, None] == self.places.country_index
        return same_country if self.settings.observed_flows else same_country & (self.by_type[self.type] > 0)

    @cached_property
    def scale(self) -> Floats:
        """`[cohort, place]`: the Fréchet scales at which baseline choices give the baseline shares."""
        persons = self.by_type[self.type] * self.reachable
        return persons / persons.sum(axis=1, keepdims=True)

    @cached_property
    def totals(self) -> Totals:
        return Totals(self.places, self.mobile)

    @property
    def implied_elasticities(self) -> Elasticities:
        """How population responds to utility with observed flows, after one year and in the long run."""
        persons = self.baseline.sum(axis=1)
        deciding = persons * self.reconsider
        each = implied_elasticities(self.places, self.settings, deciding.sum() / persons.sum())
        one_year = each.one_year * (deciding @ self.elasticity) / (deciding.sum() or 1)
        return Elasticities(float(one_year), each.long_run * self._mean_elasticity, each.approximate)

    @property
    def elasticity_notice(self) -> str:
        return elasticity_notice(self.settings, self._mean_elasticity, self.implied_elasticities)

    @property
    def _mean_elasticity(self) -> float:
        """Those who never reconsider count as 0."""
        return float(np.average(self.elasticity * (self.reconsider > 0), weights=self.baseline.sum(axis=1)))

    def _match_long_run(self, target: float) -> None:
        """Multiply every type's κ by the one factor that gives this long-run elasticity."""
        self.elasticity = self.elasticity / self.elasticity.max()
        if not (implied := self.implied_elasticities.long_run):
            raise InputError(
                "`long_run_elasticity` cannot be met, because nobody is observed to move.",
                "Give the economy a `migration` table with moves within a country, or remove the setting.",
            )
        self.elasticity = np.maximum(self.elasticity * target / implied, _LEAST_ELASTICITY)

    def cost(self, cohort: int | Ints, origin: int | Ints, destination: Ints) -> Floats:
        """What moves between places cost, in log utility. The arguments are broadcast together."""
        flat, home = self.flat_cost[cohort] * (origin != destination), self.places.home
        if self.pair_cost is None:
            return flat
        return np.maximum(flat + self.pair_cost[home[origin], home[destination]], 0)

    def pair_cost_of(self, cohort: int) -> Floats | None:
        """`pair_cost` as a cohort pays it: a shock can cancel the flat cost, but cannot make a move cost below 0."""
        if self.pair_cost is None or self.cost_change is None:
            return self.pair_cost
        return np.maximum(self.pair_cost, -self.flat_cost[cohort])

    @property
    def calibrated(self) -> "People":
        """These people with the baseline's moving costs."""
        return self if self._calibrated is None else self._calibrated

    def under(self, policy: Policy) -> "People":
        """These people with the moving costs of a policy."""
        calibrated = self.calibrated
        if (change := moving_cost_change(policy, self.places.regions)) is None:
            return calibrated
        people = copy(calibrated)
        people._calibrated, people.cost_change = calibrated, change
        people.pair_cost = change if calibrated.pair_cost is None else calibrated.pair_cost + change
        return people

    def like_residents(self, persons: Floats) -> Floats:
        """Persons by place as a stock, in the mix of types that each place had at the baseline."""
        return self.baseline * np.divide(persons, self.places.population, out=np.zeros(len(persons)), where=self.mobile)

    def arrived(self, policy: Policy) -> Floats:
        """The stock that a policy's immigration has added, by where people landed. Emigrants count as negative."""
        return self.like_residents(net_arrivals(policy, self.places))

    def present_value(self, outcome: Outcome) -> Floats:
        """What each place offers now `[cohort, place]`: its log utility, of which foresight counts the part 1 - β."""
        utility = outcome.utility if outcome.utility_by_origin is None else outcome.utility_by_origin[self.home]
        return (1 - self.settings.discount_factor) * np.log(np.maximum(np.where(self.reachable, utility, 1), 1e-300))

    def appeal(self, value: Floats) -> Floats:
        """κ times a value in log utility, less the cohort's highest. Its exponential multiplies the scales."""
        highest = value.max(axis=1, keepdims=True, where=self.reachable, initial=-np.inf)
        return np.where(self.reachable, self.elasticity[:, None] * (value - highest), UNREACHABLE)

    def pull(self, value: Floats) -> Floats:
        """The exponential of `appeal`, kept above 0 so that ratios of pulls and their squares are defined."""
        return np.exp(np.maximum(self.appeal(value), -300))

    def population(self, stock: Floats) -> Population:
        """A stock as markets see it."""

        weights, before = self._weights
        persons, labour = np.divide((weights * stock).sum(axis=1), before, out=np.ones(before.shape), where=self.mobile)
        by_origin: Floats | None = None
        if self.by_home:
            by_origin = np.diag(np.where(self.mobile, 0.0, 1.0))
            np.add.at(by_origin, self.home, stock)
            by_origin = by_origin / by_origin.sum(axis=1, keepdims=True)
        return Population(persons, labour, by_origin)

    @cached_property
    def _weights(self) -> tuple[Floats, Floats]:
        """What one of each cohort counts for in persons and in labour, and the baseline's totals of both by place."""
        weights = np.stack([np.ones(len(self)), self.efficiency])[:, :, None]
        return weights, (weights * self.baseline).sum(axis=1)


def _type_shares(types: tuple[HouseholdType, ...], places: Places) -> Floats:
    regions = places.regions
    shares = np.full((len(types), len(regions)), np.nan)
    for row, kind in zip(shares, types, strict=True):
        row[:] = np.nan if kind.share is None else kind.share
        row[positions(list(kind.shares), regions.labels, "region")] = list(kind.shares.values())
    unset = np.isnan(shares)
    left = np.maximum(np.round(1 - np.nansum(shares, axis=0), 12), 0)
    shares = np.where(unset, left / np.maximum(unset.sum(axis=0), 1), shares)
    total = shares.sum(axis=0)
    if wrong := [
        at for at in np.unique(places.home[places.mobile]) if abs(total[at] - 1) > 0.002
    ]:  # Three shares of 0.333 pass.
        raise InputError.of(
            Problem(
                f"The shares of the household types sum to {total[at]:g} in {regions.labels[at]}.",
                "Make them sum to 1, or leave out one type's share so that it takes the rest.",
            )
            for at in wrong
        )
    return (shares / np.where(total > 0, total, 1)).take(places.home, axis=1)


def _pair_costs(entries: tuple[PairCost, ...], regions: Regions) -> Floats | None:
    if not entries:
        return None
    cost = np.zeros((len(regions), len(regions)))
    for entry in entries:
        chosen = np.outer(*(select(side, regions.labels, "region") for side in (entry.origins, entry.destinations)))
        if entry.table is None:
            cost[chosen] = entry.cost
            continue
        table = entry.table
        if (wrong := table.frame.filter(~pl.col("cost").is_between(0, 1, closed="left"))).height:
            remedy = "Give the share of utility lost, from 0 to below 1."
            raise InputError.of(
                Problem(f"The moving cost {value:g} is out of range.", remedy, table.file, row)
                for value, row in wrong.select("cost", "row").iter_rows()
            )
        origin, destination = (
            column_positions(table, side, regions.labels, "region") for side in ("origin", "destination")
        )
        keep = chosen[origin, destination]
        cost[origin[keep], destination[keep]] = table.frame["cost"].to_numpy()[keep]
    np.fill_diagonal(cost, 0)
    return -np.log1p(-cost)
