"""An economy: checked tables, and the arrays made from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import polars as pl
from numpy.typing import ArrayLike

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.money import Money
from tiebout.equilibrium.trade.data import LAND_COLUMNS, TradeData, TradeSettings
from tiebout.io.files import user_path
from tiebout.io.grouping import Grouping
from tiebout.io.reading.config import Config, checked_config
from tiebout.io.reading.findings import counted
from tiebout.io.reading.inputs import TableLike
from tiebout.io.reading.opening import CONFIG_FILE, open_source
from tiebout.io.reading.source import Source, frame_digest
from tiebout.io.writing import save_tables
from tiebout.scenarios.building.aggregation import aggregated_shapes, aggregated_tables
from tiebout.scenarios.building.arrays import tables_from_arrays
from tiebout.scenarios.building.gravity import with_estimated_trade
from tiebout.scenarios.building.merging_jobs import merged_jobs
from tiebout.scenarios.building.splitting import split_tables
from tiebout.scenarios.bundle import bundled_economies
from tiebout.scenarios.keys import checked
from tiebout.scenarios.kinds import kind_named


@dataclass(frozen=True, eq=False, repr=False)
class Economy:
    """An economy's data, checked and ready to use.

    Make one with `load_economy`, `from_frames`, `from_arrays` or `from_gravity`.

    Attributes
    ----------
    name
        The name of its folder or workbook, or the one that it was given.
    path
        The folder or workbook that it was read from, or None if it was built in memory.
    description
        A sentence on what the data are.
    estimated
        Whether the data are estimated and not observed.
    kind
        The model that the data are for, such as "trade" or "armington".
    data
        The data as frozen arrays, in a class that depends on `kind`.
    defaults
        `[model]` settings, which a scenario may override.
    tables
        The long tables as they were read, before any rescaling.
    hashes
        The SHA-256 digest of each table.
    notices
        The adjustments that matter enough to be repeated with every result.
    adjustments
        All that loading changed, assumed or passed over.
    shapes
        The regions' outlines as GeoJSON, or None.

    Examples
    --------
    >>> import tiebout as tb
    >>> economy = tb.load_economy("canada-2010")
    >>> economy.kind, economy.tables["regions"].height
    ('trade', 11)
    """

    name: str
    path: Path | None
    description: str
    estimated: bool
    kind: str
    data: Any
    defaults: Mapping[str, Any]
    tables: Mapping[str, pl.DataFrame]
    hashes: Mapping[str, str]
    notices: tuple[str, ...]
    adjustments: tuple[str, ...] = ()
    shapes: Mapping[str, Any] | None = None
    _settings: Config = field(default_factory=dict)

    def __repr__(self) -> str:
        tables = ", ".join(f"{name} ({counted(frame.height, 'row')})" for name, frame in self.tables.items())
        return f"<Economy {self.name!r}, {'estimated, ' if self.estimated else ''}of kind {self.kind!r}: {tables}>"

    @property
    def population_unit(self) -> str:
        """What its populations count, as a plural noun."""
        return str(self._settings.get("population_unit", "people")).strip()

    @property
    def money(self) -> Money | None:
        """The currency and scale of its tables, if it names a currency."""
        currency = self._settings.get("currency")
        return None if currency is None else Money(currency.strip(), self._settings.get("money_scale", 1.0))

    @classmethod
    def from_frames(
        cls,
        *,
        name: str = "economy",
        kind: str = "trade",
        description: str = "",
        estimated: bool = False,
        model: Mapping[str, Any] | None = None,
        shapes: Mapping[str, Any] | None = None,
        population_unit: str | None = None,
        currency: str | None = None,
        money_scale: float | None = None,
        **tables: "TableLike | None",
    ) -> "Economy":
        """Make an economy from tables in memory.

        Parameters
        ----------
        kind
            The model that the tables are for: "trade", "armington", "federation", "markup" or "exchange".
        name
            The name under which results and messages refer to the economy.
        description
            A sentence on what the data are.
        estimated
            Whether the data are estimated. If so, every result carries a notice that says it.
        model
            Defaults for the `[model]` table of a scenario, such as `{"migration_elasticity": 2}`.
        population_unit
            What the populations count, as a plural noun. The default is "people".
        currency
            The currency of the tables, such as "USD". With one, results are also given in money.
        money_scale
            The amount of that currency for which 1 in a table stands: 1e6 for millions.
        shapes
            The regions' outlines, as a GeoJSON feature collection.
        **tables
            Each further keyword is a table, such as `trade` or `sectors`. It may be a Polars or pandas frame, a
            dictionary of columns, or the path of a file.

        Returns
        -------
        Economy
            The checked economy.

        Raises
        ------
        InputError
            If the tables cannot be used. Its `problems` list all that is wrong.

        Examples
        --------
        >>> import tiebout as tb
        >>> trade = {"origin": ["A", "A", "B", "B"], "destination": ["A", "B", "A", "B"], "value": [80, 20, 20, 180]}
        >>> sectors = {"sector": ["all"], "trade_elasticity": [5]}
        >>> tb.Economy.from_frames(regions={"region": ["A", "B"]}, sectors=sectors, trade=trade).data.regions.labels
        ('A', 'B')
        """
        settings = {"kind": kind, "description": description, "estimated": estimated, "model": dict(model or {})}
        config = checked_config(settings | _units(population_unit, currency, money_scale), None)
        return _read(_source_of(name, tables, config, shapes), name, None)

    @classmethod
    def from_arrays(
        cls,
        regions: Sequence[str],
        sectors: Sequence[str] = ("all",),
        *,
        flows: ArrayLike,
        trade_elasticity: ArrayLike,
        tariff: ArrayLike | None = None,
        value_added_share: ArrayLike | None = None,
        final_demand_share: ArrayLike | None = None,
        input_share: ArrayLike | None = None,
        movers: ArrayLike | None = None,
        jobs: ArrayLike | None = None,
        name: str = "economy",
        description: str = "",
        estimated: bool = False,
        model: Mapping[str, Any] | None = None,
        population_unit: str | None = None,
        currency: str | None = None,
        money_scale: float | None = None,
        **by_region: ArrayLike | Sequence[str | float | None] | None,
    ) -> "Economy":
        """Make an economy of kind "trade" from arrays.

        Parameters
        ----------
        regions, sectors
            Their labels, in the order of the arrays' axes.
        flows
            Sales net of tariffs, `[sector, origin, destination]`, or `[origin, destination]` with one sector.
        trade_elasticity
            One number, or one for each sector.
        tariff
            Tariffs as fractions, in the shape of `flows`.
        value_added_share, final_demand_share
            Value added over output, and each sector's share of final demand. Both are `[sector, region]`. Leave the
            region axis off to give all regions the same.
        input_share
            What each sector buys of each input, `[sector, input, region]`. The region axis may be left off too.
        movers
            The persons who move in a year, `[origin, destination]`.
        jobs
            Workers `[home, workplace]`, or `[sector, home, workplace]` for a wage in each sector. For people who do not
            work, or moves between sectors, use `from_frames`.
        name
            The name under which results and messages refer to the economy.
        description
            A sentence on what the data are.
        estimated
            Whether the data are estimated. If so, every result carries a notice that says it.
        model
            Defaults for the `[model]` table of a scenario, such as `{"migration_elasticity": 2}`.
        population_unit
            What the populations count, as a plural noun. The default is "people".
        currency
            The currency of the tables, such as "USD". With one, results are also given in money.
        money_scale
            The amount of that currency for which 1 in a table stands: 1e6 for millions.
        **by_region
            Each further keyword is a column of the regions table, such as `population=[...]` or `country="Canada"`.

        Returns
        -------
        Economy
            The checked economy.

        Raises
        ------
        InputError
            If an array has the wrong shape, or its values cannot be used.

        Examples
        --------
        >>> import tiebout as tb
        >>> economy = tb.Economy.from_arrays(
        ...     ["A", "B"], flows=[[80, 20], [20, 180]], trade_elasticity=5, population=[10, 20], country="Land"
        ... )
        >>> economy.data.flows.shape
        (1, 2, 2)
        """
        tables = tables_from_arrays(
            regions,
            sectors,
            flows=flows,
            trade_elasticity=trade_elasticity,
            tariff=tariff,
            value_added_share=value_added_share,
            final_demand_share=final_demand_share,
            input_share=input_share,
            movers=movers,
            jobs=jobs,
            by_region=by_region,
        )
        settings = {"description": description, "estimated": estimated, "model": dict(model or {})}
        config = checked_config(settings | _units(population_unit, currency, money_scale), None)
        return _read(_source_of(name, tables, config), name, None)

    @classmethod
    def from_gravity(
        cls, tables: "str | Path | Mapping[str, TableLike]", *, distance_elasticity: float = 1.0, border: float = 1.0
    ) -> "Economy":
        """Make an economy of kind "trade" whose flows are estimated from output, spending and distances.

        Parameters
        ----------
        tables
            A folder, a workbook or a dictionary of tables. In place of `trade` it has `totals`, with the columns
            region, sector, output, spending and, optionally, own_sales. Distances come from a table `distances`, or
            from the regions' `lon` and `lat`.
        distance_elasticity
            Flows go as distance to the minus this.
        border
            Multiplies the flows between regions that share no country. 1 is no border.

        Returns
        -------
        Economy
            Marked as estimated.

        Raises
        ------
        InputError
            If the tables cannot be used.
        """
        if isinstance(tables, Mapping):
            name, source = "economy", _source_of("economy", tables, {})
        else:
            path = _find(tables, Path())
            name, source = _name_of(path), open_source(path)
        return _read(with_estimated_trade(source, distance_elasticity, border), name, None)

    def aggregate(self, *, regions: "TableLike | None" = None, sectors: "TableLike | None" = None) -> "Economy":
        """Merge regions, sectors or both. A label that is not listed stays as it is.

        Parameters
        ----------
        regions
            A dictionary from label to group, or a table with the columns region and group.
        sectors
            A dictionary from label to group, or a table with the columns sector and group.

        Returns
        -------
        Economy
            A new economy, with the groups as its regions and sectors.

        Raises
        ------
        InputError
            If neither mapping is given, a mapping cannot be used, or the economy is not of kind "trade".

        Examples
        --------
        >>> import tiebout as tb
        >>> merged = tb.load_economy("canada-2010").aggregate(regions={"AB": "Prairies", "SK": "Prairies"})
        >>> "Prairies" in merged.data.regions.labels
        True
        """
        if not isinstance(data := self.data, TradeData):
            raise InputError(f"An economy of kind {self.kind!r} cannot be aggregated.", "Merge its tables beforehand.")
        if regions is None and sectors is None:
            raise InputError("There is nothing to aggregate by.", "Give a mapping of regions, of sectors or of both.")
        places = Grouping.read(regions, data.regions.labels, "region")
        goods = Grouping.read(sectors, data.sectors, "sector")
        sizes = f"{counted(len(places.labels), 'region')} and {counted(len(goods.labels), 'sector')}"
        config = {**self._config, "description": f"{self.name}, aggregated to {sizes}."}
        # Land that the economy sets under [model] is merged like that of its tables, and becomes columns there.
        config["model"] = {key: value for key, value in self.defaults.items() if key not in LAND_COLUMNS}
        land = {key: value for key, value in self.defaults.items() if key in (*LAND_COLUMNS, "owners")}
        tables = aggregated_tables(data, places, goods, checked(TradeSettings, land, "[model]", self.name))
        of_jobs, lost = ({}, []) if data.jobs is None else merged_jobs(data.jobs, places, goods)
        name = f"{self.name}-aggregated"
        source = _source_of(name, tables | of_jobs, config, aggregated_shapes(data.regions, places))
        for notice in (*self.notices, *places.notices, *goods.notices, *lost):
            source.notice(notice)
        return _read(source, name, None)

    def split(
        self, region: str, into: "str | Path | Mapping[str, TableLike]", *, distance_elasticity: float = 1.0
    ) -> "Economy":
        """Replace a region by its parts. The region's totals and its trade with each partner are kept exactly.

        Parameters
        ----------
        region
            The label of the region to replace.
        into
            A folder, a workbook or a dict of tables. It needs the parts' `regions`, and `output` with the columns
            region, sector and output. It may add known flows (`trade`), another year's flows (`pattern`),
            `distances`, `migration` and `jobs`.
        distance_elasticity
            Flows between the parts go as distance to the minus this, unless they are known or have a pattern.

        Returns
        -------
        Economy
            Marked as estimated, with the parts as its first regions.

        Raises
        ------
        InputError
            If a table is faulty, or the known flows exceed the region's.
        ConvergenceError
            If no flows fit the parts' output and spending.

        Examples
        --------
        >>> import tiebout as tb
        >>> world = tb.Economy.from_arrays(["Home", "Abroad"], flows=[[80, 20], [20, 900]], trade_elasticity=5)
        >>> regions = {"region": ["North", "South"], "lon": [10, 11], "lat": [53, 48]}
        >>> output = {"region": ["North", "South"], "output": [3, 1]}
        >>> world.split("Home", {"regions": regions, "output": output}).data.flows[0, :2, 2].round().tolist()
        [15.0, 5.0]
        """
        if not isinstance(data := self.data, TradeData):
            raise InputError(f"An economy of kind {self.kind!r} cannot be split.", "Only the core economy can.")
        parts = _source_of("parts", into, {}) if isinstance(into, Mapping) else open_source(_find(into, Path()))
        tables = split_tables(data, dict(self.tables), region, parts, distance_elasticity)
        count = counted(tables["regions"].height - len(data.regions) + 1, "part")
        config = {
            **parts.config,
            **self._config,
            "description": f"{self.name}, with {region} split into {count} whose trade is estimated.",
            "estimated": True,
            "model": {**self.defaults, **parts.config.get("model", {})},
        }
        features = [
            feature for shapes in (data.regions.shapes, parts.shapes) if shapes for feature in shapes["features"]
        ]
        features = [one for one in features if fold(str((one.get("properties") or {}).get("region"))) != fold(region)]
        shapes = {"type": "FeatureCollection", "features": features} if features else None
        source = _source_of(f"{self.name}-split", tables, config, shapes)
        for notice in (*self.notices, *parts.notices):
            source.notice(notice)
        return _read(source, source.name, None)

    def save(
        self, path: str | Path, *, format: Literal["csv", "parquet", "xlsx"] | None = None, overwrite: bool = False
    ) -> Path:
        """Write the economy as files that `load_economy` reads.

        Parameters
        ----------
        path
            A folder, or a workbook's name that ends in `.xlsx`.
        format
            "csv", "parquet" or "xlsx". By default a folder gets CSV files.
        overwrite
            Whether to replace an economy that is there already. Other files are never touched.

        Returns
        -------
        Path
            The folder or workbook that was written.

        Raises
        ------
        InputError
            If something is in the way, or the path cannot be written.
        """
        names = [schema.name for schema in kind_named(self.kind).schemas]
        return save_tables(
            Path(path), self.tables, self._config, self.shapes, format=format, overwrite=overwrite, supersedes=names
        )

    @property
    def _config(self) -> Config:
        own = {"kind": self.kind, "description": self.description, "estimated": self.estimated}
        return {**self._settings, **own, "model": dict(self.defaults)}


def load_economy(economy: str | Path | Economy, base: Path | None = None) -> Economy:
    """Read and check an economy.

    Parameters
    ----------
    economy
        A folder, a workbook or a bundled name. An `Economy` is returned as it is.
    base
        The folder from which a relative path starts. The default is the working directory.

    Returns
    -------
    Economy
        Its `adjustments` say what loading changed or assumed.

    Raises
    ------
    InputError
        If the economy cannot be found or used. The error's `problems` list all that is wrong.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.load_economy("canada-2010").population_unit
    'workers'
    """
    if isinstance(economy, Economy):
        return economy
    path = _find(economy, base or Path())
    return _read(open_source(path), _name_of(path), path.resolve())


def _find(name: str | Path, base: Path) -> Path:
    if not isinstance(name, str | Path):
        raise InputError(f"{type(name).__name__} is not an economy.", "Give a folder, a workbook or a bundled name.")
    bundled = bundled_economies()
    try:
        # A scenario that was written on Windows has backslashes.
        path = base / Path(name if (base / name).exists() else str(name).replace("\\", "/")).expanduser()
        # A folder of results may share a bundled economy's name.
        if str(name) in bundled and not (any(path.glob("[Ss]ectors.*")) or (path / CONFIG_FILE).exists()):
            return bundled[str(name)]
        if path.exists():
            return path.parent if path.name == CONFIG_FILE else path
        nearby = [str(Path(name).parent / other.name) for other in path.parent.glob("*") if other.suffix != ".toml"]
    except (OSError, ValueError, RuntimeError):
        nearby = []
    remedy = suggest(str(name), [*bundled, *nearby])
    raise InputError(
        f"There is no folder, workbook or bundled economy {str(name)!r}.",
        remedy if remedy.endswith("?") else "Check the path, or see `tiebout list`.",
    )


def _units(population_unit: str | None, currency: str | None, money_scale: float | None) -> dict[str, Any]:
    given = {"population_unit": population_unit, "currency": currency, "money_scale": money_scale}
    return {key: value for key, value in given.items() if value is not None}


def _name_of(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem


def _source_of(name: str, tables: Mapping[str, Any], config: Config, shapes: Any = None) -> Source:
    entries = [(fold(key), user_path(table) if isinstance(table, str) else table) for key, table in tables.items()]
    return Source(name, [entry for entry in entries if entry[1] is not None], config, shapes)


def _read(source: Source, name: str, path: Path | None) -> Economy:
    config = source.config
    kind_name = fold(config.get("kind", "trade"))
    kind = kind_named(kind_name, source.name)
    source.report_unread_files(kind.schemas)
    with source.gathering():
        data = kind.read(source)
    if source.problems:
        for schema in kind.schemas:  # The reader may have stopped short of some tables.
            source.read_partly(schema)
        source.stop_if_problems()
    tables = {key: _filled(table.frame) for key, table in source.tables.items()}
    return Economy(
        name=name,
        path=path,
        description=config.get("description", ""),
        estimated=config.get("estimated", False),
        kind=kind_name,
        data=data,
        defaults=config.get("model", {}),
        tables=tables,
        hashes=content_hashes(tables) if path is None else dict(sorted(source.hashes.items())),
        notices=tuple(dict.fromkeys(source.notices)),
        adjustments=tuple(dict.fromkeys(source.adjustments)),
        shapes=source.shapes,
        _settings=config,
    )


def content_hashes(tables: Mapping[str, pl.DataFrame]) -> dict[str, str]:
    """The hashes of an economy that was built in memory. Saving it and loading it again leaves them as they are."""
    return {name: frame_digest(tables[name]) for name in sorted(tables)}


def _filled(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.select(name for name in frame.columns if name != "row" and frame[name].count())
