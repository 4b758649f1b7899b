"""Merging regions and sectors. Shares are weighted so that every money total of the data is kept."""

from typing import Any

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, Ints, ratio
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.trade.data import TradeData, TradeSettings
from tiebout.equilibrium.trade.land import Land, land_of, observed_income
from tiebout.io.grouping import Grouping
from tiebout.scenarios.building.arrays import tables_from_arrays


def aggregated_tables(
    data: TradeData, places: Grouping, goods: Grouping, settings: TradeSettings | None = None
) -> dict[str, pl.DataFrame]:
    """All tables but those of `merged_jobs`. The economy's own land `settings` become columns of the regions table."""

    def merged(values: Floats) -> Floats:
        return goods.sum(places.sum(values, -1))

    def pairs(values: Floats) -> Floats:
        return goods.sum(places.sum(values, 1, 2))

    output, revenue = data.flows.sum(2), data.flows * data.tariff
    costs = output if data.rents is None else output * (1 - data.rents / output.sum(0))
    used = data.input_share * ((1 - data.value_added_share) * costs)[:, None]
    income = (data.flows + revenue).sum((0, 1)) - used.sum((0, 1))
    flows, inputs, final = (
        pairs(data.flows),
        goods.sum(places.sum(used, 2), 0, 1),
        merged(data.final_demand_share * income),
    )
    tables = tables_from_arrays(
        places.labels,
        goods.labels,
        flows=flows,
        trade_elasticity=goods.mean(data.trade_elasticity, output.sum(1)),
        tariff=ratio(pairs(revenue), flows, 0),
        value_added_share=ratio(merged(data.value_added_share * costs), merged(costs), 1),
        final_demand_share=final / final.sum(0),
        input_share=ratio(inputs, inputs.sum(1, keepdims=True), 0),
        movers=None if data.regions.movers is None else places.sum(data.regions.movers, 0, 1),
        by_region=_by_region(data, places, output.sum(0))
        | _land_columns(
            land_of(data, settings or TradeSettings()), places, (data.value_added_share * costs).sum(0), income
        ),
    )
    names = pl.Series("name", goods.names(data.sectors, data.sector_names), pl.String)
    return tables | {"sectors": tables["sectors"].with_columns(names)}


def _by_region(data: TradeData, places: Grouping, sales: Floats) -> dict[str, Any]:
    regions = data.regions
    countries = [
        _country(regions, members, label) for label, members in zip(places.labels, places.members(), strict=True)
    ]
    population = places.sum(regions.population)
    weights = np.where(np.isnan(population)[places.of], sales, regions.population)
    # Transfers cancel in a group that holds a whole country, up to rounding.
    shared = np.array([country is not None and countries.count(country) > 1 for country in countries])
    columns: dict[str, Any] = {
        "name": places.names(regions.labels, regions.names),
        "country": countries,
        "population": population,
    }
    for name, values in (("transfers", data.transfers), ("equalization", data.equalization)):
        if (total := np.where(shared, places.sum(values), 0)).any():
            columns[name] = total
    if data.rents is not None:
        columns["rents"] = places.sum(data.rents)
    if data.real_wage is not None:
        columns["real_wage"] = places.mean(data.real_wage, weights)
    if regions.lon_lat is not None:
        lon, lat = regions.lon_lat.T
        # Longitudes are averaged as directions, so that a group may span the date line.
        east, north = (places.mean(part(np.radians(lon)), weights) for part in (np.cos, np.sin))
        columns |= {"lon": np.degrees(np.arctan2(north, east)).round(10), "lat": places.mean(lat, weights)}
    return columns


def _land_columns(land: Land | None, places: Grouping, value_added: Floats, spending: Floats) -> dict[str, Floats]:
    """Shares that keep the rents of structures and of housing, and what is paid into the fund."""
    if land is None:
        return {}
    income = observed_income(land, value_added, spending)
    housing, rents = land.housing_share * income, land.structures_share * value_added + land.housing_share * income
    # The mean is taken of how far house prices rise with demand.
    price_response = places.mean(1 / (1 + land.housing_supply_elasticity), housing)
    columns = {
        "structures_share": places.mean(land.structures_share, value_added),
        "housing_share": places.mean(land.housing_share, income),
        "housing_supply_elasticity": np.maximum(1 / price_response - 1, 0),
        "pooled_share": np.minimum(places.mean(land.pooled_share, rents), 1),
        "fund_share": np.minimum(places.sum(np.nan_to_num(land.fund_share)), 1),
    }
    return {name: values for name, values in columns.items() if (values > 1e-14).any()}


def _country(regions: Regions, members: Ints, group: str) -> str | None:
    countries = {regions.countries[at] for at in members}
    if len(countries) == 1:
        return countries.pop()
    for country in sorted(filter(None, countries)):
        if not np.isin(regions.members[country], members).all():
            raise InputError(
                f"The group {group!r} joins part of {country!r} to regions outside it, so its migration and "
                "transfers would be undefined.",
                "Merge regions within a country, or whole countries.",
            )
    return None


def aggregated_shapes(regions: Regions, places: Grouping) -> dict[str, Any] | None:
    """Each group's outlines gathered in one feature. The borders between its members stay drawn."""
    if regions.shapes is None:
        return None
    group_of = {label: places.labels[group] for label, group in zip(regions.labels, places.of, strict=True)}
    polygons: dict[str, list[Any]] = {}
    context = []
    for feature in regions.shapes["features"]:
        region, geometry = feature["properties"]["region"], feature["geometry"]
        if region in group_of:
            parts = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
            polygons.setdefault(group_of[region], []).extend(parts)
        elif region not in places.labels:
            context.append(feature)
    features = [
        {"type": "Feature", "properties": {"region": group}, "geometry": {"type": "MultiPolygon", "coordinates": parts}}
        for group, parts in polygons.items()
    ]
    return {**regions.shapes, "features": features + context}
