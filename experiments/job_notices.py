"""What a reader of results should know when the economy has a `jobs` table."""

from collections.abc import Iterator

from tiebout.equilibrium.trade.data import TradeData
from tiebout.scenarios.scenario import Scenario


def job_notices(scenario: Scenario) -> Iterator[str]:
    data = scenario.economy.data
    if not isinstance(data, TradeData) or data.jobs is None:
        return
    if any(shock.kind == "commuting_cost" for shock in scenario.shocks):
        yield (
            "Real income leaves out the burden of commuting, so it can fall in a town whose people gain from an easier "
            "commute. Welfare counts that burden."
        )
    if data.labour.has_sectors and any(getattr(shock, "sectors", None) for shock in scenario.shocks):
        yield (
            "A region's wage and real income are means over its sectors, whose workers may fare very differently. "
            "The table `jobs` has each sector's wage and workers."
        )
    by_region_only = data.jobs.moves is None and data.regions.movers is not None
    if scenario.households.observed_flows and by_region_only and len(data.places) > len(data.regions):
        remedy = " Add `origin_sector` and `destination_sector` to let them." if data.labour.has_sectors else ""
        yield (
            "The `migration` table has only moves between regions, so with observed flows nobody changes job without "
            f"also moving home.{remedy}"
        )
