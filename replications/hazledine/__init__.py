"""Hazledine (1980): what separation, or free trade, would have done to Quebec in 1974."""

from tiebout.replications.study import Study

DESCRIPTION = "Hazledine (1980): mark-up pricing, separation and free trade in Quebec"


def replicate() -> Study:
    from tiebout.replications.hazledine.comparison import study

    return study()
