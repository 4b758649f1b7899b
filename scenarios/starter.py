"""A first project: a small economy, and a commented scenario to edit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tiebout.io.output import Content, locked_folder
from tiebout.io.output.record import file_hash
from tiebout.io.output.released import is_released_workbook
from tiebout.io.writing import ECONOMY, folder_files, replace_economy, workbook_bytes
from tiebout.scenarios.economy import Economy
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.starter_with_jobs import SCENARIO_WITH_JOBS, example_with_jobs

_WORKBOOK = "economy.xlsx"
_RELEASED = {
    "economy.toml": ("cda854ab9982cea8",),
    "inputs.csv": ("78be538a7d975bbc",),
    "migration.csv": ("ef174cb977b0ea40",),
    "production.csv": ("744df23cd66839e5",),
    "regions.csv": ("f984677e868e048d",),
    "sectors.csv": ("a65bcff504bb2dd5",),
    "trade.csv": ("2b3b345250c6348b",),
    "scenario.toml": ("2f4df8c8b37f113c", "d92877392eba2ff6"),
}
"""How the SHA-256 hashes begin of the files that `init` wrote in the first release, which kept no list of them."""

_SCENARIO = """\
# Solve it with `tiebout solve scenario.toml`, or move households step by step with `tiebout run scenario.toml`.
# After editing the tables, `tiebout check scenario.toml` lists every problem.
format = 1
economy = "{economy}"  # A folder of tables, a workbook, or a name from `tiebout list`. Paths start from this file.

[model]
migration_elasticity = 1.5  # How strongly people follow real income. At 0 nobody moves.
# transfer_elasticity = -0.33  # Below 0, federal transfers rise where wages fall.
# imbalances = "fixed"  # Trade surpluses stay "fixed", are "proportional" to wage bills, or are set to "zero".

[households]
count = 100_000
reconsider = 0.2  # The chance, in each step, that a household thinks about moving.
seed = 1

# North and South cut the cost of trading with each other by 10%.
[[shocks]]
kind = "trade_cost"
origins = ["North", "South"]  # Leave out origins, destinations or sectors to select all of them.
destinations = ["North", "South"]
factor = 0.9

# More shocks to try: remove the # before each line.

# [[shocks]]
# kind = "tariff"
# origins = ["World"]
# sectors = ["goods"]
# rate = 0.25  # The new level: 0.25 is 25%.

# [[shocks]]
# kind = "productivity"
# regions = ["East"]
# factor = 1.05
# start = 5  # Any shock can start later, be phased in `over` some steps, and `end`.
# over = 10

# [[shocks]]
# kind = "amenity"
# regions = ["South"]
# factor = 1.02

# [[shocks]]
# kind = "transfers"
# remove = "all"  # Or "equalization", or "income_sensitive".
"""


def init(folder: str | Path, *, workbook: bool = False, jobs: bool = False, overwrite: bool = False) -> Path:
    """Write a small invented economy and a commented scenario, both to edit.

    Parameters
    ----------
    folder
        Where to write. It is made if need be.
    workbook
        Write the economy as one Excel workbook, in place of CSV files.
    jobs
        Write three towns with commuting, jobs by sector and housing, in place of three provinces.
    overwrite
        Replace an economy that Tiebout wrote there earlier.

    Returns
    -------
    Path
        The scenario file.

    Raises
    ------
    InputError
        If a file is in the way.

    Examples
    --------
    >>> import tempfile, tiebout as tb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tb.init(folder, jobs=True).name
    'scenario.toml'
    """
    economy, scenario = (example_with_jobs(), SCENARIO_WITH_JOBS) if jobs else (_example(), _SCENARIO)
    files: dict[str, Content]
    if workbook:
        files, supersedes = {_WORKBOOK: workbook_bytes(economy.tables, economy._config, None)}, []
    else:
        files = folder_files(economy.tables, economy._config, None, "csv")
        supersedes = [schema.name for schema in kind_named(economy.kind).schemas]
    files["scenario.toml"] = scenario.format(economy=_WORKBOOK if workbook else ".")
    with locked_folder(folder, ECONOMY, _released_files) as output:
        replace_economy(output, files, supersedes, overwrite=overwrite)
    return output.folder / "scenario.toml"


def _released_files(folder: Path) -> Iterator[str]:
    for name, hashes in _RELEASED.items():
        if (folder / name).is_file() and file_hash(folder / name).startswith(hashes):
            yield name
    if is_released_workbook(folder / _WORKBOOK):
        yield _WORKBOOK


def _example() -> Economy:
    goods = [[300, 60, 25, 110], [45, 170, 20, 55], [20, 15, 70, 20], [105, 60, 30, 4000]]
    services = [[520, 40, 25, 30], [25, 310, 10, 15], [8, 6, 150, 4], [25, 15, 5, 7000]]
    tariff = np.zeros((2, 4, 4))
    tariff[0, 3, :3] = 0.05
    economy = Economy.from_arrays(
        ["North", "South", "East", "World"],
        ["goods", "services"],
        flows=[goods, services],
        trade_elasticity=[6, 4],
        tariff=tariff,
        movers=[[0, 21_000, 6_000, 0], [23_000, 0, 5_000, 0], [7_000, 5_500, 0, 0], [0] * 4],
        country=["Home", "Home", "Home", None],
        population=[4_000_000, 2_600_000, 1_400_000, None],
        transfers=[-30, 5, 25, None],
        equalization=[0, 0, 15, None],
        lon=[10.0, 10.5, 14.0, None],
        lat=[53.0, 48.5, 51.0, None],
    )
    return Economy.from_frames(
        description="An invented economy, in billions, to replace with your own.",
        **economy.tables,  # type: ignore[arg-type]
        production={"sector": ["goods", "services"], "value_added_share": [0.4, 0.6]},
        inputs={
            "sector": ["goods", "goods", "services", "services"],
            "input": ["goods", "services", "goods", "services"],
            "share": [0.65, 0.35, 0.25, 0.75],
        },
    )
