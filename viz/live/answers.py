"""What the live page asks for: forms, end points, runs and files. Nothing here knows of HTTP."""

import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from threading import Event
from typing import Any

import tomli_w

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError, TieboutError
from tiebout.equilibrium.solution import Solution
from tiebout.experiments.page_tables import with_page_tables
from tiebout.experiments.running import start
from tiebout.experiments.saved import REPORT, save_run
from tiebout.experiments.solving import solve
from tiebout.experiments.stepping import RunOptions, take_steps
from tiebout.io.reading.opening import CONFIG_FILE
from tiebout.scenarios.bundle import bundled_economies, bundled_scenarios
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.scenario import Scenario, load_scenario
from tiebout.viz.live.form import Draft, Form, Json
from tiebout.viz.live.messages import FormError, without_file
from tiebout.viz.replay.payload import payload, without_nulls
from tiebout.viz.report import write_report

_MOST_REGIONS = 200
"""With more, tables of trade by pair take too long for a slider, and an end point is shown without them."""
_REGION_LISTS = ("regions", "origins", "destinations", "members")


class Answers:
    """Its methods raise `FormError` for whatever the user can put right. Call them from one thread."""

    def __init__(self, opened: Scenario) -> None:
        self._opened = opened.name
        self._titles = {opened.name: ""} | _bundled_titles() | {opened.name: opened.title or opened.name}
        self._forms = {opened.name: Form(opened)}
        self._last_run: tuple[Draft, Run] | None = None

    def form(self, name: str | None) -> Json:
        """The form of a scenario, by default the one that was opened, and the scenarios on offer."""
        return self._form(name or self._opened).describe() | {"scenarios": list(self._titles.items())}

    def end_point(self, draft: Draft) -> Json:
        """The stationary equilibrium, as the replay shows it."""
        with self._scenario(draft) as scenario:
            result = payload(_quick_tables(solve(scenario), scenario), scenario=scenario)
        result["notices"] = [text.replace("Use `tiebout run`", "Press Play") for text in result["notices"]]
        return result | {"canPlay": scenario.game is None and bool(len(scenario.markets.places.mobile))}

    def way_there(self, draft: Draft, stop: Event) -> Json:
        """The run with households, as the replay shows it."""
        return payload(self._run(draft, stop))

    def scenario_file(self, draft: Draft) -> str:
        """A file that `solve` and `run` take. Settings that are at their defaults are left out where that is safe."""
        with self._scenario(draft) as scenario:
            document, form = scenario.describe(), self._form(draft.base)
        document["households"] = scenario.households.model_dump(mode="json", exclude_none=True, exclude_unset=True)
        document["shocks"] = [
            {"kind": shock.kind}
            | {
                key: form.with_group_names(value) if key in _REGION_LISTS else value
                for key, value in shock.model_dump(mode="json", exclude_none=True, exclude_defaults=True).items()
            }
            for shock in scenario.shocks
        ]
        shocks = document.pop("shocks")
        text = tomli_w.dumps(without_nulls({key: value for key, value in document.items() if value}))
        # The writer would put short shocks on one line each, which is not how the manual shows them.
        for shock in shocks:
            text += "\n" + _as_entry(shock)
        if scenario.economy.path is None:
            text = "# The economy was made in Python. Save it with `economy.save(folder)`, and name it below.\n" + text
        return text

    def archive(self, draft: Draft, stop: Event) -> bytes:
        """The files that `tiebout run` would write, and the scenario, as a ZIP archive."""
        run, packed = self._run(draft, stop), BytesIO()
        with tempfile.TemporaryDirectory() as name, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            save_run(run, Path(name))
            write_report(run, Path(name, REPORT))
            for file in sorted(Path(name).rglob("[!.]*")):
                archive.write(file, file.relative_to(name))
            archive.writestr("scenario.toml", self.scenario_file(draft))
        return packed.getvalue()

    def _run(self, draft: Draft, stop: Event) -> Run:
        """The last finished run is kept, so that downloading what was just played does not run it again."""
        if self._last_run is not None and self._last_run[0] == draft:
            return self._last_run[1]
        with self._scenario(draft) as scenario:
            simulation = start(scenario)
            run = take_steps(simulation, RunOptions(None, None, None, True), stop, lambda _: None, None)
            run = with_page_tables(run, simulation, scenario.economy)
        if run.status != "interrupted":
            self._last_run = (draft, run)
        return run

    @contextmanager
    def _scenario(self, draft: Draft) -> Iterator[Scenario]:
        form = self._form(draft.base)
        try:
            yield form.scenario(draft)
        except InputError as error:
            raise form.locate(draft, error) from None
        except TieboutError as error:
            raise FormError({"equilibrium": form.reworded(str(error))}) from None

    def _form(self, name: str) -> Form:
        if name not in self._titles:
            raise FormError({"": f"There is no scenario {name!r} here. Reload the page."})
        if name not in self._forms:
            try:
                self._forms[name] = Form(load_scenario(bundled_scenarios()[name]))
            except InputError as error:
                raise FormError({"": without_file(error)}) from None
        return self._forms[name]


def _as_entry(shock: Json) -> str:
    """One `[[shocks]]` entry. A table that is written out as rows becomes `[[shocks.table]]`."""
    return tomli_w.dumps({"shocks": without_nulls(shock)}).replace("[shocks]", "[[shocks]]", 1)


def _quick_tables(solution: Solution, scenario: Scenario) -> Solution:
    """Tables are made in order as they are asked for, and those by pair of regions come after `why`."""
    if len(scenario.markets.regions) <= _MOST_REGIONS:
        return solution
    tables = {}
    for name in solution.tables:
        tables[name] = solution.tables[name]
        if name == "why":
            break
    return replace(solution, tables=tables)


def _bundled_titles() -> dict[str, str]:
    """The bundled scenarios that the page can show. Only their text is read, since loading them all takes seconds."""

    def read(path: Path) -> dict[str, Any]:
        return tomllib.loads(path.read_text("utf-8"))

    kinds = {name: read(folder / CONFIG_FILE).get("kind", "trade") for name, folder in bundled_economies().items()}
    found = {name: read(path) for name, path in bundled_scenarios().items()}
    return {
        name: document.get("title", name)
        for name, document in found.items()
        if "game" not in document and kind_named(kinds.get(document.get("economy", ""), "trade")).markets
    }
