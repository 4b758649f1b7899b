"""Builds `canada-six-regions`, in the shape of Jones's (1988) model, from the bundled `canada-2010`.

Run `python -m scripts.canada_six_regions`. Jones's own data, for 1981, are not printed. `canada-2010` gives trade,
inputs, value added, net federal transfers and equalization. Everything else is one of the assumptions below, in round
numbers, and none is fitted to a result of the thesis.
"""

import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from tiebout.equilibrium.armington.data import AGENTS, FEDERAL, GOVERNMENT, HOUSEHOLD, OUTSIDE, Accounts
from tiebout.equilibrium.armington.statement import sam_table
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.trade.data import TradeData, TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.replications.jones.migration_printed import DESTINATION_SHARES, REGIONS
from tiebout.scenarios.economy import Economy, load_economy

PROVINCES = {"AC": ("NL", "PE", "NS", "NB"), "MS": ("MB", "SK")}
SECTORS = {
    "energy": ("Agriculture, Mining",),
    "light manufactures": ("Food, Textiles", "Wood", "Paper", "Manufacturing, n.e.c."),
    "heavy manufactures": ("Chemicals, Rubber", "Metals", "Equipment, Vehicles"),
    "building and transport": ("Utilities", "Construction", "Transport", "Communication"),
    "private services": (
        *("Wholesale and Retail", "Hotels and Restaurants", "Finance", "Real Estate", "Software"),
        *("Other Business Services", "Other Services"),
    ),
    "public services": ("Public Admin.", "Education", "Health and Social"),
}
"""The source does not separate oil and gas from farms and mines, so all three stand for energy."""
ENERGY, PUBLIC = 0, 5
LABOUR, CAPITAL, RESOURCES = 6, 7, 8
FACTORS = {"factor": ["labour", "capital", "resources"], "role": ["labour", "capital", "resource"]}
MOBILITY = ["region", "world", "country"]

LABOUR_SHARE = np.array([0.25, 0.6, 0.6, 0.6, 0.55, 0.8])
"""Of value added, by sector. The rest goes to resources in Canada's energy sector, and elsewhere to capital."""
ROYALTY = 0.2
"""The provinces' share of resource rents."""
PROVINCIAL_SALES_TAX, FEDERAL_SALES_TAX = 0.07, 0.05
"""On households' purchases other than public services. Alberta has no provincial one."""
FEDERAL_INCOME_TAX = 0.12
FEDERAL_PURCHASES = 0.2
"""The federal share of each region's final demand for public services."""

MODEL = {
    "migration_elasticity": 0.1,
    "factor_elasticity": 0.8,
    "input_group_elasticity": 0.5,
    "input_elasticity": 0.5,
    "import_elasticity": 2.0,
    "foreign_origin_elasticity": 4.0,
    "regional_elasticity": 4.0,
    "regional_origin_elasticity": 4.0,
}
_CANADA = slice(len(REGIONS))
_HEADER = """\
# Written by scripts/canada_six_regions.py, which states its assumptions. Money is in millions of dollars of 2010.
# Population counts workers of average earnings. Destinations of movers: Jones (1988), Essay I, Table 1.
"""


def _source() -> TradeData:
    """`canada-2010` at its reconciled baseline, merged into Jones's regions and six sectors."""
    canada = load_economy("canada-2010")
    regions, sectors = ({old: new for new, olds in x.items() for old in olds} for x in (PROVINCES, SECTORS))
    merged = canada.aggregate(regions=regions, sectors=sectors)
    flows = TradeMarkets(merged.data, TradeSettings(**canada.defaults)).accounts().flows
    return replace(merged.data, flows=flows)


def _accounts(source: TradeData, places: list[int]) -> Accounts:
    goods = [source.sectors.index(sector) for sector in SECTORS]
    flows = source.flows[np.ix_(goods, places, places)]
    flows[PUBLIC] = np.diag(flows[PUBLIC].sum(axis=1))  # Public services are not traded.
    output, size = flows.sum(axis=2), len(SECTORS)
    value_added = output * source.value_added_share[np.ix_(goods, places)]
    inputs = source.input_share[np.ix_(goods, goods, places)] * (output - value_added)[:, None]

    paid = np.zeros((len(places), RESOURCES + 1 + len(AGENTS), RESOURCES + 1 + len(AGENTS)))
    provincial, federal = taxes = np.zeros((2, *paid.shape))
    paid[:, :size, :size] = inputs.transpose(2, 0, 1)
    paid[:, :size, LABOUR] = value_added.T * LABOUR_SHARE
    paid[:, :size, CAPITAL] = value_added.T * (1 - LABOUR_SHARE)
    rents = paid[_CANADA, ENERGY, CAPITAL].copy()
    paid[_CANADA, ENERGY, CAPITAL] = 0
    paid[_CANADA, ENERGY, RESOURCES], provincial[_CANADA, ENERGY, RESOURCES] = (1 - ROYALTY) * rents, ROYALTY * rents
    paid[:, LABOUR:HOUSEHOLD, HOUSEHOLD] = paid[:, :size, LABOUR:HOUSEHOLD].sum(axis=1)

    paid[:, HOUSEHOLD, :size] = (flows.sum(axis=1) - inputs.sum(axis=0)).T
    paid[_CANADA, FEDERAL, PUBLIC] = FEDERAL_PURCHASES * paid[_CANADA, HOUSEHOLD, PUBLIC]
    paid[:, HOUSEHOLD, PUBLIC] -= paid[:, FEDERAL, PUBLIC]
    taxed = paid[_CANADA, HOUSEHOLD, :PUBLIC]
    provincial[_CANADA, HOUSEHOLD, :PUBLIC] = PROVINCIAL_SALES_TAX * taxed * [[name != "AB"] for name in REGIONS]
    federal[_CANADA, HOUSEHOLD, :PUBLIC] = FEDERAL_SALES_TAX * taxed
    paid[_CANADA, HOUSEHOLD, FEDERAL] = FEDERAL_INCOME_TAX * paid[_CANADA, LABOUR:HOUSEHOLD, HOUSEHOLD].sum(axis=1)

    # Transfers to persons are whatever gives each region its observed net gain from the federal government.
    paid[:, FEDERAL, GOVERNMENT] = source.equalization[places]
    collected = paid[:, HOUSEHOLD, FEDERAL] + federal.sum(axis=(1, 2))
    paid[:, FEDERAL, HOUSEHOLD] = source.transfers[places] + collected - paid[:, FEDERAL].sum(axis=1)
    paid[:, GOVERNMENT, HOUSEHOLD] = paid[:, FEDERAL, GOVERNMENT] + provincial.sum(axis=(1, 2))
    # What is left of a region's trade balance is a fixed private flow.
    spent = paid[:, HOUSEHOLD].sum(axis=1) + taxes[:, :, HOUSEHOLD].sum(axis=(0, 2))
    paid[:, OUTSIDE, HOUSEHOLD] = spent - paid[:, :, HOUSEHOLD].sum(axis=1)
    return Accounts(paid, taxes, flows, np.zeros_like(flows))


def _pairs(values: Floats, name: str, **axes: list[str]) -> pl.DataFrame:
    at = np.nonzero(values)
    return pl.DataFrame({axis: np.array(axes[axis])[index] for axis, index in zip(axes, at, strict=True)}).with_columns(
        pl.Series(name, values[at])
    )


def build() -> Economy:
    source, labels = _source(), [*REGIONS, "ROW"]
    places = [source.regions.labels.index(label) for label in labels]
    accounts, regions, canada = _accounts(source, places), source.regions, places[_CANADA]
    assert regions.movers is not None and regions.lon_lat is not None
    # Jones's person is a unit of labour. Here it is the unit that the average worker supplies.
    wages = accounts.payments[_CANADA, LABOUR, HOUSEHOLD]
    population = wages / wages.sum() * regions.population[canada].sum()
    movers = regions.movers[canada].sum(axis=1, keepdims=True) * np.array(DESTINATION_SHARES)
    columns = {
        "region": labels,
        "name": [*REGIONS.values(), "Rest of the world"],
        "country": [*["Canada"] * len(REGIONS), None],
        "population": [*population.round().astype(int).tolist(), None],
        "equalization": source.equalization[places].round(1),
        "lon": [*regions.lon_lat[canada, 0].round(2), None],
        "lat": [*regions.lon_lat[canada, 1].round(2), None],
    }
    sam = sam_table(labels, (*SECTORS, *FACTORS["factor"], *AGENTS), accounts)
    trade = _pairs(accounts.flows, "value", sector=list(SECTORS), origin=labels, destination=labels)
    return Economy.from_frames(
        name="canada-six-regions",
        kind="armington",
        description="Canada in Jones's six regions and six sectors, built from canada-2010 with assumed tax rates.",
        estimated=True,
        population_unit="workers",
        currency="CAD",
        money_scale=1e6,
        model=MODEL,
        shapes=regions.shapes,
        regions=pl.DataFrame(columns),
        sectors={"sector": list(SECTORS), "group": ["energy", *["other"] * (len(SECTORS) - 1)]},
        factors=FACTORS | {"mobility": MOBILITY},
        sam=sam,
        trade=trade,
        migration=_pairs(movers.round(), "movers", origin=labels, destination=labels),
    )


if __name__ == "__main__":
    folder = Path(__file__).parents[1] / "scenarios" / "bundled" / "economies" / "canada-six-regions"
    # `save` will not replace the bundled files, whose header is added here, so they are made elsewhere and copied.
    with TemporaryDirectory() as scratch:
        config = build().save(scratch) / "economy.toml"
        config.write_text(_HEADER + config.read_text(encoding="utf-8"), encoding="utf-8")
        for file in Path(scratch).glob("[!.]*"):
            shutil.copyfile(file, folder / file.name)
