"""Made-up tables, and the files that R and LibreOffice saved from them.

`python -m tests.io.reading.saved` saves them again.
"""

from itertools import product
from pathlib import Path

import pandas as pd

from tiebout.abm.settings import PairCost
from tiebout.equilibrium.trade.shocks import TariffShock
from tiebout.scenarios.kinds.armington.reader import SAM
from tiebout.scenarios.kinds.trade import schemas

HERE = Path(__file__).parent
_PLACES, _GOODS = ["Québec", "NA", "01001"], ["goods", "industry", "services"]


def _table(value, first, step, **labels):
    """No two numbers are alike, so that a table that is read transposed differs."""
    frame = pd.DataFrame(product(*labels.values()), columns=list(labels))
    return frame.assign(**{value: [round(first + step * at, 6) for at in range(len(frame))]})


TABLES = {
    "regions": (
        schemas.REGIONS,
        pd.DataFrame({"region": _PLACES, "country": ["Home", "Home", None], "population": [3e5, 2000, None]}),
    ),
    "sectors": (schemas.SECTORS, _table("trade_elasticity", 4, 0.7, sector=_GOODS)),
    "trade": (schemas.TRADE, _table("value", 10, 3.1, sector=_GOODS, origin=_PLACES, destination=_PLACES)),
    "production": (schemas.PRODUCTION, _table("value_added_share", 0.3, 0.05, sector=_GOODS, region=_PLACES)),
    "inputs": (
        schemas.INPUTS,
        _table("share", 0, 0, sector=_GOODS, input=_GOODS).assign(
            share=[0.5, 0.3, 0.2, 0.1, 0.65, 0.25, 0.15, 0.4, 0.45]
        ),
    ),
    "migration": (schemas.MIGRATION, _table("movers", 5, 2, origin=_PLACES, destination=_PLACES)),
    "tariffs": (
        TariffShock.table_schema,
        _table("rate", 0.01, 0.01, sector=_GOODS, origin=_PLACES, destination=_PLACES),
    ),
    "moving_costs": (PairCost.table_schema, _table("cost", 0.1, 0.03, origin=_PLACES, destination=_PLACES)),
    "jobs": (schemas.JOBS, _table("workers", 20, 7, sector=_GOODS, region=_PLACES, workplace=_PLACES)),
    "sam": (SAM, _table("value", 1, 1.5, region=_PLACES[:2], payer=_GOODS, receiver=_GOODS)),
}
"""By name, a table's schema and its rows. The label columns come first, and the last column holds numbers."""
