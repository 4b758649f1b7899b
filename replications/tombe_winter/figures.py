"""Figures 2-4, and the numbers that the paper's text quotes. The figures' own points are not printed."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.experiments import analysis
from tiebout.experiments.solving import solve
from tiebout.replications.study import Cell, Figure, Series
from tiebout.replications.tombe_winter.causes import Causes
from tiebout.replications.tombe_winter.comparison import Comparison
from tiebout.replications.tombe_winter.data_tables import pooled_costs
from tiebout.replications.tombe_winter.experiments import Canada, cheaper, without
from tiebout.replications.tombe_winter.printed_data import PROVINCES, TABLE_11B

_STARTS = {"no transfers": "all", "lump-sum transfers only": "income_sensitive"}


def figures(canada: Canada) -> tuple[Figure, ...]:
    return (
        *(_output_figure(canada, province) for province in ("AB", "PE")),
        *(_welfare_figure(canada, panel, start) for panel, start in zip("ab", _STARTS, strict=True)),
        _costs_figure(canada),
    )


def quoted_results(canada: Canada) -> list[Comparison]:
    return [_figure_2(canada), _figure_3(canada), _text(canada)]


def _sector_effects(canada: Canada, province: str) -> pl.DataFrame:
    """The effect of transfers on each sector's real output in a province, beside its upstreamness."""
    label = canada.baseline.data.regions.labels[canada.places[PROVINCES.index(province)]]
    sectors = solve(canada.scenario(without("all"))).table("sectors").filter(pl.col("region") == label)
    joined = sectors.join(analysis.linkages(canada.baseline), on=["region", "sector"], maintain_order="left")
    return joined.select("sector", "upstreamness", effect=1e4 / (100 + pl.col("real_output_pct")) - 100).drop_nulls()


def _output_figure(canada: Canada, province: str) -> Figure:
    sector, stages, effect = (tuple(column) for column in _sector_effects(canada, province).iter_columns())
    return Figure(
        f"Figure 2: the effect of transfers on sectors in {province}",
        "Upstreamness: stages from final use",
        "Real output, per cent",
        (Series("Sectors", stages, effect, "points", sector),),
        "Transfers shift a payer's output upstream, and a recipient's downstream.",
    )


def _welfare_figure(canada: Canada, panel: str, start: str) -> Figure:
    curve = canada.national(
        analysis.welfare_curve(canada.after(without(_STARTS[start])).baseline, np.linspace(-0.6, 0, 25))
    )
    return Figure(
        f"Figure 3({panel}): welfare from a start with {start}",
        "Transfer elasticity ζ",
        "Welfare with tastes, per cent",
        (Series("Welfare", tuple(curve["transfer_elasticity"]), tuple(curve["welfare_pct"])),),
    )


def _costs_figure(canada: Canada) -> Figure:
    def points(name: str, costs: Floats) -> Series:
        published = np.array(list(TABLE_11B.values()), dtype=float)
        known = np.isfinite(published * costs)
        return Series(name, tuple(published[known].tolist()), tuple(costs[known].tolist()), "points")

    return Figure(
        "Figure 4: two readings of the regression's fixed effects",
        "The paper's price-based cost, per cent",
        "Cost from fixed effects, per cent",
        (
            points("As costs of exporting", pooled_costs(canada, "exporter_based_pct")),
            points("As costs of importing", pooled_costs(canada, "importer_based_pct")),
            Series("Equal", (50.0, 520.0), (50.0, 520.0)),
        ),
    )


def _figure_2(canada: Canada) -> Comparison:
    shows = "What section 4.4 says of it: slopes on upstreamness, and the effect of transfers on its mean, in per cent."
    table = Comparison("Figure 2", shows, 0.5, 0.1, "the text rounds some of these to whole numbers.", decimals=0)
    cause = "It turns on each province's mix of sectors, which the paper does not print."
    for province, sign in (("AB", 1), ("PE", -1)):
        slope = (
            _sector_effects(canada, province).select(pl.cov("upstreamness", "effect") / pl.var("upstreamness")).item()
        )
        table.cells.append(Cell(table.name, province, "slope", sign, slope, None, cause=cause))
    stages = canada.by_province(
        analysis.upstreamness(canada.scenario(without("all"))), "upstreamness_before", "upstreamness"
    )
    effects = dict(zip(PROVINCES, 100 * (stages[:, 0] / stages[:, 1] - 1), strict=True))
    effects["standard deviation"] = 100 * (stages[:, 0].std() / stages[:, 1].std() - 1)
    quoted = {"AB": 2.0, "NS": -3.6, "PE": -4.6, "standard deviation": 11.0}
    table.add(
        ["upstreamness"], {row: (value,) for row, value in quoted.items()}, ([effects[row]] for row in quoted), cause
    )
    return table


def _figure_3(canada: Canada) -> Comparison:
    shows = "The ζ that maximises welfare with tastes, from three starts."
    table = Comparison("Figure 3", shows, 0.02, 0, "the curve is flat at its top, and the paper prints two decimals.")
    starts = {name: canada.after(without(removed)) for name, removed in _STARTS.items()}
    # Removing surpluses is a counterfactual, in which prices move, rather than a correction to the data.
    starts["balanced trade"] = canada.with_model(imbalances="zero", reconcile="prices").after(without("all"))
    best = (
        canada.national(analysis.best_transfer_elasticity(start.baseline))["transfer_elasticity"]
        for start in starts.values()
    )
    quoted = dict(zip(starts, [(-0.24,), (-0.35,), (-0.39,)], strict=True))
    table.add(["best zeta"], quoted, best, "It turns on the provinces' fixed surpluses and wage bills (see Table 9).")
    return table


def _text(canada: Canada) -> Comparison:
    shows = "Figures quoted in the text, in per cent but for ζ."
    table = Comparison(
        "Text", shows, 0.0, 0.1, "most are quoted to two digits, and all rest on unprinted data.", decimals=0
    )
    causes, shares = Causes(canada), canada.baseline.markets.regions.shares[canada.places]

    def add(row: str, column: str, published: float, computed: float, cause: str) -> None:
        table.add([column], {row: (published,)}, [[computed]], cause)

    def moved(ratios: Floats) -> float:
        return float(50 * shares @ np.abs(ratios[:-1, 2] - 1))

    def real_gdp(start: Canada, shock: dict[str, object]) -> float:
        return start.result(shock).per_cent[-1, 1]

    cause = causes.transfers("CAN")
    everything, equalization = canada.result(without("all")), canada.result(without("equalization"))
    add("all transfers", "real GDP", -0.84, everything.inverted().per_cent[-1, 1], cause)
    add("all transfers", "people moved", 3.2, moved(everything.ratios), "The paper's own Tables 4 and 9 give 2.7.")
    add("equalization", "real GDP", -0.16, equalization.inverted().per_cent[-1, 1], cause)
    add("equalization", "real income", -0.13, equalization.inverted().per_cent[-1, 0], cause)
    rents, unprinted = (
        canada.with_rents,
        "The paper does not print these revenues. Give them as `rents` in the regions table.",
    )
    computed = np.nan if rents is None else rents.result(without("equalization")).inverted().per_cent[-1, 1]
    add("equalization, with source-based revenues", "real GDP", -0.14, computed, unprinted if rents is None else cause)
    size = 50 * np.abs(canada.levels("transfers")).sum() / canada.levels("wage_bill").sum()
    add("all transfers", "share of GDP", 1.9, size, cause)
    zeta = canada.national(analysis.transfer_elasticity(canada.baseline))["transfer_elasticity"].item()
    add("all transfers", "estimate of zeta", -0.33, np.nan if zeta is None else zeta, causes.sensitive_transfers("CAN"))
    simple = canada.national(analysis.misallocation(canada.baseline))
    add("simple model", "equation 1", -0.3, simple["output_pct"].item(), cause)
    add(
        "simple model",
        "Harberger triangle",
        -0.6,
        simple["harberger_pct"].item(),
        "The paper's own Table 9 gives -0.53.",
    )

    for part, people, transfers in (("asymmetric", 0.6, 1.6), ("non_distance", 1.8, 1.8)):
        row, scenario = f"{part.replace('_', '-')} costs", canada.scenario(canada.without_costs(part))
        size = 50 * np.abs(canada.levels("transfers", scenario)).sum() / canada.levels("wage_bill", scenario).sum()
        add(row, "people moved", people, moved(canada.result(canada.without_costs(part)).ratios), causes.costs("CAN"))
        add(row, "transfers over GDP", transfers, size, causes.costs("CAN"))
    for theta, gain in ((8, 2.6), (3, 6.9)):
        computed = real_gdp(canada.with_trade_elasticity(theta), canada.without_costs("asymmetric"))
        add(f"asymmetric costs, theta {theta}", "real GDP", gain, computed, causes.costs("CAN"))
    for group, gain in ((("BC", "AB", "SK"), 0.6), (("ON", "QC"), 0.9)):
        computed = real_gdp(canada, cheaper(origins=group, destinations=group))
        add("-".join(group), "real GDP", gain, computed, causes.openness("CAN"))
    return table
