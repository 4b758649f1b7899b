"""Each region's standard errors at a run's last step."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from tiebout.abm.household_model import HouseholdModel
from tiebout.abm.sampling.feedback import Feedback, Prices, feedback_by_place, feedback_by_region
from tiebout.abm.sampling.noise import Migrants, Noise
from tiebout.abm.sampling.spillovers import can_follow, spillovers
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.region_results import region_ratios

MOST_PLACES = 64
"""Up to this many, markets are cleared once more for each place. Beyond it, about 100 times in all at most."""
_NUDGE = 1e-4
_PROBED_REGIONS, _MOST_PROBES = 400, 16
"""The average response of prices is taken over about this many regions, clearing markets up to so many times."""
_EXPLOSIVE = 1e4
"""A response of prices that multiplies a variance by more than this is beyond what a linear model can describe."""
_ATTACHED_ROUNDING = 1 / 3
"""The variance, in households, of the number from one home in one place, where ranks and not chance decide."""

_APPROXIMATE = (
    f"With more than {MOST_PLACES} places to choose from, the standard errors are approximate: "
    "they take every region's prices to respond as the average region's do."
)
_SIMULATED = (
    f"With more than {MOST_PLACES} places to choose from, the standard errors are approximate: "
    "how prices respond is estimated from a few simulated errors."
)
_AT_FIXED_PRICES = (
    "The standard errors leave out how prices respond, because at this step a small error would keep growing. "
    "Compare several seeds."
)


@dataclass(frozen=True, eq=False)
class StandardErrors:
    """Of `population_pct` and `real_income_pct`, by region, in percentage points."""

    population: Floats
    real_income: Floats
    notices: tuple[str, ...] = ()


def standard_errors(model: HouseholdModel, movers: Floats) -> StandardErrors:
    """The typical gap between this run and the path of infinitely many households. `movers` is by step.

    Raises `ConvergenceError` if markets cannot clear near where the run stands.
    """
    markets, reference = model.markets, model.reference
    if not model.period or not len(model.people):
        return StandardErrors(np.zeros(len(markets.regions)), np.zeros(len(markets.regions)))
    ratios = region_ratios(markets, model.outcome, None if reference is None else reference.outcome)
    estimate = _Estimate(model, movers)
    few = np.count_nonzero(model.people.mobile) <= MOST_PLACES
    population, income = estimate.by_place() if few else estimate.by_region()
    population = np.where(np.isin(np.arange(len(population)), markets.regions.mobile), population, 0)
    population, income = 100 * ratios["population"] * population, 100 * ratios["real_income"] * income
    return StandardErrors(population, income, tuple(estimate.notices))


class _Estimate:
    """Its two public methods give the standard errors of each region's log population and log real income."""

    def __init__(self, model: HouseholdModel, movers: Floats) -> None:
        self.model, self.movers, self.places = model, movers, model.markets.places
        self.runs = [Prices(model)] if model.reference is None else [Prices(model), Prices(model.reference)]
        """The run itself, and any with no shock, whose results are subtracted."""
        self.attached = model.households.rule != "frechet"
        self.migrants = Migrants.of(model)
        self.noise, self.whole_households = Noise(model, self.migrants), self._whole_households()
        self.notices: list[str] = []

    def by_place(self) -> tuple[Floats, Floats]:
        from scipy.linalg import block_diag

        among = np.flatnonzero(self.model.people.mobile)
        slopes, results = zip(*(self._slopes(run, among) for run in self.runs), strict=True)
        effect = np.hstack([results[0], *(-other for other in results[1:])])
        noise = self.noise.covariance(np.concatenate([among, len(self.places) + among])[: effect.shape[1]])

        def variances(covariance: Floats) -> Floats:
            return np.maximum(((effect @ covariance) * effect).sum(axis=1), 0)

        if self.attached:
            factor: Floats | float = self._share_yet_to_move()
        else:
            each = [
                feedback_by_place(run.model, self.migrants, among, x) for run, x in zip(self.runs, slopes, strict=True)
            ]
            parts = (block_diag(*(getattr(one, name) for one in each)) for name in ("persistence", "carry", "answer"))
            factor = self._amplification(*map(variances, Feedback(*parts).covariances(noise, self.movers)))
        rounding = self.whole_households[among] + self._near_ties(among, slopes[0])
        errors = np.sqrt(variances(noise) * factor + results[0] ** 2 @ rounding)
        return errors[: len(errors) // 2], errors[len(errors) // 2 :]

    def by_region(self) -> tuple[Floats, Floats]:
        home, persons = self.places.home, self.runs[0].persons
        mobile = np.bincount(home, self.model.people.mobile) > 0
        weight = np.concatenate([1 / persons[home], -1 / self.runs[-1].persons[home]])
        noise = self.noise.variances(np.tile(home, 2), weight)
        rounding = np.bincount(home, self.whole_households) / persons**2
        probes = [self._probe(seed) for seed in range(min(ceil(_PROBED_REGIONS / mobile.sum()), _MOST_PROBES))]
        # Each is [probe, run, region].
        population, value, income = np.moveaxis(np.array(probes), 2, 0)

        def total(first: Floats, second: Floats) -> float:
            """Every region counts alike, however large its error."""
            return float(((first * second)[:, mobile] / (noise + rounding)[mobile]).sum())

        followed = can_follow(self.model, self.migrants) and noise.any()
        self.notices.append(_SIMULATED if followed else _APPROXIMATE)
        income_factor: Floats | None = None
        if self.attached:
            factor: Floats | float = self._share_yet_to_move()
        elif followed:
            spread = spillovers(self.runs[0], self.migrants, self.movers)
            factor = self._amplification(noise * spread.scaled(spread.population, noise), noise)
            if _AT_FIXED_PRICES not in self.notices:
                income_factor = spread.scaled(spread.income, noise)
        else:
            slope = total(value[:, 0], population[:, 0]) / total(population[:, 0], population[:, 0])
            feedback = feedback_by_region(self.model, persons, slope)
            factor = self._amplification(*feedback.covariances(np.ones(len(persons)), self.movers))
        errors = np.sqrt(noise * factor + rounding)
        population, income = (each[:, 0] - each[:, 1:].sum(axis=1) for each in (population, income))
        response = total(income, income) / total(population, population)
        own = np.sqrt(noise * (factor * response if income_factor is None else income_factor) + rounding * response)
        # Where nobody moves, income varies only with the errors of other regions.
        abroad = np.sqrt((income**2).mean(axis=0) * (errors**2).sum() / (population**2).mean(axis=0).sum())
        return errors, np.where(mobile, own, abroad)

    def _slopes(self, run: Prices, among: Ints) -> tuple[Floats, Floats]:
        """For one more person in each place: the change in each place's value, and in each region's two results."""
        places, people = self.places, run.people
        value, income = np.empty((len(among), len(among))), np.empty((len(run.persons), len(among)))
        for column, place in enumerate(among):
            largest = max(places.members[str(places.countries[place])], key=lambda at: places.population[at])
            size, added = _NUDGE * places.population[place], np.zeros(people.baseline.shape)
            added[:, place] = size * people.baseline[:, largest] / places.population[largest]
            if people.by_home:  # Markets that know where people come from need each to come from somewhere.
                added[:, largest] -= added[:, place].copy()
            changes = run.changes(added)
            value[:, column], income[:, column] = changes[0][among] / size, changes[1] / size
        population = (np.arange(len(run.persons))[:, None] == places.home[among]) / run.persons[:, None]
        return value, np.vstack([population, income])

    def _probe(self, seed: int) -> list[list[Floats]]:
        """For each run, what one made-up error of the right pattern does to regions' population, value and income."""
        census, migrants, home = self.model.census, self.migrants, self.places.home
        generator, baseline = np.random.default_rng(seed), self.model.people.baseline
        moved = generator.normal(size=len(migrants.count)) * np.sqrt(migrants.count) * census.weight[migrants.group]
        rounding = generator.normal(size=len(home)) * np.sqrt(self.whole_households)
        effects = []
        for run, place in zip(self.runs, (migrants.place, migrants.otherwise), strict=False):
            added = baseline * rounding / np.maximum(baseline.sum(axis=0), 1e-300)
            np.add.at(added, (census.cohort[migrants.group], place), moved)
            np.subtract.at(added, (census.cohort[migrants.group], census.home[migrants.group]), moved)
            population = np.bincount(home, added.sum(axis=0)) / run.persons
            size = _NUDGE / max(np.abs(population).max(), _NUDGE)
            value, income = run.changes(size * added)
            value = np.bincount(home, run.stock.sum(axis=0) * value) / run.persons
            effects.append([population, value / size, income / size])
            rounding = np.zeros(len(home))
        return effects

    def _whole_households(self) -> Floats:
        """By place, the variance of persons that comes from households being whole.

        It is one household a region. Without it, a region that no household happened to enter or leave would seem to
        have no error. Attached households are ranked and not drawn, so rounding is all the error that they end with.
        """
        census, places, migrants = self.model.census, self.places, self.migrants
        heaviest = np.zeros(len(places.members))
        np.maximum.at(heaviest, places.country_index[census.home], census.weight)
        variance = np.where(self.model.people.mobile, heaviest[places.country_index] ** 2 * places.region_share, 0)
        if self.attached:
            group, place = np.unique([migrants.group, migrants.place], axis=1)
            variance += _ATTACHED_ROUNDING * np.bincount(place, census.weight[group] ** 2, len(places))
        return variance

    def _near_ties(self, among: Ints, slope: Floats) -> Floats | float:
        """By place, the variance of persons where attached households all pick the best destination.

        A migrant stays put while another place is better by less than the crowding that one household would bring.
        Where utility hardly responds to population, that margin is worth many households.
        """
        model, migrants = self.model, self.migrants
        if model.households.rule != "best_destination" or not len(migrants.count):
            return 0.0
        weight = model.census.weight[migrants.group]
        margin = model.households.crowding * weight.max() / np.maximum(self.runs[0].stock.sum(axis=0)[among], 1e-100)
        persons = np.minimum(margin / np.maximum(np.abs(slope.diagonal()), 1e-100), weight @ migrants.count)
        # The error may lie anywhere within the margin, either way.
        return np.where(np.isin(among, migrants.place), persons**2 / 3, 0)

    def _share_yet_to_move(self) -> float:
        """Among attached households, chance decides only who has reconsidered so far."""
        waiting = self.model.want_to_move or 0
        return waiting / max(waiting + self.migrants.count.sum(), 1)

    def _amplification(self, with_answer: Floats, without: Floats) -> Floats | float:
        """The factor by which the response of prices multiplies each variance. It is usually below 1."""
        if not with_answer.sum() <= _EXPLOSIVE * without.sum():
            self.notices.append(_AT_FIXED_PRICES)
            return 1.0
        return np.divide(with_answer, without, out=np.ones(len(without)), where=without > 0)
