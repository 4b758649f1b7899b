"""Whether an equilibrium is stable, and whether there are others."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.attachment import AttachmentRule
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.numerics import approximate_inverse, find_root, jacobian
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.progress import counted
from tiebout.equilibrium.seam import Markets, MigrationRule, Outcome, Population
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.stationary import EMPTY, stationary

_DIFFERENCE_STEP = 1e-6
_DIRECTIONS = 60
_SAME = 1e-5
"""Equilibria whose populations differ by less than this, in proportion, are one."""
_SPREADS = (0.5, 1.0, 2.0)
"""Standard deviations of the log populations from which a search starts."""
_FEW_PLACES = 6
"""With no more than these, Newton's method is cheap enough to try from every start."""
_MOST_PAIRS = 10


@dataclass(frozen=True, eq=False)
class Linearisation:
    """A step of adjustment near its rest point: a gap from rest becomes `matrix @ gap`.

    The state is made of groups whose sums never change, such as a country's people. Each group's largest entry takes
    up what the others gain, so gaps are those of the `free` entries alone, and no eigenvalue is an accounting identity.
    """

    matrix: Floats
    free: Ints
    moves: Floats
    """`[entry, free entry]`: the change in the whole state for each unit of gap."""

    @cached_property
    def eigenvalues(self) -> NDArray[np.complex128]:
        return np.linalg.eigvals(self.matrix).astype(complex)

    @property
    def slowest(self) -> complex:
        """The eigenvalue of the largest modulus. The rest point is stable if that is below 1."""
        return complex(max(self.eigenvalues, key=abs, default=0))

    @property
    def stable(self) -> bool:
        return abs(self.slowest) < 1

    @property
    def overshoots(self) -> bool:
        """Whether the slowest gap swings from side to side."""
        return self.slowest.real < 0

    @property
    def half_life(self) -> float | None:
        """The steps in which the slowest gap halves, or None if it grows."""
        return float(np.log(0.5) / np.log(max(abs(self.slowest), 1e-300))) if self.stable else None


def linearise(step: Callable[[Floats], Floats], rest: Floats, group: Ints, scale: Floats) -> Linearisation:
    """Differentiate a step at `rest`. `scale` is the size of a large change in each entry."""
    largest = np.empty(len(rest), np.intp)
    for label in np.unique(group):
        members = np.flatnonzero(group == label)
        largest[members] = members[rest[members].argmax()]
    free = np.flatnonzero(largest != np.arange(len(rest)))
    moves = np.zeros((len(rest), len(free)))
    moves[free, np.arange(len(free))], moves[largest[free], np.arange(len(free))] = 1, -1
    if not len(free):
        return Linearisation(np.zeros((0, 0)), free, moves)
    # An entry of 0 cannot fall, so its differences are taken just inside.
    centre = np.maximum(2 * _DIFFERENCE_STEP - rest[free] / scale[free], 0)
    slope = jacobian(lambda gap: step(rest + moves @ (scale[free] * gap))[free], centre, step=_DIFFERENCE_STEP)
    return Linearisation(slope / scale[free], free, moves)


def linearise_roughly(step: Callable[[Floats], Floats], rest: Floats, group: Ints) -> Linearisation:
    """As `linearise`, for a state too long for a matrix, along a few directions that Arnoldi's method finds.

    The result's outermost eigenvalues estimate the step's. Its `free` entries are those directions, not the state's.
    """
    scale, total = np.sqrt(rest), np.bincount(group, rest)[group]  # On this scale migration is nearly symmetric.

    def keeping_sums(direction: Floats) -> Floats:
        return direction - scale * np.bincount(group, scale * direction)[group] / total

    direction = keeping_sums(np.random.default_rng(0).normal(size=len(rest)) * scale)
    basis, matrix = np.zeros((_DIRECTIONS + 1, len(rest))), np.zeros((_DIRECTIONS + 1, _DIRECTIONS))
    basis[0], centre = direction / np.linalg.norm(direction), step(rest)
    for count in range(1, _DIRECTIONS + 1):
        size = 100 * _DIFFERENCE_STEP / np.abs(basis[count - 1] / scale).max()
        direction = keeping_sums((step(rest + size * scale * basis[count - 1]) - centre) / (size * scale))
        for _ in range(2):  # Once leaves rounding errors that the next directions would magnify.
            overlap = basis[:count] @ direction
            direction -= overlap @ basis[:count]
            matrix[:count, count - 1] += overlap
        matrix[count, count - 1] = length = np.linalg.norm(direction)
        if length < 100 * _DIFFERENCE_STEP:
            break
        basis[count] = keeping_sums(direction / length)
    return Linearisation(matrix[:count, :count], np.arange(count), (basis[:count] * scale).T)


def same_equilibrium(one: Outcome, other: Outcome) -> bool:
    return bool(np.abs(one.population.persons / other.population.persons - 1).max() < _SAME)


def settle_from(markets: Markets, policy: Policy, rule: MigrationRule, start: Population) -> Outcome:
    """The equilibrium to which `start` leads, by the solver that suits the rule."""
    if isinstance(rule, AttachmentRule):
        return rule.settle(markets, policy, start)
    return stationary(markets, policy, rule, start)


@dataclass(frozen=True, eq=False)
class Search:
    """What a search found. It can show that there are several equilibria, but not that there is only one."""

    equilibria: tuple[Outcome, ...]
    starts: int
    failed: int
    """The starts that led to no equilibrium, because a region emptied or markets could not clear."""


def find_equilibria(
    markets: Markets, policy: Policy, rule: MigrationRule, known: Outcome | None, starts: int
) -> Search:
    """Look for equilibria from many populations. `known` comes first in the result.

    Following the adjustment finds the stable ones. The unstable ones lie on the borders between their basins, so
    Newton's method is then started between points that lead to different ends.
    """
    found = [] if known is None else [known]
    failed: list[Population] = []

    def keep(solve: Callable[[Markets, Policy, MigrationRule, Population], Outcome], start: Population) -> None:
        outcome = solve(markets, policy, rule, start)
        if not any(same_equilibrium(outcome, other) for other in found):
            found.append(outcome)

    populations = list(_starts(markets.places, starts, markets.tracks_origin or isinstance(rule, AttachmentRule)))
    for start in counted(populations, "Looking for other equilibria: start"):
        try:
            keep(settle_from, start)
        except ConvergenceError:
            failed.append(start)
    ends = [outcome.population for outcome in found]
    pairs = [*combinations(ends, 2), *((end, start) for end in ends[:1] for start in failed[:2])][:_MOST_PAIRS]
    guesses = [_between(one, other, part) for one, other in pairs for part in (0.25, 0.5, 0.75)]
    if len(markets.places.mobile) <= _FEW_PLACES and not markets.tracks_origin:
        guesses += populations
    for guess in counted(guesses, "Looking for unstable equilibria: start"):
        with suppress(ConvergenceError):
            keep(_nearest_root, guess)
    return Search(tuple(found), len(populations), len(failed))


def _starts(regions: Places, count: int, origins: bool) -> Iterator[Population]:
    """Random populations in opposite pairs, the same on every call.

    The places of one region, workplace or sector grow together, since draws by place would cancel in those totals.
    """
    generator, draw = np.random.default_rng(0), np.zeros(len(regions))
    for number in range(count if len(regions.mobile) else 0):
        if number % 2:
            draw = -draw
        else:
            parts = [generator.normal(size=len(each.labels))[each.index] for each in regions.groupings.values()]
            draw = np.sum(parts, axis=0) / np.sqrt(len(parts)) * _SPREADS[number // 2 % len(_SPREADS)]
        persons, by_origin = np.ones(len(regions)), np.eye(len(regions)) if origins else None
        for places in regions.members.values():
            shares, pull = regions.shares[places], np.exp(np.clip(draw[places], -3, 3))
            persons[places] = pull / (shares @ pull)
            if by_origin is not None and len(places) > 1:
                staying, arriving = np.minimum(persons[places], 1), shares * np.maximum(persons[places] - 1, 0)
                by_origin[np.ix_(places, places)] = np.diag(staying) + np.outer(1 - staying, arriving / arriving.sum())
        yield Population(persons, persons, by_origin)


def _between(one: Population, other: Population, part: float) -> Population:
    def blend(first: Floats, second: Floats) -> Floats:
        return first + part * (second - first)

    by_origin = None if one.by_origin is None or other.by_origin is None else blend(one.by_origin, other.by_origin)
    return Population(blend(one.persons, other.persons), blend(one.labour, other.labour), by_origin)


def _nearest_root(markets: Markets, policy: Policy, rule: MigrationRule, guess: Population) -> Outcome:
    """Newton's method, which is drawn to unstable equilibria as much as to stable ones."""
    mobile, latest = markets.places.mobile, markets.clear(guess, policy)
    choose = rule.in_sequence() if isinstance(rule, AttachmentRule) else rule.choose
    chosen, block, count = choose(latest), np.ix_(mobile, mobile), len(mobile)
    # Labour and origins are unknowns only where markets can tell them from persons.
    mixed = not np.allclose(chosen.labour, chosen.persons, rtol=1e-12, atol=0)

    def vector(population: Population) -> Floats:
        parts = [np.log(population.persons[mobile]), *([np.log(population.labour[mobile])] if mixed else [])]
        if markets.tracks_origin and population.by_origin is not None:
            parts.append(population.by_origin[block].ravel())
        return np.concatenate(parts)

    def residual(x: Floats) -> Floats:
        nonlocal latest
        if not np.abs(x).max() < -np.log(EMPTY):
            raise ConvergenceError("A region has emptied.")
        persons, labour, by_origin = np.ones(len(guess.persons)), np.ones(len(guess.persons)), None
        persons[mobile], labour[mobile] = np.exp(x[:count]), np.exp(x[mixed * count :][:count])
        if len(origins := x[(1 + mixed) * count :]):
            by_origin = np.eye(len(persons))
            by_origin[block] = np.maximum(origins.reshape(count, count), 0)
        latest = markets.clear(Population(persons, labour, by_origin), policy, latest.state)
        return vector(choose(latest)) - x

    # With origins a Jacobian costs a clearing for each pair of regions, so Broyden's method makes the first one last.
    inverse = approximate_inverse(residual, vector(guess)) if markets.tracks_origin else None
    residual(find_root(residual, vector(guess), what="Migration", tolerance=1e-9, iterations=15, inverse=inverse))
    return markets.clear(choose(latest), policy, latest.state)
