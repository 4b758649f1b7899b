"""Solving a mark-up economy, and its result tables."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import get_args

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.markup.accounts import accounts
from tiebout.equilibrium.markup.data import FLOWS, Instrument, MarkupData, MarkupSettings, Targets
from tiebout.equilibrium.markup.demand import SOURCES, elasticities
from tiebout.equilibrium.markup.shipments import Response, respond
from tiebout.equilibrium.markup.shocks import HOME, PARTNER, instruments_under
from tiebout.equilibrium.markup.targets import multipliers, solve_instruments, target_levels, totals
from tiebout.equilibrium.shocks import Shock, policy_at
from tiebout.equilibrium.solution import Solution


def solve_markup(data: MarkupData, settings: MarkupSettings, shocks: Sequence[Shock]) -> Solution:
    """The effect of the shocks, after the instruments have moved to reach any targets."""
    instruments = instruments_under(data, policy_at(shocks, None))
    targets = target_levels(data, settings)
    moves = solve_instruments(data, settings, instruments, targets) if targets else {}
    response = respond(data, settings, instruments.moved(**moves))

    tables = {"summary": _summary(data, settings, response)}
    title = "Mark-up pricing, with given instruments"
    if moves:
        changes = 100 * np.array(list(moves.values()))
        tables["instruments"] = pl.DataFrame({"instrument": list(moves), "change_pct": changes})
        title = "Targets reached with " + ", ".join(f"{name.replace('_', ' ')} {x:+.2%}" for name, x in moves.items())
    tables |= {
        "sectors": _by_sector(
            data,
            {"output": response.shipments, "capacity": response.capacity, "employment": response.employment},
            response.volume,
        ),
        "prices": _by_sector(data, {"cost": response.prices.cost}, response.prices.at_home),
        "multipliers": _multipliers(data, settings, response),
        "elasticities": _elasticities(data, settings),
    }
    return Solution(title, tables, tuple(_warnings(data, settings, response)))


def _summary(data: MarkupData, settings: MarkupSettings, response: Response) -> pl.DataFrame:
    before, after = asdict(totals(data, settings, instruments_under(data))), asdict(accounts(data, response))
    frame = pl.DataFrame({"quantity": [*before], "value_before": [*before.values()], "value": [*after.values()]})
    base = pl.col("value_before")
    change = pl.col("value") - base
    has_base = (base > 0) & (pl.col("quantity") != "trade_balance")
    return frame.with_columns(change=change, change_pct=pl.when(has_base).then(100 * change / base))


def _by_sector(data: MarkupData, whole: dict[str, Floats], by_flow: Floats) -> pl.DataFrame:
    """Per cent changes, blank for a flow that the sector does not have."""
    changes = whole | dict(zip(FLOWS, np.where(data.flows != 0, by_flow, np.nan), strict=True))
    # Adding 0 turns the -0.0 of an unchanged flow into 0.0.
    columns = {f"{name}_pct": 100 * change + 0.0 for name, change in changes.items()}
    return pl.DataFrame({"sector": data.sectors, **columns}).fill_nan(None)


def _multipliers(data: MarkupData, settings: MarkupSettings, response: Response) -> pl.DataFrame:
    targets, instruments = list(Targets.model_fields), get_args(Instrument)
    per_point = multipliers(data, settings, response.instruments, targets, instruments) / 100
    return pl.DataFrame({"target": targets, **dict(zip(instruments, per_point.T, strict=True))})


def _elasticities(data: MarkupData, settings: MarkupSettings) -> pl.DataFrame:
    matrix = elasticities(data, settings).home_market
    rows = [
        (data.sectors[sector], FLOWS[flow], *matrix[source, :, sector])
        for sector in np.flatnonzero(data.manufacturing)
        for source, flow in enumerate(SOURCES)
    ]
    prices = dict.fromkeys(("home_price", "world_price", "partner_price"), pl.Float64())
    return pl.DataFrame(rows, schema={"sector": pl.String(), "flow": pl.String(), **prices}, orient="row")


def _warnings(data: MarkupData, settings: MarkupSettings, response: Response) -> Iterator[str]:
    """Where the shock has carried the model's straight lines past the point at which they make sense."""

    def listed(sectors: Bools) -> str:
        names = [data.names[at] for at in np.flatnonzero(sectors)]
        return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")

    overshot = ((response.volume < -1) & (data.flows != 0)).any(axis=0)
    if (turned := overshot & data.primary).any():
        yield f"A flow falls by more than 100%, so trade changes direction, in: {listed(turned)}."
    vanished = np.minimum.reduce([*response.closed, response.employment, *response.prices.at_home]) < -1
    if (broken := overshot & ~data.primary | vanished).any():
        yield (
            f"A flow, price, capacity or workforce falls below zero in: {listed(broken)}. The model's elasticities "
            "hold for small changes, so try a smaller shock."
        )
    # The buyer pays (1 + t) (1 - absorbed t), which peaks.
    absorbed = 1 - settings.export_cost_weight
    tariff = response.instruments.tariff[:, [HOME, PARTNER], [PARTNER, HOME]].max(axis=1)
    if (past_peak := data.manufacturing & (tariff > 0) & (absorbed * (1 + 2 * tariff) > 1)).any():
        yield (
            f"Exporters absorb so much of the tariff between the region and its partner that a higher one would lower "
            f"the buyer's price, in: {listed(past_peak)}. Lower the tariff, or raise export_cost_weight."
        )
