"""Essay III: tariff wars and customs unions among three countries."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.exchange.calibration import calibrate
from tiebout.equilibrium.exchange.data import ExchangeSettings
from tiebout.equilibrium.games.results import strategy_table
from tiebout.equilibrium.games.settings import InternalTariff
from tiebout.equilibrium.games.tariffs import Arrangement, TariffGame
from tiebout.experiments.games import tariff_game
from tiebout.replications.jones import tariffs_printed as printed
from tiebout.replications.study import Cell, Figure, Series, Study, compare
from tiebout.scenarios.scenario import load_scenario

Printed = Mapping[str, tuple[Sequence[int], Mapping[tuple[int, int], float]]]

_UTILITY, _TARIFF = 3.0, 0.01
_COLUMNS = ("Country 1", "Country 2", "Country 3", "Union", "World")

_NOT_AN_EQUILIBRIUM = (
    "The thesis searched a grid. At its tariffs the country outside the union still gains by deviating; at ours no "
    "side does."
)
_UNCHECKED = (
    "The cause is not established. The thesis searched a grid and prints no tariffs for this row, so its point cannot "
    "be checked. At ours no side gains by deviating."
)


def study() -> Study:
    """The part of `replicate jones` that covers Essay III."""
    even, uneven = _game("jones-exchange"), _game("jones-exchange-unequal")
    inside = {rates: _with_internal_tariffs(even, rates) for rates in printed.TABLE_9}
    cells = [
        *_shares(),
        *_equilibria("Essay III, Table 5", uneven, printed.TABLE_5),
        *_equilibria("Essay III, Table 6", even, printed.TABLE_6),
        *_strategies("Essay III, Table 7", uneven, printed.TABLE_7),
        *_strategies("Essay III, Table 8", even, printed.TABLE_8),
        *_strategies("Essay III, Table 9", even, printed.TABLE_9_REPEATS),
    ]
    for rates, theirs in printed.TABLE_9.items():
        ours = (*inside[rates], inside[rates][[0, 2]].sum(), inside[rates].sum())
        cells += _utilities("Essay III, Table 9", "Internal tariffs {}%, {}%".format(*rates), theirs, ours, _UNCHECKED)
    precision = "The thesis searched a grid, so utilities are held to 3 units and tariffs to 0.01."
    rows = "Rows give each country's strategy: free trade (FT), retaliation (RTW) or a union."
    captions = {
        "Essay III, Table 3": "Country 1's share parameters with endowments of 8,000 and 1,000, to the printed digit.",
        "Essay III, Table 4": "The same with endowments of 7,000 and 1,500.",
        "Essay III, Table 5": f"Utilities and tariffs at elasticities -1.5, -1.5 and -6. {rows} {precision}",
        "Essay III, Table 6": f"Utilities and tariffs at elasticities -3, -3 and -6. {rows} {precision}",
        "Essay III, Table 7": f"Utilities under every strategy, for Table 5. {rows} {precision}",
        "Essay III, Table 8": f"Utilities under every strategy, for Table 6. {rows} {precision}",
        "Essay III, Table 9": f"Utilities when countries 1 and 3 tax each other inside their union. {precision}",
    }
    notice = (
        "Essay III rests on two inferred numbers: import elasticities are measured over a price rise of 1%, and at "
        "-1.5 the weight on each import is 0.4182. The free-trade utilities that set them are marked as fitted."
    )
    details = {
        "Essay III: the gain from deviating at the printed tariffs": pl.DataFrame(
            [
                *_gains_from_deviating("Table 5", uneven, printed.TABLE_5),
                *_gains_from_deviating("Table 6", even, printed.TABLE_6),
            ]
        ),
        "Essay III: stable coalitions for Table 7": strategy_table(uneven),
        "Essay III: stable coalitions for Table 8": strategy_table(even),
    }
    return Study("jones", "Jones (1988), Essay III", tuple(cells), captions, (_figure(inside),), (notice,), details)


def _game(economy: str) -> TariffGame:
    return tariff_game(load_scenario({"economy": economy, "game": {"rates": "by_partner"}}))


def _arrangement(strategy: str) -> Arrangement:
    union = frozenset(at for at, letter in enumerate(strategy) if letter == "U")
    alone = {frozenset([at]): letter for at, letter in enumerate(strategy) if letter != "U"}
    return Arrangement(frozenset(filter(None, [union, *alone])), frozenset(s for s in alone if alone[s] == "F"))


def _label(strategy: str) -> str:
    union = ",".join(str(at + 1) for at, letter in enumerate(strategy) if letter == "U")
    return ", ".join({"F": "FT", "R": "RTW", "U": f"({union})"}[letter] for letter in strategy)


def _utility(game: TariffGame, strategy: str) -> Floats:
    return game.play(_arrangement(strategy)).welfare * game.baseline_welfare


def _with_internal_tariffs(game: TariffGame, rates: tuple[int, int]) -> Floats:
    internal = tuple(
        InternalTariff(origin=exporter, destination=importer, rate=rate / 100)
        for (importer, exporter), rate in zip((("A", "C"), ("C", "A")), rates, strict=True)
    )
    settings = game.settings.model_copy(update={"unions": (("A", "C"),), "internal_tariffs": internal})
    return _utility(TariffGame(game.economy, settings), "URU")


def _shares() -> Iterator[Cell]:
    scenario = load_scenario({"economy": "jones-exchange"})
    assert isinstance(scenario.model, ExchangeSettings)
    for table, rows in printed.SHARES.items():
        exported, imported = printed.ENDOWMENTS[table]
        for elasticity, theirs in rows.items():
            sizes, endowment = np.full(3, -elasticity), np.where(np.eye(3), exported, imported).astype(float)
            data = replace(scenario.data, endowment=endowment, import_elasticity=sizes, substitution_elasticity=sizes)
            row, ours = f"Elasticity {elasticity:g}", calibrate(data, scenario.model.elasticity_step)[0]
            cause = "The printed row is rounded to sum to 1."
            if theirs[1] != theirs[2]:
                cause = "The two imports have equal weights by assumption, and the printed row sums to 0.98."
            yield from compare(
                table,
                ("Good 1", "Good 2", "Good 3"),
                {row: theirs},
                {row: ours},
                tolerance=0.005,
                cause=cause,
                decimals=2,
            )


def _utilities(table: str, row: str, theirs: Sequence[int], ours: Sequence[float], cause: str) -> Iterator[Cell]:
    for column, published, computed in zip(_COLUMNS, theirs, ours, strict=False):
        fitted = row == _label("FFF") and column != "Country 3"
        correction = printed.SCAN_ERRORS.get(published)
        yield Cell(table, row, column, published, float(computed), _UTILITY, fitted, cause, correction=correction)


def _strategies(table: str, game: TariffGame, rows: Mapping[str, Sequence[int]]) -> Iterator[Cell]:
    for strategy, theirs in rows.items():
        cause = _NOT_AN_EQUILIBRIUM if sorted(strategy) == ["R", "U", "U"] else _UNCHECKED
        yield from _utilities(table, _label(strategy), theirs, _utility(game, strategy).tolist(), cause)


def _equilibria(table: str, game: TariffGame, rows: Printed) -> Iterator[Cell]:
    for strategy, (utilities, tariffs) in rows.items():
        yield from _strategies(table, game, {strategy: utilities})
        rates = game.play(_arrangement(strategy)).rates
        for (country, good), theirs in tariffs.items():
            column, ours = f"Country {country}'s tariff on good {good}", rates[_lever(game, strategy, country, good)]
            yield Cell(
                table, _label(strategy), column, theirs, float(ours), _TARIFF, cause=_NOT_AN_EQUILIBRIUM, decimals=2
            )


def _lever(game: TariffGame, strategy: str, country: int, good: int) -> int:
    """Where a tariff stands among the game's rates. Country i alone exports good i."""
    levers, seller = game.play(_arrangement(strategy)).levers, game.players[good - 1]
    return next(at for at, lever in enumerate(levers) if country - 1 in lever.side and lever.partner == seller)


def _gains_from_deviating(table: str, game: TariffGame, rows: Printed) -> Iterator[dict[str, str | float]]:
    """What each side could gain, in units of utility, from the thesis's tariffs and from ours."""
    for strategy, (_, tariffs) in rows.items():
        play = game.play(_arrangement(strategy))
        rates = np.zeros(len(play.levers))
        for (country, good), rate in tariffs.items():
            rates[_lever(game, strategy, country, good)] = rate
        for side, deviation in game.deviations(play.arrangement, rates).items():
            level = game.baseline_welfare[list(side)].sum()
            yield {
                "table": table,
                "strategy": _label(strategy),
                "side": " + ".join(str(at + 1) for at in sorted(side)),
                "gain_at_printed": level * deviation.gain,
                "gain_at_ours": level * play.deviations[side].gain,
            }


def _figure(inside: Mapping[tuple[int, int], Floats]) -> Figure:
    common = sorted(first for first, second in inside if first == second)
    series: list[Series] = []
    for at in (0, 2):
        ours, theirs = (tuple(float(rows[x, x][at]) for x in common) for rows in (inside, printed.TABLE_9))
        series += [
            Series(_COLUMNS[at], tuple(common), ours),
            Series(f"{_COLUMNS[at]}, printed", tuple(common), theirs, "points"),
        ]
    caption = "A common internal tariff moves the union's gains to the stronger member, and wastes some (Table 9)."
    return Figure(
        "Tariffs inside the union of countries 1 and 3", "Tariff, per cent", "Utility", tuple(series), caption
    )
