"""A solved game as tables."""

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.games.coalitions import blockers
from tiebout.equilibrium.games.economy import MarketsEconomy
from tiebout.equilibrium.games.nash import GAIN_TOLERANCE
from tiebout.equilibrium.games.tariffs import Play, TariffGame
from tiebout.equilibrium.solution import Solution, Tables

_MOST_PLAYERS = 5
"""Five players have 203 arrangements, and six have 877."""


def game_solution(game: TariffGame) -> Solution:
    """The tables `players` and `tariffs`, `strategies` if it was asked for, and the economy's own."""
    if game.settings.all_strategies and len(game.players) > _MOST_PLAYERS:
        raise InputError(
            f"In [game], `all_strategies` takes up to {_MOST_PLAYERS} players, and there are {len(game.players)}.",
            "List fewer in `players`.",
        )
    play = game.play()
    if len(game.players) == 1 and not play.arrangement.passive and game.settings.against == "players":
        raise InputError("In [game], the only player has nobody to tax.", 'Add players, or set against = "world".')
    tables = {"players": _players(game, play), "tariffs": _tariffs(game, play)}
    notices = [*game.economy.notices, *_notices(game, play)]
    if game.settings.all_strategies:
        tables["strategies"] = strategies = strategy_table(game)
        stable = "; ".join(strategies.filter("stable")["arrangement"])
        notices.append(f"Stable: {stable}." if stable else "No arrangement is stable: some coalition blocks each.")

    def own() -> dict[str, pl.DataFrame]:
        return {name: table for name, table in game.economy.tables(play.shocks).items() if name not in tables}

    title = f"Tariff game: {game.describe(play.arrangement)}"
    return Solution(title, Tables(tables, own), tuple(notices))


def _players(game: TariffGame, play: Play) -> pl.DataFrame:
    rows = []
    for player, name in enumerate(game.players):
        side = next(side for side in play.arrangement.sides if player in side)
        rates = [rate for lever, rate in zip(play.levers, play.rates, strict=True) if lever.side == side]
        rows.append(
            (
                name,
                game.name(side) if len(side) > 1 else None,
                "passive" if side in play.arrangement.passive else "retaliates" if rates else "no rate to set",
                sum(rates) / len(rates) if rates else None,
                100 * (play.welfare[player] - 1),
                100 * play.deviations[side].gain if rates else None,
            )
        )
    texts = dict.fromkeys(("player", "union", "stance"), pl.String())
    numbers = dict.fromkeys(("mean_rate", "welfare_pct", "deviation_gain_pct"), pl.Float64())
    return pl.DataFrame(rows, schema={**texts, **numbers}, orient="row")


def _tariffs(game: TariffGame, play: Play) -> pl.DataFrame:
    rows = [
        (lever.partner, game.name(lever.side), lever.sector, rate)
        for lever, rate in zip(play.levers, play.rates, strict=True)
    ]
    texts = dict.fromkeys(("origin", "destination", "sector"), pl.String())
    return pl.DataFrame(rows, schema={**texts, "rate": pl.Float64()}, orient="row")


def strategy_table(game: TariffGame) -> pl.DataFrame:
    """Each player's welfare under every arrangement, and who would block it."""
    blocked = blockers(len(game.players), lambda arrangement: game.play(arrangement).welfare)
    plays = [game.play(arrangement) for arrangement in blocked]
    welfare = {f"{name}_pct": [100 * (play.welfare[at] - 1) for play in plays] for at, name in enumerate(game.players)}
    return pl.DataFrame(
        {
            "arrangement": [game.describe(arrangement) for arrangement in blocked],
            **welfare,
            "stable": [side is None for side in blocked.values()],
            "blocked_by": pl.Series([side and game.name(side) for side in blocked.values()], dtype=pl.String),
        }
    )


def _notices(game: TariffGame, play: Play) -> list[str]:
    if not play.deviations:
        return ["No side has a rate to choose: all are passive, in one union, or buy nothing from the others."]
    searches, settings = play.deviations.values(), game.settings
    notices = [
        f"No side gains by deviating. A search of rates from {settings.min_rate:g} to {settings.max_rate:g}, at "
        f"{sum(search.tried for search in searches):,} points and up from their peaks, found no gain "
        f"above {GAIN_TOLERANCE:g} of welfare."
    ]
    if undefined := sum(search.undefined for search in searches):
        notices.append(f"At {undefined:,} of those points no equilibrium was found, so they were ruled out.")
    for key, bound in (("max_rate", settings.max_rate), ("min_rate", settings.min_rate)):
        if held := int((play.rates == bound).sum()):
            notices.append(f"{held} of the {len(play.rates)} rates stopped at {key} = {bound:g}.")
    if (play.rates == settings.max_rate).any() and isinstance(game.economy, MarketsEconomy):
        notices.append("A trade deficit that is fixed in world money can reward any tariff. Try the game without one.")
    return notices
