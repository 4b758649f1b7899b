"""The `production` and `inputs` tables as arrays. A row with no region holds wherever there is no row of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.tables import Table
from tiebout.io.reading.findings import SHOWN, counted, listed
from tiebout.io.reading.placing import BLANK, Placed, place
from tiebout.io.reading.source import Source
from tiebout.scenarios.kinds.trade.flows import region_sectors

_MOST_NEGATIVE_INPUT = -0.05
"""Input-output tables book by-products as small negative inputs."""
_ROUNDING = 1e-3
"""Shares that miss 1 by less than this are rescaled with only a minor notice."""


@dataclass(frozen=True, eq=False)
class ShareReader:
    source: Source
    regions: Sequence[str]
    sectors: Sequence[str]
    output: Floats
    """`[sector, region]`."""

    def production(self, table: Table | None) -> tuple[Floats, Floats]:
        """Value-added shares, and final-demand shares as given, NaN for a region that has none."""
        if table is None:
            if len(self.sectors) > 1:
                self.source.notice("There is no production table, so labour is the only input.", minor=True)
            return np.ones_like(self.output), np.full_like(self.output, np.nan)
        for name in ("value_added_share", "final_demand_share"):
            share = pl.col(name)
            fault = (share < 0) | (share > 1) if name == "value_added_share" else share < 0
            cause = f"The {name} of {{sector!r}} is {{{name}:g}}."
            self.source.refuse(table, fault, cause, "Write a fraction from 0 to 1, such as 0.4 or 40%.")
        rows = place(self.source, table, sector=(self.sectors, "sector"), region=(self.regions, "region"))
        added = self._spread(rows, np.nan_to_num(rows.values("value_added_share"), nan=1).clip(0, 1))
        remedy = "Add a row for it; one with a blank region holds for every region."
        self._refuse(table, np.isnan(added) & (self.output > 0), "There is no value_added_share for {}.", remedy)
        final = self._spread(rows, rows.values("final_demand_share").clip(0))
        partial = np.isnan(final) & ~np.isnan(final).all(0)
        if not any("final_demand_share" in problem.cause for problem in self.source.problems):
            cause = "There is no final_demand_share for {}, though other sectors have one."
            self._refuse(table, partial, cause, "Fill it in; write 0 if it is zero.")
        return np.nan_to_num(added, nan=1), np.where(partial, 0, final)

    def inputs(self, table: Table | None, value_added_share: Floats) -> Floats:
        """Input shares `[sector, input, region]`. A sector with none is given itself, which matters only if φ < 1."""
        shares = np.zeros((len(self.sectors), *self.output.shape))
        needed = (value_added_share < 1) & (self.output > 0)
        if table is not None:
            self._fill_inputs(shares, table)
        total = shares.sum(1)
        given = total > 0
        if table is not None:
            remedy = "Add its input shares, or set its value_added_share to 1."
            self._refuse(table, needed & ~given, "There are no inputs for {}, though value added is not all.", remedy)
            self._report_sums(table, "input shares", np.where(given, total, 1), self.sectors)
        elif needed.any() and len(self.sectors) > 1:
            self.source.notice("There is no inputs table, so each sector buys its intermediate goods from itself.")
        shares *= given[:, None]
        shares /= np.where(given, total, 1)[:, None]
        np.einsum("jjn->jn", shares)[~given] = 1
        return shares

    def _fill_inputs(self, shares: Floats, table: Table) -> None:
        share = pl.col("share")
        total = share.clip(0).sum().over(pl.col("sector").str.to_lowercase(), pl.col("region").str.to_lowercase())
        self.source.refuse(
            table,
            share < _MOST_NEGATIVE_INPUT * total,
            "The share of {input!r} in {sector!r} is negative ({share:g}).",
            f"Correct it: only a by-product, down to {_MOST_NEGATIVE_INPUT} of the sector's inputs, may be negative.",
        )
        if (negative := table.frame.filter(share < 0)).height:
            where = f"{counted(negative.height, 'negative share')} as given, from row {negative['row'][0]}"
            self.source.notice(f"{table.file}: Kept {where}.", minor=True)
        axis = self.sectors, "sector"
        rows = place(self.source, table, sector=axis, input=axis, region=(self.regions, "region"))
        common, own = rows.where(rows.at[2] == BLANK), rows.where(rows.at[2] != BLANK)
        shares[common.at[:2]] = np.nan_to_num(common.values("share"))[:, None]
        # A region's own rows for a sector replace the common ones as a whole, since shares belong together.
        replaced = np.zeros(self.output.shape, dtype=bool)
        replaced[own.at[0], own.at[2]] = True
        shares *= ~replaced[:, None]
        shares[own.at] = np.nan_to_num(own.values("share"))

    def final_demand(self, table: Table | None, given: Floats, implied: Floats) -> Floats:
        """Final-demand shares. `implied` is spending less intermediate use, for regions that give none."""
        absent = np.isnan(given).all(0)
        if (floored := absent & (implied < 0)).any():
            lost = -implied[floored].sum() / max(implied[:, absent].clip(0).sum(), np.finfo(float).tiny)
            self.source.notice(
                f"Final demand, taken as spending less intermediate use, was negative and set to 0 in "
                f"{region_sectors(floored, self.regions, self.sectors)}. That adds {lost:.2%} to final demand."
            )
        elif absent.any() and len(self.sectors) > 1:
            self.source.notice("Final demand was taken as spending less intermediate use.", minor=True)
        shares = np.where(absent, implied.clip(0), given)
        total = shares.sum(0)
        if table is not None:
            if empty := [self.regions[at] for at in np.flatnonzero(~absent & (total == 0)).tolist()]:
                cause = f"The final-demand shares of {listed(empty)} sum to 0."
                self.source.problem(cause, "Give shares that sum to 1, or leave them all blank.", table)
            self._report_sums(table, "final-demand shares", np.where(absent | (total == 0), 1, total)[None], None)
        return shares / np.where(total > 0, total, 1)

    def _spread(self, rows: Placed, values: Floats) -> Floats:
        sector, region = rows.at
        array = np.full_like(self.output, np.nan)
        common, own = region == BLANK, (region != BLANK) & ~np.isnan(values)
        array[sector[common]] = values[common, None]
        array[sector[own], region[own]] = values[own]
        return array

    def _refuse(self, table: Table, faulty: Bools, cause: str, remedy: str) -> None:
        """One problem a sector."""
        for sector in np.flatnonzero(faulty.any(1))[: 5 * SHOWN].tolist():
            where = (
                ""
                if faulty[sector].all()
                else f" in {listed(self.regions[at] for at in np.flatnonzero(faulty[sector]).tolist())}"
            )
            self.source.problem(cause.format(f"{self.sectors[sector]!r}{where}"), remedy, table)

    def _report_sums(self, table: Table, what: str, total: Floats, sectors: Sequence[str] | None) -> None:
        gap = np.abs(total - 1)
        if gap.max() <= 1e-12:
            return
        sector, region = divmod(int(gap.argmax()), gap.shape[1])
        where = [] if sectors is None else [repr(sectors[sector])]
        if (total[sector] != total[sector, region]).any():
            where.append(repr(self.regions[region]))
        self.source.notice(
            f"{table.file}: The {what} do not sum to 1 and were rescaled. "
            f"The furthest sum was {total[sector, region]:.9g}, for {' in '.join(where) or 'every region'}.",
            minor=gap.max() < _ROUNDING,
        )
