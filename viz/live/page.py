"""The live page: Mesa's SolaraViz for the controls, beside the same replay that a report holds."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import solara
from mesa.visualization import Slider, SolaraViz
from mesa.visualization.utils import force_update, update_counter

from tiebout.equilibrium.errors import TieboutError
from tiebout.scenarios.bundle import bundled_scenarios
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.scenario import Scenario, load_scenario
from tiebout.viz import colours, series
from tiebout.viz.live import server
from tiebout.viz.live.model import LiveModel, has_factor, surprises
from tiebout.viz.pages import asset
from tiebout.viz.report import report_html


@cache
def _bundled() -> dict[str, Scenario]:
    """The bundled scenarios in which households move."""
    found = {name: load_scenario(path) for name, path in bundled_scenarios().items()}
    runnable = {name: one for name, one in found.items() if not one.game and kind_named(one.economy.kind).markets}
    return {name: one for name, one in runnable.items() if len(one.economy.data.regions.mobile)}


def _parameters(model: LiveModel) -> dict[str, Any]:
    """What Mesa passes to a new model on Reset. Each slider starts at the running model's value, and spans it."""
    setup = model.setup
    ranges = {
        "migration_elasticity": ("Migration κ", setup.model, 0.0, 6.0, 0.1),
        "transfer_elasticity": ("Transfers ζ", setup.model, -0.9, 0.5, 0.01),
        "reconsider": ("Reconsider", setup.households, 0.01, 1.0, 0.01),
    }
    parameters: dict[str, Any] = {"setup": setup}
    for key, (label, table, low, high, step) in ranges.items():
        if (default := getattr(table, key, None)) is not None:
            value = default if model.parameters[key] is None else model.parameters[key]
            # A slider snaps to its own steps, which must not round the scenario's value.
            while step > 1e-6 and not math.isclose(default / step, round(default / step), abs_tol=1e-6):
                step /= 10
            parameters[key] = Slider(label, value, min(low, default), max(high, default), step, dtype=float)
    if setup.shocks:
        largest = 200 if all(map(has_factor, setup.shocks)) else 100
        parameters["shock_size"] = Slider("Shock size (%)", model.parameters["shock_size"], 0, largest, 5, dtype=int)
    return parameters


def _in_words(model: LiveModel) -> str:
    sliders = (slider for slider in _parameters(model).values() if isinstance(slider, Slider))
    return ", ".join(f"{slider.label.lower()} = {slider.value:g}" for slider in sliders)


@solara.component_vue("../assets/frame.vue")
def _Frame(shell: str, run: str) -> None:
    """The replay page in a frame, which is handed each new state of the run."""


@solara.component
def _Replay(model: LiveModel) -> None:
    update_counter.get()
    shell = solara.use_memo(lambda: report_html(None), [])
    if model.problem:
        solara.Error(model.problem)
    _Frame(shell=shell, run=model.replay()).key("frame")


@solara.component
def _Surprise(model: LiveModel, on_restart: Callable[[], None]) -> None:
    places = model.setup.data.regions
    kinds = list(surprises(model.setup))
    regions = [places.labels[at] for at in series.featured(places)]
    regions += sorted(set(places.labels) - set(regions))
    kind = solara.use_reactive("Productivity" if "Productivity" in kinds else kinds[0])
    region, size, refusal = solara.use_reactive(regions[0]), solara.use_reactive(-10), solara.use_reactive("")
    update_counter.get()

    def apply() -> None:
        had_stopped = not model.running
        try:
            model.surprise(kind.value, region.value, size.value)
        except TieboutError as error:
            refusal.set(str(error))
            return
        refusal.set("")
        force_update()
        if had_stopped:
            on_restart()

    with solara.Card("Shock in mid-run"):
        with solara.Row():
            solara.Select("Kind", values=kinds, value=kind)
            solara.Select("Where", values=regions, value=region)
        solara.SliderInt(f"Change, {size.value:+}%", value=size, min=-50, max=50)
        solara.Button("Apply shock", on_click=apply, color="primary", disabled=bool(model.problem) or not size.value)
        if refusal.value:
            solara.Error(refusal.value)
        for line in model.added:
            solara.Text(line, style="display: block; margin-top: 6px")


@solara.component
def _Actions(model: LiveModel, on_restart: Callable[[], None]) -> None:
    # Solara orders a sidebar by depth in the tree of components, so the outer columns put this below Mesa's cards.
    with solara.Column(), solara.Column(), solara.Sidebar(), solara.Column():
        if surprises(model.setup):
            _Surprise(model, on_restart)
        with solara.Card():
            solara.FileDownload(model.archive, f"{model.setup.name}.zip", label="Download results")


@solara.component
def Layout(children: list[Any]) -> None:
    """Solara's name for what goes around a page. This page brings its own."""
    solara.Div(children=children)


@solara.component
def Page() -> None:
    model = solara.use_reactive(solara.use_memo(lambda: LiveModel(setup=server.opened()), []))
    restarts = solara.use_reactive(0)
    content = _Content(model, lambda: restarts.set(restarts.value + 1))
    # Mesa's sliders keep their first values, and its buttons stay off once a model has stopped. A new key gives fresh
    # ones for another scenario, and when a shock starts the model again.
    solara.AppLayout(children=[content]).key(f"{model.value.setup.name} {restarts.value}")


@solara.component
def _Content(model: solara.Reactive[LiveModel], on_restart: Callable[[], None]) -> None:
    choices = _bundled() | {server.opened().name: server.opened()}
    setup = model.value.setup
    for theme in (solara.lab.theme.themes.light, solara.lab.theme.themes.dark):
        theme.primary = colours.RISE

    def choose(name: str) -> None:
        model.set(LiveModel(setup=choices[name]))

    solara.Title(f"Tiebout: {setup.name}")
    solara.Style(asset("live.css"))
    with solara.Sidebar(), solara.Card():
        solara.Select("Scenario", values=list(choices), value=setup.name, on_value=choose)
        solara.Text(f"Running with {_in_words(model.value)}. Moving a parameter takes effect on Reset.")
    SolaraViz(model, components=[], model_params=_parameters(model.value), name="Tiebout", play_interval=400)
    _Actions(model.value, on_restart)
    _Replay(model.value)
