"""A tariff game: its players, the rates that each side chooses, and its equilibrium under any arrangement."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError, InputError, suggest
from tiebout.equilibrium.games.economy import TariffEconomy, set_to
from tiebout.equilibrium.games.nash import Deviation, Game, best_deviation, nash
from tiebout.equilibrium.games.settings import GameSettings
from tiebout.equilibrium.labels import fold, positions
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.shocks import Shock
from tiebout.equilibrium.trade.shocks import TariffShock

Side = frozenset[int]
"""Players who act as one: a union, or a player alone."""

REST_OF_WORLD = "rest of the world"


@dataclass(frozen=True)
class Arrangement:
    """Who is in a union with whom, and which sides leave their tariffs on others as they are."""

    sides: frozenset[Side]
    passive: frozenset[Side] = frozenset()

    @property
    def ordered(self) -> list[Side]:
        return sorted(self.sides, key=min)


@dataclass(frozen=True)
class Lever:
    """One rate that a side chooses. A partner or sector of None stands for all that the game covers."""

    side: Side
    partner: str | None
    sector: str | None
    shock: TariffShock


@dataclass(frozen=True, eq=False)
class Play:
    """A Nash equilibrium that has passed the search for a better reply."""

    arrangement: Arrangement
    levers: tuple[Lever, ...]
    rates: Floats
    welfare: Floats
    """`[player]`, over its baseline."""
    deviations: dict[Side, Deviation]
    """For each side that has a rate to choose."""
    shocks: tuple[Shock, ...]
    """The scenario's shocks, then every tariff that the game sets."""


class TariffGame:
    """Each side that retaliates maximises the sum of its members' welfare (Essay III, equation 9)."""

    def __init__(self, economy: TariffEconomy, settings: GameSettings, shocks: Sequence[Shock] = ()) -> None:
        self.economy, self.settings, self.shocks = economy, settings, tuple(shocks)
        if settings.min_rate >= settings.max_rate:
            raise InputError("In [game], `min_rate` is not below `max_rate`.", "Raise `max_rate`.")
        territories = _territories(economy.regions, settings.players)
        self.players, self._places = tuple(territories), list(territories.values())
        self._weight = np.zeros((len(economy.regions), len(self.players)))
        for player, places in enumerate(self._places):
            self._weight[places, player] = economy.welfare[places]
        self.baseline_welfare = self._weight.sum(0)
        self._sectors = None
        if settings.sectors is not None:
            chosen = dict.fromkeys(positions(settings.sectors, economy.sectors, "sector"))
            self._sectors = tuple(economy.sectors[at] for at in chosen)
        self.arrangement = self._arrangement()
        self._internal = self._internal_tariffs()
        self._plays: dict[Arrangement, Play] = {}

    def name(self, side: Side) -> str:
        return " + ".join(self.players[player] for player in sorted(side))

    def describe(self, arrangement: Arrangement) -> str:
        return " | ".join(
            self.name(side) + " (passive)" * (side in arrangement.passive) for side in arrangement.ordered
        )

    def play(self, arrangement: Arrangement | None = None) -> Play:
        """The equilibrium under an arrangement, by default that of the settings. Raises `ConvergenceError`."""
        arrangement = arrangement or self.arrangement
        if arrangement not in self._plays:
            try:
                self._plays[arrangement] = self._play(arrangement)
            except ConvergenceError as error:
                raise ConvergenceError(f"In the game {self.describe(arrangement)}: {error}", error.partial) from None
        return self._plays[arrangement]

    def deviations(self, arrangement: Arrangement, rates: Floats) -> dict[Side, Deviation]:
        """What each side could gain alone from any rates, given in the order of the arrangement's levers."""
        game, sides = self._game(arrangement, self._levers(arrangement))
        return {side: best_deviation(game, at, np.log1p(rates)) for at, side in enumerate(sides)}

    def _play(self, arrangement: Arrangement) -> Play:
        fixed, levers = self._fixed(arrangement), self._levers(arrangement)
        game, sides = self._game(arrangement, levers)
        logs, deviations = nash(game, np.clip(np.zeros(len(levers)), game.low, game.high))
        bounds = [self.settings.min_rate, self.settings.max_rate]
        rates = np.select([logs < game.low + 1e-12, logs > game.high - 1e-12], bounds, np.expm1(logs))
        chosen = [lever.shock for lever in levers]
        welfare = self.economy.payoffs(fixed, chosen)(rates[None])[0] @ self._weight / self.baseline_welfare
        if not np.isfinite(welfare).all():
            raise ConvergenceError("No equilibrium was found at these tariffs.")
        searches = dict(zip(sides, deviations, strict=True))
        return Play(arrangement, tuple(levers), rates, welfare, searches, (*fixed, *set_to(chosen, rates)))

    def _game(self, arrangement: Arrangement, levers: Sequence[Lever]) -> tuple[Game, list[Side]]:
        """The game in log(1 + rate), in which prices respond evenly over the whole range, and its sides."""
        payoffs = self.economy.payoffs(self._fixed(arrangement), [lever.shock for lever in levers])
        sides = list(dict.fromkeys(lever.side for lever in levers))
        weight = np.zeros((len(self._weight), len(sides)))
        for at, side in enumerate(sides):
            weight[:, at] = self._weight[:, list(side)].sum(1) / self.baseline_welfare[list(side)].sum()
        owned = [np.flatnonzero([lever.side == side for lever in levers]) for side in sides]
        low, high = np.log1p([self.settings.min_rate, self.settings.max_rate])
        return Game(lambda logs: payoffs(np.expm1(logs)) @ weight, owned, low, high, self.economy.search_points), sides

    def _labels(self, players: Sequence[int] | Side) -> tuple[str, ...]:
        return tuple(self.economy.regions.labels[at] for player in sorted(players) for at in self._places[player])

    def _fixed(self, arrangement: Arrangement) -> list[Shock]:
        """The scenario's shocks, then the tariffs inside unions."""
        shocks = list(self.shocks)
        for side in arrangement.ordered:
            if len(side) > 1:
                shocks.append(TariffShock(origins=self._labels(side), destinations=self._labels(side), rate=0.0))
                shocks += [shock for pair, shock in self._internal.items() if side.issuperset(pair)]
        return shocks

    def _levers(self, arrangement: Arrangement) -> list[Lever]:
        everyone = frozenset(range(len(self.players)))
        playing = set(self._labels(everyone))
        bystanders = tuple(label for label in self.economy.regions.labels if label not in playing)
        sectors: Sequence[str | None] = [None]
        if "sector" in self.settings.rates:
            sectors = self._sectors or self.economy.sectors
        levers = []
        for side in arrangement.ordered:
            partners = [(self.players[other], self._labels([other])) for other in sorted(everyone - side)]
            if self.settings.against == "world" and bystanders:
                partners.append((REST_OF_WORLD, bystanders))
            if side in arrangement.passive or not partners:
                continue
            groups: Sequence[tuple[str | None, tuple[str, ...]]] = partners
            if "partner" not in self.settings.rates:
                groups = [(None, tuple(label for _, labels in partners for label in labels))]
            for partner, origins in groups:
                for sector in sectors:
                    goods = self._sectors if sector is None else (sector,)
                    shock = TariffShock(origins=origins, destinations=self._labels(side), sectors=goods, rate=0.0)
                    levers.append(Lever(side, partner, sector, shock))
        return self._effective(self._fixed(arrangement), levers)

    def _effective(self, fixed: Sequence[Shock], levers: list[Lever]) -> list[Lever]:
        """Leave out the rates that fall on no trade, which any value would suit."""
        trials = np.vstack([np.zeros(len(levers)), 0.1 * np.eye(len(levers))])
        welfare = self.economy.payoffs(fixed, [lever.shock for lever in levers])(trials)
        idle = np.abs(welfare[1:] - welfare[0]).max(1) < 1e-10
        return [lever for lever, useless in zip(levers, idle, strict=True) if not useless]

    def _player(self, name: str, key: str) -> int:
        for at, player in enumerate(self.players):
            if fold(player) == fold(name):
                return at
        raise InputError(f"In [game], `{key}` names {name!r}, who is not a player.", suggest(name, self.players))

    def _arrangement(self) -> Arrangement:
        unions = [frozenset(self._player(name, "unions") for name in union) for union in self.settings.unions]
        if any(len(union) < 2 for union in unions):
            raise InputError("In [game], a union has only one member.", 'Write each as a list: unions = [["A", "B"]].')
        for first, second in combinations(unions, 2):
            if shared := first & second:
                raise InputError(f"In [game], {self.name(shared)} is in two unions.", "Merge them, or leave one.")
        alone = set(range(len(self.players))).difference(*unions)
        sides = frozenset([*unions, *(frozenset([player]) for player in alone)])
        passive = {self._player(name, "passive") for name in self.settings.passive}
        for union in unions:
            if union & passive and not union <= passive:
                raise InputError(
                    f"In [game], only some members of the union {self.name(union)} are passive.",
                    "A union acts as one. List all of them in `passive`, or none.",
                )
        return Arrangement(sides, frozenset(side for side in sides if side <= passive))

    def _internal_tariffs(self) -> dict[tuple[int, int], TariffShock]:
        found: dict[tuple[int, int], TariffShock] = {}
        for entry in self.settings.internal_tariffs:
            pair = self._player(entry.destination, "internal_tariffs"), self._player(entry.origin, "internal_tariffs")
            where = f"In [game], the internal tariff of {entry.destination} on {entry.origin}"
            if pair in found or pair[0] == pair[1]:
                cause = "is given twice" if pair in found else "is on its sales to itself"
                raise InputError(f"{where} {cause}.", "Remove it.")
            if not self.settings.all_strategies and not any(side.issuperset(pair) for side in self.arrangement.sides):
                raise InputError(f"{where} is between players who share no union.", "Add them to `unions`.")
            importer, exporter = (self._labels([player]) for player in pair)
            found[pair] = TariffShock(origins=exporter, destinations=importer, rate=entry.rate)
        return found


def _territories(regions: Regions, names: Sequence[str] | None) -> dict[str, Ints]:
    """Each player's regions. A name that is both a country and a region means the country."""
    known = {label: np.array([at], dtype=np.intp) for at, label in enumerate(regions.labels)} | regions.members
    if names is None:
        names = list(dict.fromkeys(c or label for c, label in zip(regions.countries, regions.labels, strict=True)))
    labels = list(known)
    chosen = [labels[at] for at in positions(names, labels, "region or country")]
    places, counts = np.unique(np.concatenate([known[name] for name in chosen]), return_counts=True)
    if counts.max() > 1:
        label = regions.labels[places[counts.argmax()]]
        raise InputError(f"In [game], the region {label} belongs to two players.", "List it, or its country, once.")
    return {name: known[name] for name in chosen}
