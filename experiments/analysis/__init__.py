"""Trade costs, transfers, linkages and welfare, for any economy of the core kind. Each function returns a table."""

from tiebout.experiments.analysis.costs import pooled_trade_costs, trade_costs
from tiebout.experiments.analysis.linkages import linkages, real_wage_sources, upstreamness
from tiebout.experiments.analysis.transfers import misallocation, net_transfers, transfer_elasticity, transfer_sources
from tiebout.experiments.analysis.welfare import best_transfer_elasticity, welfare, welfare_curve

__all__ = [
    "best_transfer_elasticity",
    "linkages",
    "misallocation",
    "net_transfers",
    "pooled_trade_costs",
    "real_wage_sources",
    "trade_costs",
    "transfer_elasticity",
    "transfer_sources",
    "upstreamness",
    "welfare",
    "welfare_curve",
]
