"""The model that Mesa's controls step and reset: a run under way, with the settings that the page can change."""

import json
import tempfile
import threading
import zipfile
from io import BytesIO
from pathlib import Path
from typing import Any

import mesa

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError, TieboutError
from tiebout.equilibrium.shocks import Shock
from tiebout.experiments.running import start
from tiebout.experiments.saved import REPORT, save_run
from tiebout.experiments.solving import with_targets_met
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.scenario import Scenario
from tiebout.viz.replay.payload import payload
from tiebout.viz.report import write_report

_STEPS_SENT = 120
"""The whole replay crosses to the browser at every step, so a long one is thinned harder than a report is."""


def has_factor(shock: Shock) -> bool:
    return getattr(shock, "factor", None) is not None


def resized(scenario: Scenario, size: float) -> Scenario:
    """The scenario with each shock `size` times as large. Only a shock with a `factor` can grow."""
    scenario = with_targets_met(scenario).without_targets()  # Meeting them afterwards would undo the resizing.
    changes: dict[str, Any] = {}
    for at, shock in enumerate(scenario.shocks):
        if has_factor(shock):
            changes[f"shocks.{at}.factor"] = vars(shock)["factor"] ** size
        else:
            changes[f"shocks.{at}.strength"] = shock.strength * min(size, 1.0)
    return scenario if size == 1 else scenario.replace(changes)


def surprises(scenario: Scenario) -> dict[str, type[Shock]]:
    """The kinds of shock in this economy that a region and a factor are enough to describe, by their plain names."""
    return {
        kind.model_fields["kind"].default.replace("_", " ").capitalize(): kind
        for kind in kind_named(scenario.economy.kind).shocks
        if "factor" in kind.model_fields and {"regions", "origins"} & kind.model_fields.keys()
    }


class LiveModel(mesa.Model):
    """Mesa plays in one thread while the page draws and adds shocks in another, so each method holds a lock.

    Settings that cannot run leave their cause in `problem`, for the page to show.
    """

    def __init__(
        self,
        *,
        setup: Scenario,
        migration_elasticity: float | None = None,
        transfer_elasticity: float | None = None,
        reconsider: float | None = None,
        shock_size: int = 100,
    ) -> None:
        super().__init__(rng=setup.households.seed)
        given = {
            "migration_elasticity": migration_elasticity,
            "transfer_elasticity": transfer_elasticity,
            "reconsider": reconsider,
        }
        self.setup, self.parameters = setup, given | {"shock_size": shock_size}
        self.problem = ""
        self.added: list[str] = []
        """The shocks applied in mid-run, in words."""
        self._lock = threading.RLock()
        self._result: Run | None = None
        self._simulation = None
        try:
            changed = setup.replace({key: value for key, value in given.items() if value is not None})
            self._simulation = start(resized(changed, shock_size / 100))
        except TieboutError as error:
            self.problem, self.running = str(error), False

    def step(self) -> None:
        with self._lock:
            if self._simulation is None or not self.running:
                return
            self._result = None
            self._simulation.step()
            self.running = self._simulation.status in (None, "cycle")

    def surprise(self, name: str, region: str, per_cent: float) -> None:
        """Apply a lasting shock of a kind in `surprises` to one region, from the next step on."""
        with self._lock:
            if self._simulation is None or self._simulation.failed:
                raise InputError("This run has failed, so it can take no shock.", "Press Reset.")
            kind, step = surprises(self.setup)[name], self._simulation.steps + 1
            # A change in trade costs falls on what the region buys as well as on what it sells.
            for side in ["regions"] if "regions" in kind.model_fields else ["origins", "destinations"]:
                shock = kind.model_validate({side: [region], "factor": 1 + per_cent / 100, "start": step})
                self._simulation.add_shock(shock)
            self.added.append(f"{name} {per_cent:+g}% in {region} from step {step}")
            self._result = None
            self.running = True

    def result(self) -> Run | None:
        """The run so far, or None if it could not start."""
        with self._lock:
            if self._result is None and self._simulation is not None:
                self._result = self._simulation.result()
            return self._result

    def replay(self) -> str:
        """The run so far, as the JSON that the replay page shows."""
        run = self.result()
        return "" if run is None else json.dumps(payload(run, most_steps=_STEPS_SENT), separators=(",", ":"))

    def archive(self) -> bytes:
        """The files that `tiebout run` would write for the steps so far, as a ZIP archive."""
        packed = BytesIO()
        with tempfile.TemporaryDirectory() as name, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            if (run := self.result()) is not None:
                save_run(run, Path(name))
                write_report(run, Path(name, REPORT))
            for file in sorted(Path(name).rglob("*")):
                archive.write(file, file.relative_to(name))
        return packed.getvalue()
