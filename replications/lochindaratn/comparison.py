"""Tables 5 to 23 beside ours."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.numerics import find_root
from tiebout.replications.lochindaratn.experiments import MEMBERS, OUTSIDERS, Experiment, Result
from tiebout.replications.lochindaratn.printed import CAPTIONS, MISPRINTS, TABLES
from tiebout.replications.study import Cell, Study
from tiebout.scenarios.economy import Economy, load_economy

TOLERANCE = 0.02
_EXTERNAL_TARIFF = 0.5

_UNIONS = {
    "reg1+reg2": Experiment(),
    "reg1+reg2, reg3+reg4": Experiment((MEMBERS, OUTSIDERS)),
    "reg1+reg3": Experiment((("reg1", "reg3"),)),
    "reg1+reg3, reg2+reg4": Experiment((("reg1", "reg3"), ("reg2", "reg4"))),
}
_STRUCTURES = {"Perfect": Experiment()} | {
    f"{competition.capitalize()}, {entry} entry": Experiment(competition=competition, entry=entry)
    for competition in ("cournot", "monopolistic")
    for entry in ("free", "barred")
}
_BARRED = {name: x for name, x in _STRUCTURES.items() if "free" not in name}
_VARIANTS: dict[int, dict[str, tuple[tuple[str, object], ...]]] = {
    21: {"σF 0.4": (("factor_elasticity", 0.4),), "σF 0.8": ()},
    22: {"σA 1.5, σBM 3": (("import_elasticity", 1.5), ("foreign_origin_elasticity", 3.0)), "σA 2, σBM 4": ()},
    23: {"flexible": (), "fixed": (("exchange_rate", "fixed"),)},
}
_SIDES = ("member", "non-member")


@dataclass(frozen=True)
class _Column:
    name: str
    experiment: Experiment
    place: str = ""
    """Where the column, and not the row, says whose result it is."""


def _columns(table: int) -> list[_Column]:
    if table <= 6:
        return [_Column(*named) for named in _UNIONS.items()]
    if table <= 10:
        regions = (*MEMBERS, *OUTSIDERS) if table == 9 else ("reg1", "reg3")
        return [_Column(region, list(_UNIONS.values())[table - 7], region) for region in regions]
    if table <= 12:
        return [_Column(*named) for named in _STRUCTURES.items()][table - 11 :]
    if table <= 17:
        return [_Column(side, list(_STRUCTURES.values())[table - 13], side) for side in _SIDES]
    if table <= 19:
        return [_Column(*named) for named in _BARRED.items()]
    if table == 20:
        return [_Column(f"{name}, {side}", x, side) for name, x in _BARRED.items() for side in (*_SIDES, "world")]
    return [
        _Column(f"{name}, {variant}", replace(x, changes=changes))
        for name, x in _BARRED.items()
        for variant, changes in _VARIANTS[table].items()
    ]


def _compute(solved: Callable[[Experiment], Result], table: int, row: str, column: _Column) -> float:
    parts, experiment = row.split(", "), column.experiment
    if parts[0].startswith("Scenario"):
        experiment = replace(experiment, holding=int(parts.pop(0)[-1]))
    result = solved(experiment)
    if table == 18:
        return result.bilateral("volume_pct", *parts)
    if table == 19:
        return 100 * (result.bilateral("tariff", *parts) / _EXTERNAL_TARIFF - 1)
    if table == 20:
        return result.measure(parts[0], column.place)
    if column.place:
        return result.effect(parts[0], column.place, *parts[1:])
    if row == "Investment, world":  # The paper adds the two percentages.
        return sum(result.measure("Investment", side) for side in _SIDES)
    return result.measure(*parts)


@dataclass(frozen=True)
class _Unknown:
    """A number that the paper does not print, and the one cell that it is fitted to."""

    meaning: str
    table: int
    row: str
    column: str


_PER_FIRM = "Output per firm, member, sec2"
_UNKNOWNS = {
    "unequal_rate": _Unknown("Tariff inside a union, Tables 5-10", 5, "Imports, reg1", "reg1+reg2"),
    "rate": _Unknown("Tariff inside the union, Tables 11-23", 11, "Exports, member, sec1", "Perfect"),
    "firms": _Unknown("Firms in sec2 and sec3", 12, _PER_FIRM, "Cournot, free entry"),
    "variety_elasticity": _Unknown("Elasticity among their varieties", 12, _PER_FIRM, "Monopolistic, free entry"),
}


def _solver(economy: Economy, rate: float, sizes: dict[str, float]) -> Callable[[Experiment], Result]:
    """Solves each experiment once, with these numbers in place of the economy's own."""
    columns: dict[str, Any] = {name: 0 * getattr(economy.data, name) + size for name, size in sizes.items()}
    economy = replace(economy, data=replace(economy.data, **columns))
    return cache(lambda experiment: Result(economy, experiment, rate))


def _fit(name: str, economy: Economy, rate: float) -> float:
    """The number that reproduces its cell. Tariffs start from 0, and the others from a margin of a tenth."""
    unknown = _UNKNOWNS[name]
    at, column = next(x for x in enumerate(_columns(unknown.table)) if x[1].name == unknown.column)
    published, tariff = TABLES[unknown.table][unknown.row][at], name.endswith("rate")

    def gap(x: Floats) -> Floats:
        solved = _solver(economy, float(x[0]), {}) if tariff else _solver(economy, rate, {name: 1 / float(x[0])})
        return _compute(solved, unknown.table, unknown.row, column) - np.array([published])

    root = float(find_root(gap, np.array([0.0 if tariff else 0.1]), what="The fit", tolerance=1e-4)[0])
    return root if tariff else 1 / root


def _remark(table: int, row: str, column: _Column) -> str:
    """Where the paper's measure is not the one that `solve` gives."""
    experiment = column.experiment
    if experiment.entry == "barred" and ("Equivalent variation" in row or "Income effect" in row):
        return "As in the paper, profits are left out."
    if table == 16:
        return "As in the paper, the price index ignores variety."
    if experiment.competition == "monopolistic" and row.startswith(("Consumption", "Investment,")):
        return "As in the paper, quantities of unlike goods are added."
    return ""


def _cells(table: int, solved: Callable[[Experiment], Result]) -> Iterator[Cell]:
    fitted = {(x.row, x.column) for x in _UNKNOWNS.values() if x.table == table}
    for row, values in TABLES[table].items():
        for column, published in zip(_columns(table), values, strict=True):
            if published is not None:
                correction, evidence = MISPRINTS.get((table, row, published), (None, ""))
                yield Cell(
                    f"Table {table}",
                    row,
                    column.name,
                    float(published),
                    _compute(solved, table, row, column),
                    TOLERANCE,
                    fitted=(row, column.name) in fitted,
                    cause="" if evidence else "No cause has been found.",
                    remark=evidence or _remark(table, row, column),
                    correction=correction,
                    decimals=3 if table <= 20 else 2,
                )


def study() -> Study:
    unequal, equal = load_economy("four-regions-unequal"), load_economy("four-regions")
    roots: dict[str, float] = {}
    used: dict[str, float] = {}
    for name, unknown in _UNKNOWNS.items():
        roots[name] = _fit(name, unequal if unknown.table <= 10 else equal, used.get("rate", 0.0))
        used[name] = float(f"{roots[name]:.2g}")
    by_size = _solver(unequal, used["unequal_rate"], {})
    by_structure = _solver(equal, used["rate"], {name: used[name] for name in ("firms", "variety_elasticity")})
    fits = [
        {"number": x.meaning, "cell": f"Table {x.table}: {x.row}; {x.column}", "root": roots[name], "used": used[name]}
        for name, x in _UNKNOWNS.items()
    ]
    welfare = [
        {
            "structure": name,
            "region": side,
            "as_in_paper": by_structure(x).measure("Equivalent variation", side),
            "in_full": by_structure(x).full_welfare(side),
        }
        for name, x in _STRUCTURES.items()
        for side in _SIDES
    ]
    return Study(
        "lochindaratn",
        "Lochindaratn (2007), Market Size, Market Structure, and Welfare Improving Regional Economic Integration",
        tuple(cell for table in TABLES for cell in _cells(table, by_size if table <= 10 else by_structure)),
        {
            f"Table {n}": f"{text} The tolerance is twice the last digit of Tables 21-23."
            for n, text in CAPTIONS.items()
        },
        notices=(
            "Four numbers are not printed, and each is fitted to one cell: the tariff left inside a union "
            f"({used['unequal_rate']:g} in Tables 5-10, {used['rate']:g} after), the number of firms "
            f"({used['firms']:g}) and the elasticity among varieties ({used['variety_elasticity']:g}).",
            "The split of fixed costs among factors is not printed either. Of two rules tried, the one that follows "
            "their earnings reproduces the tables.",
            "The paper's real GDP is gross output at baseline prices.",
            "The paper's equivalent variation leaves out profits and the value of variety. Cells follow the paper; "
            "the full measure is given after them.",
        ),
        details={"Fitted numbers": pl.DataFrame(fits), "Equivalent variation in full": pl.DataFrame(welfare)},
    )
