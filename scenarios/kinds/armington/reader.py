"""The tables of an Armington economy."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np
import polars as pl

from tiebout.equilibrium.armington.data import (
    AGENTS,
    FEDERAL,
    GOVERNMENT,
    HOUSEHOLD,
    INVESTMENT,
    LARGEST_ELASTICITY,
    OUTSIDE,
    SECTOR_ELASTICITIES,
    Accounts,
    ArmingtonData,
    Mobility,
    Role,
)
from tiebout.equilibrium.armington.ledger import Ledger
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import column_positions, fold
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, Column, Schema, Table
from tiebout.io.reading.limits import at_most
from tiebout.io.reading.source import Source
from tiebout.scenarios.regions import MIGRATION, read_regions, regions_schema

_SECTOR = Column("sector", "label", aliases=("industry",))
_NAME = Column("name", "text", required=False)
_MARKET_POWER = ("firms", "variety_elasticity")
_TAXES = ("tax", "federal_tax")


def _numbers(*names: str) -> tuple[Column, ...]:
    return tuple(Column(name, "number", required=False) for name in names)


REGIONS = regions_schema(Column("unemployment_rate", "rate", required=False), *_numbers("equalization"))
SECTORS = Schema(
    "sectors",
    (_SECTOR, _NAME, Column("group", "label", required=False), *_numbers(*SECTOR_ELASTICITIES, *_MARKET_POWER)),
    key=("sector",),
)
FACTORS = Schema(
    "factors",
    (Column("factor", "label"), Column("role", "label"), Column("mobility", "label", required=False)),
    key=("factor",),
)
SAM = Schema(
    "sam",
    (
        *(Column(name, "label") for name in ("region", "payer", "receiver")),
        Column("value", "number"),
        *_numbers(*_TAXES),
    ),
    key=("region", "payer", "receiver"),
    matrix=("payer", "receiver", "value"),
)
TRADE = Schema(
    "trade",
    (ORIGIN, DESTINATION, _SECTOR, Column("value", "number"), Column("tariff", "rate", required=False)),
    key=("origin", "destination", "sector"),
    matrix=("origin", "destination", "value"),
)
SCHEMAS = (REGIONS, SECTORS, FACTORS, SAM, TRADE, MIGRATION)

_PAYS = {
    "sector": ("sector", "factor", "government", "federal"),
    "factor": ("household", "government", "federal"),
    "household": ("sector", "government", "federal", "investment", "outside"),
    "government": ("sector", "household", "investment", "outside"),
    "investment": ("sector", "outside"),
    "federal": ("sector", "household", "government"),
    "outside": ("household", "government", "investment"),
}
"""The payments that the model has an equation for."""

_MOST_INDUSTRIES = 2_500
"""The solver holds a dense Jacobian, with two or more unknowns for each."""
_MOST_FACTORS = 50
_EXACT = 1e-13
_ROUNDING = 1e-6
"""The largest relative gap in an account that is put down to rounding, unless `economy.toml` sets `rounding`."""


def read_armington(source: Source) -> ArmingtonData:
    places, goods, factors, sam, trade = (source.require(schema) for schema in (REGIONS, SECTORS, FACTORS, SAM, TRADE))
    industries, remedy = places.frame.height * goods.frame.height, "Merge regions or sectors first."
    at_most(industries, _MOST_INDUSTRIES, "industries (regions x sectors)", remedy, goods.file)
    at_most(factors.frame.height, _MOST_FACTORS, "factors", "Merge factors first.", factors.file)
    regions = read_regions(source, places)
    _check_parameters(source, places, goods)
    roles, mobility = _read_factors(source, factors, goods)
    source.stop_if_problems()
    sectors, names = tuple(goods.frame["sector"]), tuple(factors.frame["factor"])
    with source.gathering():
        payments, taxes = _read_sam(source, sam, regions.labels, sectors, dict(zip(names, roles, strict=True)))
    with source.gathering():
        flows, tariff = _read_flows(source, trade, regions.labels, sectors)
    source.stop_if_problems()
    data = ArmingtonData(
        regions=regions,
        sectors=sectors,
        groups=np.unique([fold(group or "") for group in goods.frame["group"]], return_inverse=True)[1],
        elasticities={name: goods.frame[name].to_numpy(writable=True) for name in SECTOR_ELASTICITIES},
        firms=goods.frame["firms"].to_numpy(writable=True),
        variety_elasticity=goods.frame["variety_elasticity"].to_numpy(writable=True),
        factors=names,
        roles=roles,
        mobility=mobility,
        accounts=Accounts(payments, taxes, flows, tariff),
        unemployment_rate=places.frame["unemployment_rate"].fill_null(0).to_numpy(writable=True),
        equalization=places.frame["equalization"].fill_null(0).to_numpy(writable=True),
    )
    _check_regions(source, data, places, sam)
    data = _balanced(source, data, sam)
    source.stop_if_problems()
    return data


def _check_parameters(source: Source, places: Table, goods: Table) -> None:
    rate = pl.col("unemployment_rate")
    cause = "The unemployment rate {unemployment_rate} is not from 0 to below 1."
    source.refuse(places, (rate < 0) | (rate >= 1), cause, "Write 6% as 0.06 or 6%.")
    source.refuse(places, pl.col("equalization") < 0, "Equalization of {equalization} is negative.", "Give it gross.")
    for name in SECTOR_ELASTICITIES:
        cause = f"The {name} {{{name}}} is not from 0 to {LARGEST_ELASTICITY}."
        source.refuse(goods, ~pl.col(name).is_between(0, LARGEST_ELASTICITY), cause, "Give it as a positive number.")
    for name in _MARKET_POWER:
        cause = f"`{name}` is {{{name}}}, and must be above 1."
        source.refuse(goods, pl.col(name) <= 1, cause, "Leave it blank for a competitive sector.")
    for sector, row in goods.frame.select("sector", "row").iter_rows():
        if fold(sector) in AGENTS:
            source.problem(f"{sector!r} names an account of its own in `sam`.", "Rename the sector.", goods, row)


def _read_factors(source: Source, table: Table, goods: Table) -> tuple[tuple[Role, ...], tuple[Mobility, ...]]:
    taken = {*AGENTS, *map(fold, goods.frame["sector"])}
    roles: list[Any] = []
    mobility: list[Any] = []
    for name, role, moves, row in table.frame.select("factor", "role", "mobility", "row").iter_rows():
        role, moves = {"labor": "labour"}.get(fold(role), fold(role)), fold(moves or "region")
        if fold(name) in taken:
            source.problem(f"{name!r} already names a sector or an account.", "Rename the factor.", table, row)
        for what, value, choices in (("role", role, get_args(Role)), ("mobility", moves, get_args(Mobility))):
            if value not in choices:
                source.problem(f"There is no {what} {value!r}.", f"Use one of: {', '.join(choices)}.", table, row)
        if role == "labour" and moves in ("country", "world"):
            cause = f"Labour cannot have the mobility {moves!r}: it moves between regions only as households do."
            source.problem(cause, "Use `region` or `sector`, and give the regions a `country`.", table, row)
        roles.append(role)
        mobility.append(moves)
    if "labour" not in roles:
        source.problem("No factor is labour.", "Give at least one factor the role `labour`.", table)
    return tuple(roles), tuple(mobility)


def _read_sam(
    source: Source, table: Table, regions: tuple[str, ...], sectors: tuple[str, ...], roles: dict[str, Role]
) -> tuple[Floats, Floats]:
    labels = (*sectors, *roles, *AGENTS)
    region = column_positions(table, "region", regions, "region")
    payer, receiver = (column_positions(table, side, labels, "account") for side in ("payer", "receiver"))
    kinds = pl.Series(["sector"] * len(sectors) + ["factor"] * len(roles) + list(AGENTS))
    labour = pl.Series([roles.get(label) == "labour" for label in labels]).gather(payer)
    table = replace(table, frame=table.frame.with_columns(pl.col(_TAXES).fill_null(0)))
    paying, receiving, value = pl.lit(kinds.gather(payer)), pl.lit(kinds.gather(receiver)), pl.col("value")
    taxed = (pl.col("tax") != 0) | (pl.col("federal_tax") != 0)
    purchase = receiving.is_in(["sector", "factor"])
    for kind, allowed in _PAYS.items():
        source.refuse(
            table,
            (paying == kind) & ~receiving.is_in(allowed) & ((value != 0) | taxed),
            "The model has no payment from {payer!r} to {receiver!r}.",
            f"The payer is the matrix's column, and {kind} accounts pay only: {', '.join(allowed)}.",
        )
    rules = (
        (purchase & (value < 0), "The purchase of {value} is negative.", "Net it against another buyer's."),
        (taxed & ~purchase, "A tax is on the payment to {receiver!r}.", "Enter a direct tax as its own payment."),
        (taxed & purchase & (value == 0), "A tax is on a purchase of 0.", "Move it to a purchase that is made."),
        (
            purchase & (value > 0) & (value + pl.sum_horizontal(_TAXES) <= 0),
            "Subsidies cover the whole purchase of {value}.",
            "Give `value` as the seller gets it, and subsidies as negative amounts that are smaller.",
        ),
        (
            pl.lit(labour) & (receiving != "household") & (value != 0),
            "Labour's earnings go to {receiver!r}.",
            "Pay them to `household`, and enter a tax on wages in `tax` or as the household's payment.",
        ),
    )
    for wrong, cause, remedy in rules:
        source.refuse(table, wrong, cause, remedy)
    amounts = np.zeros((3, len(regions), len(labels), len(labels)))
    amounts[:, region, payer, receiver] = table.frame.select("value", *_TAXES).to_numpy().T
    payments = amounts[0]
    payments[:, OUTSIDE] -= payments[:, :, OUTSIDE]
    payments[:, :, OUTSIDE] = 0
    return payments, amounts[1:]


def _read_flows(
    source: Source, table: Table, regions: tuple[str, ...], sectors: tuple[str, ...]
) -> tuple[Floats, Floats]:
    sector = column_positions(table, "sector", sectors, "sector")
    origin, destination = (column_positions(table, end, regions, "region") for end in ("origin", "destination"))
    source.refuse(table, pl.col("value") < 0, "The value {value} is negative.", "Enter it as a flow the other way.")
    source.refuse(table, pl.col("tariff") <= -1, "The tariff {tariff} is not above -1.", "Write 10% as 0.1 or 10%.")
    own = pl.lit(pl.Series(origin == destination)) & (pl.col("tariff") != 0)
    source.refuse(table, own, "A tariff is on {origin}'s sales to itself.", "Enter it as a tax in `sam`.")
    flows, tariff = both = np.zeros((2, len(sectors), len(regions), len(regions)))
    both[:, sector, origin, destination] = table.frame.select("value", pl.col("tariff").fill_null(0)).to_numpy().T
    return flows, tariff


def _check_regions(source: Source, data: ArmingtonData, places: Table, sam: Table) -> None:
    paid, goods = data.accounts.payments, data.sector_accounts
    wages = paid[:, goods, data.factor_accounts][..., data.has_role("labour")].sum(axis=(1, 2))
    for at, region in enumerate(data.regions.labels):
        if not wages[at] > 0:
            source.problem(f"No industry in {region} pays labour.", "Add its wages, or remove the region.", sam)
        if not paid[at, HOUSEHOLD, goods].any():
            source.problem(f"The household in {region} buys no goods.", "Add its consumption.", sam)
        if paid[at, :, INVESTMENT].any() and not paid[at, INVESTMENT, goods].any():
            cause = f"{region} saves, but `investment` buys no goods there."
            source.problem(cause, "Add its purchases, or enter the saving as a payment to `outside`.", sam)
        transfers = np.maximum(paid[at, FEDERAL, [HOUSEHOLD, GOVERNMENT]], 0).sum()
        if data.equalization[at] > transfers * (1 + _ROUNDING):
            cause = f"{region}'s equalization is more than its federal transfers in `sam`, {transfers:.10g}."
            source.problem(cause, "Include it in the payment from `federal`.", places, places.frame["row"][at])


def _balanced(source: Source, data: ArmingtonData, sam: Table) -> ArmingtonData:
    """Refuse accounts that are off, and close the gaps that rounding explains."""
    rounding = source.config.get("rounding", _ROUNDING)
    if isinstance(rounding, bool) or not isinstance(rounding, int | float) or not 0 <= rounding <= 0.1:
        raise InputError(f"`rounding` is {rounding!r}.", "Give a fraction from 0 to 0.1.", file="economy.toml")
    ledger = Ledger(data, data.accounts)
    balances = sorted(ledger.balances(), key=lambda balance: -balance.gap)
    sides = {"industry": ("sells", "in `trade` and pays"), "good": ("is used for", "and supplied, with tariffs, for")}
    off = [balance for balance in balances if balance.gap > max(rounding, _EXACT)]
    for balance in off:
        gets, gives = sides.get(balance.kind, ("receives", "and pays"))
        remedy = "Correct its entries."
        if balance is off[0] and balances[0].gap < 0.01:
            remedy += f" If these gaps are only rounding, put `rounding = {2 * balances[0].gap:.1g}` in economy.toml."
        source.problem(
            f"The matrix does not balance: {balance.name} {gets} {balance.receipts:.10g} {gives} "
            f"{balance.outlays:.10g}, a gap of {balance.receipts - balance.outlays:.4g}.",
            remedy,
            sam,
        )
    if off or balances[0].gap <= _EXACT:
        return data
    if balances[0].gap > 1e-9:
        source.notice(
            f"The accounts were off by up to {balances[0].gap:.1e} of their size ({balances[0].name}), "
            "which was taken for rounding and spread over their entries."
        )
    return replace(data, accounts=ledger.balanced())
