"""The columns of the `regions` table that describe structures, housing and their owners."""

import numpy as np

from tiebout.equilibrium.tables import Table
from tiebout.equilibrium.trade.data import LAND_COLUMNS, LandColumns, land_remedy
from tiebout.equilibrium.trade.land import FUND_ROUNDING
from tiebout.io.reading.findings import SHOWN, counted, listed
from tiebout.io.reading.source import Source


def read_land(source: Source, table: Table) -> LandColumns | None:
    """None where all of the columns are absent. Problems are left in `source`."""
    if not any(table.frame[name].count() for name in LAND_COLUMNS):
        return None
    labels, rows = table.frame["region"].to_list(), table.frame["row"].to_list()
    columns = {name: table.frame[name].to_numpy(writable=True) for name in LAND_COLUMNS}
    for name, values in columns.items():
        given = np.flatnonzero(~np.isnan(values)).tolist()
        faults = [(at, remedy) for at in given if (remedy := land_remedy(name, values[at]))]
        for at, remedy in faults[:SHOWN]:
            source.problem(f"The {name} of {labels[at]!r} is {values[at]:g}.", remedy, table, rows[at])
        if len(faults) > SHOWN:
            cause = f"The {name} is out of range in {counted(len(faults) - SHOWN, 'more row')} from here on."
            source.problem(cause, "Correct them in the same way.", table, rows[faults[SHOWN][0]])
        if 0 < len(given) < len(labels):
            blank = listed(label for label, value in zip(labels, values, strict=True) if np.isnan(value))
            source.notice(f"{table.file}: The {name} is blank for {blank}, and was taken as 0.", minor=True)
        if name == "fund_share" and given and not faults:
            _check_fund(source, table, float(np.nansum(values)))
    return LandColumns(columns, table.file, tuple(rows))


def _check_fund(source: Source, table: Table, total: float) -> None:
    if abs(total - 1) > FUND_ROUNDING:
        remedy = "Give shares of the whole fund, which sum to 1, or remove the column to share it by baseline rents."
        if abs(total - 100) < 100 * FUND_ROUNDING:
            remedy = "They look like per cents: divide them by 100."
        source.problem(f"The fund_share column sums to {total:.6g}, not 1.", remedy, table)
    elif abs(total - 1) > 1e-12:
        source.notice(
            f"{table.file}: The fund_share column summed to {total:.9g}, and was rescaled.", minor=abs(total - 1) < 1e-3
        )
