"""A small asymmetric economy on which runs are quick, with every household option."""

import numpy as np

import tiebout as tb

REGIONS = ("North", "East", "South", "West", "Abroad")
BOOM = {"kind": "productivity", "regions": ["South"], "factor": 1.3}
TYPES = [
    {"name": "young", "share": 0.3, "migration_elasticity": 4, "reconsider": 0.5, "efficiency": 0.7},
    {"name": "old", "efficiency": 1.4},
]
OPTIONS = {
    "plain": {},
    "types": {"types": TYPES},
    "moving costs": {"moving_cost": 0.02},
    "turnover": {"turnover": 0.1},
    "turnover and costs": {"turnover": 0.3, "moving_cost": 0.1},
    "observed flows": {"observed_flows": True},
    "foresight": {"observed_flows": True, "discount_factor": 0.8},
    "attachment": {"rule": "best_destination"},
}


def economy(regions=REGIONS):
    rng = np.random.default_rng(5)
    size = np.array([5.0, 3.0, 1.5, 0.8, 6.0])
    flows = rng.uniform(0.7, 1.3, (2, 5, 5)) * np.outer(size, size) / size.sum() + np.diag(size)
    movers = rng.uniform(0.1, 0.3, (5, 5)) * np.outer(size, size) / size.sum() * 1e5 * (1 - np.eye(5))
    movers[4] = movers[:, 4] = 0
    return tb.Economy.from_arrays(
        regions,
        ("goods", "services"),
        flows=flows,
        trade_elasticity=[4, 2],
        movers=movers,
        population=[*(1e5 * size[:4]), None],
        country=["Home"] * 4 + [None],
        model={"migration_elasticity": 2, "congestion": 0.3, "imbalances": "proportional"},
    )


ECONOMY = economy()


def scenario(shocks=(BOOM,), model=None, data=ECONOMY, **households):
    document = {"economy": data, "model": model or {}, "households": {"count": 5000} | households}
    return tb.load_scenario(document | {"shocks": list(shocks)})


def assert_same_run(one, other):
    # Only a run that was saved has the further tables that its page needs.
    alike = (one.folder is None) == (other.folder is None)
    for_page = () if alike else ("path_without_agents", "trade", "sector_names")
    names = [name for name in one.tables if name not in for_page]
    assert names == [name for name in other.tables if name not in for_page]
    for name in names:
        assert one.tables[name].equals(other.tables[name]), name
    assert (one.status, one.message) == (other.status, other.message)
