"""Infers the inputs that Hazledine (1980) does not print, and writes them into the bundled `quebec-1974`.

Run `python -m scripts.infer_quebec`. The fit is least squares on the cells that `options.fitted_cells` lists, and on
option 1b's wage bill. It starts from neutral values, so it does not depend on what was written before.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from scipy.optimize import brentq, least_squares

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.markup.accounts import accounts
from tiebout.equilibrium.markup.data import MarkupData, MarkupSettings
from tiebout.equilibrium.markup.shipments import Response, respond
from tiebout.equilibrium.numerics import jacobian
from tiebout.replications.hazledine import printed
from tiebout.replications.hazledine.options import as_printed, fitted_cells, policies, published_instruments
from tiebout.scenarios.economy import load_economy

FOLDER = Path(__file__).parents[1] / "scenarios" / "bundled" / "economies" / "quebec-1974"


Responses = Callable[[MarkupData], dict[str, Response]]


def with_wages(data: MarkupData, power: float) -> MarkupData:
    """Spread Table 3's wage bill, with an industry's wage going as its value added per worker to a power."""
    bills = data.employment * (data.value_added / data.employment) ** power
    return replace(data, wage_bill=printed.TOTALS["Wage Bill"][0] * bills / bills.sum())


def fit_wages(data: MarkupData, responses: Responses) -> float:
    """The power that gives option 1b's wage bill."""

    def error(power: float) -> float:
        tried = with_wages(data, power)
        return accounts(tried, responses(tried)["Table 5"]).wage_bill - printed.TOTALS["Wage Bill"][2]

    return brentq(error, 0, 1)


def fit_trade(data: MarkupData, responses: Responses) -> MarkupData:
    """The tariffs and the partner's market that come nearest to the fitted cells."""
    cells = fitted_cells(data)
    published = np.array([printed.corrected(*cell) for cell in cells])
    places = [(table, printed.COLUMNS.index(column), data.sectors.index(sector)) for table, sector, column in cells]
    # For each input: the sectors that have it, its starting value and its bounds.
    unknowns = {
        "tariff": (data.primary | data.manufacturing, 0.1, 0, 0.5),
        "partner_elasticity": (data.manufacturing, -2, -10, 0),
        "home_share": (data.manufacturing, 0.1, 0, 1),
        "world_share": (data.manufacturing, 0.1, 0, 1),
    }
    sizes = [int(sectors.sum()) for sectors, *_ in unknowns.values()]

    def candidate(x: Floats) -> MarkupData:
        inputs = {name: getattr(data, name).copy() for name in unknowns}
        for name, values in zip(unknowns, np.split(x, np.cumsum(sizes)[:-1]), strict=True):
            inputs[name][unknowns[name][0]] = values
        inputs["world_share"] *= 1 - inputs["home_share"]  # It is sought as a part of the rest of the market.
        return replace(data, **inputs)

    def errors(x: Floats) -> Floats:
        changes = {table: as_printed(response) for table, response in responses(candidate(x)).items()}
        return np.array([changes[table][column, sector] for table, column, sector in places]) - published

    start, low, high = np.repeat([limits for _, *limits in unknowns.values()], sizes, axis=0).T
    # No sector's cells depend on another's inputs, so one evaluation serves a column of every sector's derivatives.
    owners = np.concatenate([np.flatnonzero(sectors) for sectors, *_ in unknowns.values()])
    own = np.equal.outer([sector for *_, sector in places], owners)
    moves = np.repeat(np.eye(len(sizes)), sizes, axis=1)

    def slopes(x: Floats) -> Floats:
        return own * (jacobian(lambda step: errors(x + step @ moves), np.zeros(len(sizes))) @ moves)

    fit = least_squares(errors, start, slopes, bounds=(low, high), x_scale="jac", ftol=1e-12, xtol=1e-12, gtol=1e-14)
    if not fit.success:
        raise RuntimeError(f"The fit did not converge: {fit.message}")
    return candidate(fit.x)


def infer() -> tuple[MarkupData, float]:
    """The economy with its inferred inputs, and the power in `with_wages`."""
    economy = load_economy(FOLDER)
    settings, tariffs = MarkupSettings.model_validate(economy.defaults), policies()

    def responses(data: MarkupData) -> dict[str, Response]:
        return {table: respond(data, settings, at) for table, at in published_instruments(data, tariffs).items()}

    # Wages enter the first fit only through a cut of 0.6%, so two rounds settle both.
    data, power = economy.data, 0.5
    for _ in range(2):
        data = fit_trade(with_wages(data, power), responses)
        power = fit_wages(data, responses)
    return with_wages(data, power), power


def write(data: MarkupData) -> None:
    def put(name: str, column: pl.Series) -> None:
        pl.read_csv(FOLDER / name, infer_schema=False).with_columns(column).write_csv(FOLDER / name)

    put("sectors.csv", pl.Series("tariff", [f"{rate:.5f}" for rate in data.tariff]))
    put("accounts.csv", pl.Series("wage_bill", data.wage_bill).round().cast(pl.Int64))
    partner = {
        "sector": data.sectors,
        "demand_elasticity": data.partner_elasticity,
        "home_share": data.home_share,
        "world_share": data.world_share,
    }
    pl.DataFrame(partner).filter(data.manufacturing).write_csv(FOLDER / "partner.csv", float_precision=4)


if __name__ == "__main__":
    inferred, power = infer()
    write(inferred)
    print(f"Wrote {FOLDER}. Wages go as value added per worker to the power {power:.2f}.")
