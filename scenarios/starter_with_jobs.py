"""The first project that `init --jobs` writes: three towns with commuting, two industries and housing."""

from tiebout.scenarios.economy import Economy

SCENARIO_WITH_JOBS = """\
# Solve it with `tiebout solve scenario.toml`, or move households step by step with `tiebout run scenario.toml`.
# After editing the tables, `tiebout check scenario.toml` lists every problem.
# Each row of the jobs table is a home, a workplace and a sector. The rows of a home sum to its population.
format = 1
economy = "{economy}"  # A folder of tables, a workbook, or a name from `tiebout list`. Paths start from this file.

[model]
migration_elasticity = 1.5  # How readily people change home, workplace and sector. At 0 nobody does.
# housing_supply_elasticity = 0  # Any land column of the regions table can be overridden here.

[households]
count = 100_000
reconsider = 0.2  # The chance, in each step, that a household thinks about its home and job.
seed = 1
# observed_flows = true  # Move year by year, as in the migration table. Remove `reconsider` if you set this.

# A faster train makes commuting from Suburb to City 10% less of a burden.
[[shocks]]
kind = "commuting_cost"
origins = ["Suburb"]  # Homes.
destinations = ["City"]  # Workplaces.
factor = 0.9

# More shocks to try: remove the # before each line.

# [[shocks]]
# kind = "housing"
# regions = ["City"]
# factor = 1.1
# over = 10  # Any shock can `start` later, be phased in `over` some steps, and `end`.

# [[shocks]]
# kind = "productivity"
# regions = ["Port"]
# sectors = ["goods"]
# factor = 0.9
"""

_JOBS = [
    ("City", "City", "goods", 60_000),
    ("City", "City", "services", 330_000),
    ("City", "Suburb", "services", 12_000),
    ("City", "Port", "goods", 8_000),
    ("City", None, "non-employment", 110_000),
    ("Suburb", "City", "goods", 14_000),
    ("Suburb", "City", "services", 70_000),
    ("Suburb", "Suburb", "goods", 30_000),
    ("Suburb", "Suburb", "services", 76_000),
    ("Suburb", None, "non-employment", 60_000),
    ("Port", "City", "services", 9_000),
    ("Port", "Port", "goods", 52_000),
    ("Port", "Port", "services", 44_000),
    ("Port", None, "non-employment", 35_000),
]
_MOVES = [
    ("City", "City", "goods", "services", 4_000),
    ("City", "City", "services", "non-employment", 9_000),
    ("City", "Suburb", "services", "services", 7_000),
    ("City", "Port", "goods", "goods", 1_200),
    ("Suburb", "Suburb", "goods", "services", 2_500),
    ("Suburb", "Suburb", "services", "non-employment", 4_500),
    ("Port", "Port", "goods", "services", 2_000),
    ("Port", "Port", "goods", "non-employment", 2_200),
]


def example_with_jobs() -> Economy:
    towns = Economy.from_arrays(
        ["City", "Suburb", "Port", "World"],
        ["goods", "services"],
        flows=[
            [[1500, 600, 300, 2000], [450, 400, 150, 500], [700, 300, 500, 1500], [2600, 1300, 700, 200_000]],
            [[17_000, 3500, 1200, 3800], [900, 3200, 150, 150], [250, 100, 1700, 150], [2200, 700, 600, 400_000]],
        ],
        trade_elasticity=[6, 4],
        country=["Home", "Home", "Home", None],
        population=[520_000, 250_000, 140_000, None],
        housing_share=[0.3, 0.25, 0.2, 0],
        housing_supply_elasticity=[0.5, 2, 1, 0],
        lon=[10.0, 10.3, 9.7, None],
        lat=[53.0, 52.9, 53.2, None],
    )
    # As many move back as move out, so that the towns are at rest without a shock.
    moves = _MOVES + [(to, start, new, old, movers) for start, to, old, new, movers in _MOVES]
    move_columns = ("origin", "destination", "origin_sector", "destination_sector", "movers")
    return Economy.from_frames(
        description="Three invented towns, with money in millions, to replace with your own.",
        **towns.tables,  # type: ignore[arg-type]
        jobs=dict(zip(("region", "workplace", "sector", "workers"), zip(*_JOBS, strict=True), strict=True)),
        migration=dict(zip(move_columns, zip(*moves, strict=True), strict=True)),
    )
