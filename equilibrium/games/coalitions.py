"""Every arrangement of the players, and which of them no coalition would leave.

A coalition blocks an arrangement if each of its members gains by forming a union of their own (or, for one player,
by retaliating alone). It expects the others to regroup into an arrangement that is stable among themselves, and
where there are several it counts on the worst. This is a pessimistic recursive core. It is how Essay III argues:
a country stays in a union if leaving would drive the other two together.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.games.tariffs import Arrangement, Side
from tiebout.equilibrium.progress import counted

_GAIN = 1e-6
"""A smaller share of welfare is within the error of the Nash rates, and counts as no gain."""


def partitions(players: Side) -> Iterator[frozenset[Side]]:
    """Every way to split the players into sides, starting with each alone."""
    if not players:
        yield frozenset()
        return
    first = frozenset([min(players)])
    for partners in _subsets(players - first):
        for rest in partitions(players - first - partners):
            yield rest | {first | partners}


def arrangements(count: int) -> list[Arrangement]:
    """Each partition, with each player who is alone either passive or retaliating, as in Tables 7 and 8."""
    found = []
    for sides in sorted(partitions(frozenset(range(count))), key=len, reverse=True):
        alone = frozenset(min(side) for side in sides if len(side) == 1)
        for active in _subsets(alone):
            found.append(Arrangement(sides, frozenset(frozenset([player]) for player in alone - active)))
    return found


def blockers(count: int, welfare: Callable[[Arrangement], Floats]) -> dict[Arrangement, Side | None]:
    """For every arrangement, the smallest coalition that blocks it, or None where it is stable."""

    def blocker(arrangement: Arrangement, players: Side, gone: frozenset[Side]) -> Side | None:
        now = welfare(arrangement)
        for coalition in _subsets(players):
            if not coalition or coalition in arrangement.sides:  # A side cannot block by staying as it is.
                continue
            members = list(coalition)
            prospects = regroupings(players - coalition, gone | {coalition})
            if all((welfare(prospect)[members] > now[members] + _GAIN).all() for prospect in prospects):
                return coalition
        return None

    @cache
    def regroupings(players: Side, gone: frozenset[Side]) -> list[Arrangement]:
        """What the players may do once the others have formed the sides in `gone`: anything, if nothing is stable."""
        options = [Arrangement(sides | gone) for sides in partitions(players)]
        return [option for option in options if blocker(option, players, gone) is None] or options

    def verdict(arrangement: Arrangement) -> Side | None:
        now = welfare(arrangement)
        for side in sorted(arrangement.passive, key=min):
            if (
                welfare(Arrangement(arrangement.sides, arrangement.passive - {side}))[min(side)]
                > now[min(side)] + _GAIN
            ):
                return side
        return blocker(arrangement, frozenset(range(count)), frozenset())

    return {arrangement: verdict(arrangement) for arrangement in counted(arrangements(count), "Arrangement")}


def _subsets(players: Side) -> Iterator[Side]:
    for size in range(len(players) + 1):
        yield from map(frozenset, combinations(sorted(players), size))
