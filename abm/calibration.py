"""Chains that fit the baseline: that of observed flows, and that of turnover with moving costs."""

import numpy as np

from tiebout.abm.chain import Chain
from tiebout.abm.chances import Chances, FactoredChances, ListedChances, MatrixChances, fits_a_matrix
from tiebout.abm.people import People
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError, InputError, Problem

_MOST_NAMED = 50


def observed_chain(people: People) -> Chain:
    """The chain whose first step, with no shock, moves exactly the people of the `migration` table.

    The odds of leaving p for n are a number for that pair times the type's own (1 - cost) ** κ. So a cost that all
    types share changes nothing, and one that differs decides which types the observed movers are.
    """
    places = people.places
    if (moves := places.observed_moves()) is None:
        raise InputError(
            "Observed flows need the economy's `migration` table, and it has none.",
            "Add one with the columns origin, destination and movers, or remove `observed_flows`.",
        )
    count, origin, destination = len(places), moves.origin, moves.destination
    same_country = (places.country_index[origin] == places.country_index[destination]) & people.mobile[origin]
    pairs = type(moves)(origin[same_country], destination[same_country], moves.persons[same_country])
    origin, destination, movers = pairs.origin, pairs.destination, pairs.persons * people.settings.movers_scale
    dense = fits_a_matrix(places)

    def by_origin(values: Floats) -> Floats:
        if dense:  # Summed as a matrix, which is how stored runs were, so that the last digit is theirs.
            return type(moves)(origin, destination, values).matrix(count).sum(axis=1)
        return np.bincount(origin, values, count).astype(float)

    ease, deciding = np.zeros((len(people.type_names), len(pairs))), np.zeros(people.by_type.shape)
    for kind, cohort in zip(*np.unique(people.type, return_index=True), strict=True):
        ease[kind] = _ease(people, cohort, origin, destination)
        deciding[kind] = people.reconsider[cohort] * people.by_type[kind]
    leaving, able = by_origin(movers), deciding.sum(axis=0)
    if len(crowded := np.flatnonzero((leaving > 0) & (leaving >= able))):
        raise InputError.of(
            Problem(
                f"{leaving[at]:,.0f} {places.regions.population_unit} a year leave {places.labels[at]}, "
                f"but only {able[at]:,.0f} reconsider.",
                "Raise `reconsider`, or lower `movers_scale` if the table counts more people than `population` does.",
            )
            for at in crowded[:_MOST_NAMED]
        )

    def chances(stay: Floats, odds: Floats) -> Chances:
        if not dense:
            return ListedChances(stay, pairs, odds * stay[origin])
        matrix = np.diag(stay)
        matrix[origin, destination] = odds * stay[origin]
        return MatrixChances(matrix)

    stay = 1 - np.divide(leaving, able, out=np.zeros(count), where=leaving > 0) * np.ones(deciding.shape)
    for _ in range(100_000):
        odds = ease * (movers / np.einsum("tk,tk->k", (deciding * stay)[:, origin], ease))
        stay, before = 1 / (1 + np.array([by_origin(row) for row in odds])), stay
        if np.abs(stay / before - 1).max() < 1e-13:
            return Chain(people, _by_type(people, list(map(chances, stay, odds))), people.reconsider)
    raise ConvergenceError("No moving costs were found that give the observed flows. Raise `reconsider`.")


def renewed_scale(people: People) -> Floats:
    """`[cohort, place]`: the scales of tastes drawn at turnover, at which the baseline population is at rest.

    They are the baseline shares unless moving is costly. A small place then keeps more of its own, and so needs
    fewer admirers elsewhere.
    """
    people, scale = people.calibrated, people.scale.copy()
    if not (people.settings.turnover and people.settings.has_costs):
        return scale
    for cohort, shares in enumerate(people.scale):
        ease = _ease_of_all_pairs(people, cohort)
        for _ in range(5000):  # Sinkhorn's scaling. Where it is slow, hardly anyone moves whatever the scales.
            chosen = scale[cohort] * ease.spread(shares / ease.average(scale[cohort, None]))[0]
            change = np.divide(shares, chosen, out=np.ones(len(shares)), where=shares > 0)
            scale[cohort] *= change / (scale[cohort] @ change)
            if np.abs(change - 1).max() < 1e-14:
                break
    return scale


def turnover_chain(people: People) -> Chain:
    """The chain of those who renew their tastes and then choose, paying moving costs."""
    rate, factored = np.full(len(people), people.settings.turnover), list[tuple[Chances, Ints]]()
    matrices = [np.eye(len(people.places)) for _ in people.type_names] if fits_a_matrix(people.places) else []
    for cohort, scale in enumerate(renewed_scale(people)):
        ease, reachable = _ease_of_all_pairs(people, cohort), people.reachable[cohort]
        if isinstance(ease, MatrixChances):
            weight = scale * ease.matrix[reachable]
            matrices[people.type[cohort]][reachable] = weight / weight.sum(axis=1, keepdims=True)
        else:
            total = ease.average(scale[None])[0]
            staying, leaving = np.where(reachable, scale / total, 1), reachable * ease.by_origin / total
            chances = FactoredChances(staying, leaving, scale, ease.home, ease.between_homes)
            factored.append((chances, np.array([cohort])))
    return Chain(people, factored or _by_type(people, [MatrixChances(matrix) for matrix in matrices]), rate)


def _by_type(people: People, chances: list[Chances]) -> list[tuple[Chances, Ints]]:
    return [(each, np.flatnonzero(people.type == kind)) for kind, each in enumerate(chances)]


def _ease(people: People, cohort: int, origin: Ints, destination: Ints) -> Floats:
    """(1 - cost) ** κ for some pairs of places."""
    return np.exp(np.maximum(-people.elasticity[cohort] * people.cost(cohort, origin, destination), -300))


def _ease_of_all_pairs(people: People, cohort: int) -> MatrixChances | FactoredChances:
    places, elasticity = people.places, people.elasticity[cohort]
    if fits_a_matrix(places):
        every = np.arange(len(places))
        return MatrixChances(_ease(people, cohort, every[:, None], every))
    ones, flat = np.ones(len(places)), np.exp(max(-elasticity * people.flat_cost[cohort], -150))
    pair_cost = people.pair_cost_of(cohort)
    between = None if pair_cost is None else np.exp(np.clip(-elasticity * pair_cost, -150, 150))
    return FactoredChances(ones, flat * ones, ones, places.home, between)
