"""The paper's four options, and the cells from which its unprinted inputs are inferred."""

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.markup.data import MarkupData
from tiebout.equilibrium.markup.shipments import Response
from tiebout.equilibrium.markup.shocks import Instruments, instruments_under
from tiebout.equilibrium.shocks import Policy, policy_at
from tiebout.replications.hazledine.printed import EMPLOYMENT_CONSTANT, POLICY_EQUATIONS, TRADE_BALANCE_TARGET
from tiebout.scenarios.scenario import load_scenario

OPTIONS = {"Table 4": "option 1a", "Table 5": "option 1b", "Table 6": "option 2", "Table 7": "option 3"}

FITTED_MANUFACTURING = (
    ("Table 4", "domestic shipments"),
    ("Table 4", "regional exports"),
    ("Table 4", "world imports"),
    ("Table 4", "regional imports"),
    ("Table 5", "regional exports"),
    ("Table 6", "regional exports"),
    ("Table 6", "world imports"),
    ("Table 7", "regional exports"),
)
"""These give each manufacturing sector's tariff and its row of `partner`."""

FITTED_PRIMARY = (("Table 6", "domestic shipments"), ("Table 6", "world imports"))
"""These give each primary sector's tariff."""


def policies() -> dict[str, Policy]:
    """The tariffs of each table's option, from the bundled scenarios."""
    names = ("quebec-separation", "quebec-adjustment", "quebec-free-trade", "quebec-keeps-tariffs")
    return {table: policy_at(load_scenario(name).shocks, None) for table, name in zip(OPTIONS, names, strict=True)}


def published_instruments(data: MarkupData, tariffs: dict[str, Policy]) -> dict[str, Instruments]:
    """By table. Option 1b's solve the printed equations 84 and 85, which gives them more digits than Table 3 does."""
    (constant, *balance), (_, *employment) = POLICY_EQUATIONS.values()
    exchange_rate, wage = np.linalg.solve(
        [balance, employment], [TRADE_BALANCE_TARGET - constant, -EMPLOYMENT_CONSTANT]
    )
    instruments = {table: instruments_under(data, policy) for table, policy in tariffs.items()}
    return instruments | {"Table 5": instruments["Table 5"].moved(exchange_rate=exchange_rate, wage=wage)}


def as_printed(response: Response) -> Floats:
    """`[column, sector]`, in the order of `printed.COLUMNS`."""
    return np.array([response.capacity, *response.volume, response.employment]) + 0.0


def fitted_cells(data: MarkupData) -> list[tuple[str, str, str]]:
    """The table, sector and column of every cell of Tables 4 to 7 that is used to infer an input."""
    return [
        (table, data.sectors[at], column)
        for sectors, cells in ((data.manufacturing, FITTED_MANUFACTURING), (data.primary, FITTED_PRIMARY))
        for at in np.flatnonzero(sectors)
        for table, column in cells
    ]
