"""A scenario: an economy, its settings, its households and the shocks that hit it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from tiebout.abm.limit import end_point
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError, Problem, errors_in_file, suggest
from tiebout.equilibrium.games.settings import GameSettings
from tiebout.equilibrium.seam import Markets
from tiebout.equilibrium.settings import Settings
from tiebout.equilibrium.shocks import Shock, policy_at
from tiebout.equilibrium.tables import Table
from tiebout.equilibrium.targets import Target
from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.io.files import user_path
from tiebout.io.reading import read_toml
from tiebout.io.reading.inputs import SUFFIXES
from tiebout.io.reading.opening import CONFIG_FILE
from tiebout.scenarios.bundle import bundled_economies, bundled_scenarios
from tiebout.scenarios.document import FORMAT, SECTIONS, resolved, shock_class, unknown_labels
from tiebout.scenarios.economy import Economy
from tiebout.scenarios.groups import Groups, RegionNames
from tiebout.scenarios.keys import checked, key_remedy, number_at, with_value
from tiebout.scenarios.kinds import kind_named

_MOST_STARTS = 20
_DATA_SUFFIXES = {*SUFFIXES} - {".txt"}
"""Notepad saves a scenario as `name.toml.txt`."""


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario, with all of its data in memory.

    Make one with `load_scenario`, and vary it with `replace`.

    Attributes
    ----------
    name
        It names the folder of results. The default is the name of the file.
    description
        A sentence on the policy.
    economy
        The `Economy` that the shocks hit.
    model
        The settings of `[model]`, with the defaults filled in.
    households
        The settings of `[households]`.
    shocks
        The shocks, in the order in which they apply.
    game
        The settings of `[game]`, or None.
    start_from
        The scenario whose stationary equilibrium is this one's baseline.
    file
        The file that the scenario was read from, or None.
    groups
        The regions of each group. In the settings above, groups and countries are already written out.
    targets
        The results that are to be reached by varying settings.

    Examples
    --------
    >>> import tiebout as tb
    >>> scenario = tb.load_scenario("canada-no-transfers")
    >>> scenario.replace(migration_elasticity=3).model.migration_elasticity
    3.0
    """

    name: str
    description: str
    economy: Economy
    model: Settings
    households: HouseholdSettings
    shocks: tuple[Shock, ...]
    game: GameSettings | None
    start_from: "Scenario | None"
    file: str | None
    _document: Mapping[str, Any] = field(repr=False)
    groups: Groups = field(default_factory=dict)
    targets: tuple[Target, ...] = ()

    def __repr__(self) -> str:
        shocks = ", ".join(shock.kind for shock in self.shocks) or "none"
        return f"<Scenario {self.name!r} on {self.economy.name!r}; shocks: {shocks}>"

    def __getstate__(self) -> dict[str, Any]:
        # Calibrating again is quicker than sending the calibrated arrays to another process.
        return {key: value for key, value in vars(self).items() if key not in ("markets", "data")}

    @property
    def title(self) -> str:
        """The heading of its page, in words. It is empty if the scenario gives none."""
        return self._document.get("title", "")

    @property
    def varied(self) -> dict[str, float]:
        """The settings that the targets vary, by their full names, with the values that they have now."""
        return {(key := self.full_key(target.vary)): number_at(self, key) for target in self.targets}

    @cached_property
    def data(self) -> Any:
        """The baseline as arrays: the economy's, or those of the equilibrium that the scenario starts from."""
        if self.start_from is None:
            return self.economy.data
        return _data_at_equilibrium(self.start_from)

    @cached_property
    def markets(self) -> Markets:
        """The calibrated economy."""
        calibrate = kind_named(self.economy.kind).markets
        if calibrate is None:
            raise InputError(
                f"An economy of kind {self.economy.kind!r} has no households that migrate.",
                "Use `tiebout solve`.",
                file=self.file,
            )
        return calibrate(self.data, self.model)

    @property
    def hashes(self) -> dict[str, str]:
        """SHA-256 digests of the economy's tables and of the scenario's own."""
        own = {
            f"{where}.{at}.table": sha256(table.frame.drop("row").write_csv().encode()).hexdigest()
            for where, entries in (("shocks", self.shocks), ("households.moving_costs", self.households.moving_costs))
            for at, entry in enumerate(entries)
            if isinstance(table := getattr(entry, "table", None), Table)
        }
        earlier = {} if self.start_from is None else self.start_from.hashes
        return {f"start_from.{key}": digest for key, digest in earlier.items()} | dict(self.economy.hashes) | own

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> "Scenario":
        """Make a copy with some settings changed.

        Parameters
        ----------
        changes
            New values by the settings' full names, such as `{"shocks.0.factor": 0.8}`. None restores a default.
        **keys
            Keys of `[model]` or `[households]`, which may stand alone, such as `migration_elasticity=3`.

        Returns
        -------
        Scenario
            The copy, checked again.

        Raises
        ------
        InputError
            If there is no such setting, or its value is not allowed.
        """
        document = self._document
        for key, value in {**(changes or {}), **keys}.items():
            document = with_value(document, self.full_key(key), value)
        return self._rebuilt(document)

    def without_targets(self) -> "Scenario":
        """Make a copy that has no targets.

        Returns
        -------
        Scenario
            The copy. The settings that the targets vary stay as they are now.
        """
        return self._rebuilt(with_value(self._document, "targets", None)) if self.targets else self

    def _rebuilt(self, document: Mapping[str, Any]) -> "Scenario":
        changed = _build(document, Path(), self.name, self.file)
        if (changed.economy, changed.start_from) == (self.economy, self.start_from):
            shared = ("data", "markets") if changed.model == self.model else ("data",)
            vars(changed).update({key: vars(self)[key] for key in shared if key in vars(self)})
            markets, model = vars(self).get("markets"), changed.model
            if isinstance(markets, TradeMarkets) and isinstance(model, TradeSettings) and model != self.model:
                with suppress(InputError):  # It is raised again if the markets are ever asked for.
                    if (same_baseline := markets.with_settings(model)) is not None:
                        vars(changed)["markets"] = same_baseline
        return changed

    def full_key(self, key: str) -> str:
        """Find the full name of a setting.

        Parameters
        ----------
        key
            The name with or without its table, such as "migration_elasticity".

        Returns
        -------
        str
            The dotted name, such as "model.migration_elasticity".

        Raises
        ------
        InputError
            If there is no such setting, or it belongs to one shock and does not say which.
        """
        first, _, rest = key.partition(".")
        tables = {"model": self.model, "households": self.households, "game": self.game}
        known = {name: where for where, table in tables.items() if table for name in type(table).model_fields}
        # A mark-up economy has `targets` under [model] too. The scenario's own are told apart by their numbers.
        if first in SECTIONS and (first not in known or rest[:1].isdecimal()):
            return key
        if first not in known:
            holders = [at for at, shock in enumerate(self.shocks) if first in type(shock).model_fields]
            if meant := [f"shocks.{at}.{key}" for at in holders]:
                raise InputError(f"{key!r} is a setting of one shock.", f"Name it in full: {' or '.join(meant[:3])}.")
            raise InputError(f"The scenario has no setting {key!r}.", key_remedy(first, [*known, *SECTIONS]))
        return f"{known[first]}.{key}"

    def describe(self) -> dict[str, Any]:
        """List every setting, defaults included.

        Returns
        -------
        dict
            Plain data that `load_scenario` takes back.
        """

        def plain(settings: BaseModel) -> dict[str, Any]:
            return settings.model_dump(mode="json", exclude_none=True)

        economy = self.economy
        by_name = economy.path is None or economy.path in (path.resolve() for path in bundled_economies().values())
        document: dict[str, Any] = {"format": FORMAT, "name": self.name, "description": self.description}
        if self.title:
            document["title"] = self.title
        if self.start_from is None:
            document["economy"] = economy.name if by_name else str(economy.path)
        else:
            document["start_from"] = self.start_from.describe()
        document |= {"model": plain(self.model), "households": plain(self.households)}
        if self.game is not None:
            document["game"] = plain(self.game)
        if self.groups:
            document["groups"] = {name: list(labels) for name, labels in self.groups.items()}
        if self.targets:
            document["targets"] = [plain(target) for target in self.targets]
        return document | {"shocks": [plain(shock) for shock in self.shocks]}


ScenarioLike = str | Path | Mapping[str, Any] | Scenario


def load_scenario(scenario: ScenarioLike) -> Scenario:
    """Read and check a scenario and its economy.

    Parameters
    ----------
    scenario
        A bundled name, the path of a TOML file, or a dictionary with the same keys. In a dictionary, `economy` may be
        an `Economy` and a `table` may be a data frame. A `Scenario` is returned as it is.

    Returns
    -------
    Scenario
        Ready for `solve`, `run` or `sweep`.

    Raises
    ------
    InputError
        If the scenario cannot be found, or it or its data cannot be used.

    Examples
    --------
    >>> import tiebout as tb
    >>> boom = {"kind": "productivity", "factor": 1.1, "regions": ["AB"]}
    >>> tb.load_scenario({"economy": "canada-2010", "shocks": [boom]})
    <Scenario 'scenario' on 'canada-2010'; shocks: productivity>
    """
    return _load(scenario, Path(), 0)


def _load(scenario: Any, folder: Path, depth: int) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario
    if depth > _MOST_STARTS:
        raise InputError(
            "Scenarios start from one another in a circle.", "Remove one `start_from`.", file=str(scenario)
        )
    if isinstance(scenario, Mapping):
        return _build(scenario, folder, "scenario", None, depth)
    if not isinstance(scenario, str | Path):
        raise InputError(
            f"{type(scenario).__name__} is not a scenario.", "Give a bundled name, a file or a dictionary."
        )
    path = _find(scenario, folder)
    return _build(read_toml(path), path.parent, path.stem, str(path), depth)


def _find(name: str | Path, folder: Path) -> Path:
    bundled, path = bundled_scenarios(), folder / user_path(name)
    try:
        is_table = path.is_file() and (path.suffix.lower() in _DATA_SUFFIXES or path.name == CONFIG_FILE)
        if path.is_file() and not is_table:
            return path
        if str(name) in bundled:
            return bundled[str(name)]
        inside = [str(file) for file in sorted(path.glob("*.toml")) if file.name != CONFIG_FILE]
        is_economy = is_table or path.is_dir() or str(name) in bundled_economies()
        nearby = [str(file) for file in path.parent.glob("*.toml")]
    except (OSError, ValueError):
        inside, is_economy, nearby = [], False, []
    if is_economy:
        remedy = "Name it as `economy` in a scenario file, with the shocks that hit it. `tiebout init` writes one."
        remedy = f"Did you mean {inside[0]!r}?" if inside else remedy
        raise InputError(f"{str(name)!r} is an economy or a folder, not a scenario.", remedy)
    meant = f"{path}.toml" if f"{path}.toml" in nearby else str(name)
    raise InputError(
        f"There is no scenario file or bundled scenario {str(name)!r}.", suggest(meant, [*bundled, *nearby])
    )


def _build(given: Mapping[str, Any], folder: Path, name: str, file: str | None, depth: int = 0) -> Scenario:
    document = dict(given)
    earlier = None
    if "start_from" in document:
        earlier = document["start_from"] = _load(document["start_from"], folder, depth + 1)
    document = resolved(document, folder, file, None if earlier is None else earlier.economy)
    economy: Economy = document["economy"]
    kind = kind_named(economy.kind)
    problems: list[Problem] = []
    with errors_in_file(file):
        names = RegionNames(getattr(economy.data, "regions", None), document.get("groups", {}))

    def section(model: type[BaseModel], values: Any, where: str, source: str | None = file) -> Any:
        try:
            with errors_in_file(source):
                values = names.written_out(values)
            return values if isinstance(values, Shock) else checked(model, values, where, source)
        except InputError as error:
            problems.extend(error.problems)
            return None

    defaults = dict(economy.defaults)
    if earlier is not None:
        defaults = _settings_at_equilibrium(earlier)
    model = section(kind.settings, defaults | document.get("model", {}), "[model]")
    if model is None and not document.get("model"):
        problems[:] = [Problem(p.cause, p.remedy, f"{economy.name}: economy.toml") for p in problems]
    households = section(HouseholdSettings, document.get("households", {}), "[households]")
    game = section(GameSettings, document["game"], "[game]") if "game" in document else None
    shocks = tuple(
        section(
            type(shock) if isinstance(shock, Shock) else shock_class(shock, kind, at, file), shock, f"Shock {at + 1}"
        )
        for at, shock in enumerate(document.get("shocks", ()))
    )
    targets = tuple(section(Target, given, f"Target {at + 1}") for at, given in enumerate(document.get("targets", ())))
    problems += [problem for shock in shocks if shock for problem in unknown_labels(shock, economy.data, file)]
    if problems:
        raise InputError.of(problems)
    if earlier is not None:
        del document["economy"]
    name, description = document.get("name", name), document.get("description", "")
    scenario = Scenario(
        name, description, economy, model, households, shocks, game, earlier, file, document, names.groups, targets
    )
    with errors_in_file(file):
        if len(scenario.varied) < len(targets):
            raise InputError("Two targets vary the same setting.", "Give each target a setting of its own.")
    return scenario


def _data_at_equilibrium(scenario: Scenario) -> Any:
    """The data that one would observe at a scenario's stationary equilibrium."""
    with errors_in_file(scenario.file):
        return _core_markets(scenario).rebased(end_point(scenario.markets, scenario.shocks, scenario.households))


def _settings_at_equilibrium(scenario: Scenario) -> dict[str, Any]:
    """The `[model]` settings in force there."""
    with errors_in_file(scenario.file):
        return _core_markets(scenario).settings_after(policy_at(scenario.shocks, None)).model_dump()


def _core_markets(scenario: Scenario) -> TradeMarkets:
    if scenario.targets:
        remedy = "Solve it, and write the settings that meet them into a scenario with no targets."
        raise InputError("`start_from` needs a scenario whose settings are given, and this one has targets.", remedy)
    if scenario.game is not None or not isinstance(scenario.markets, TradeMarkets):
        raise InputError("`start_from` needs a scenario of the core economy, with no game.", "List its shocks instead.")
    return scenario.markets
