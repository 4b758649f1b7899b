"""What the replay page knows of a result, as JSON values. Long or wide runs are thinned to keep the file small."""

from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl
import tomli_w

from tiebout.abm.national import gdp_against_welfare
from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.display import decimals
from tiebout.equilibrium.solution import Solution
from tiebout.experiments.page_tables import SECTOR_NAMES, WITHOUT_AGENTS
from tiebout.experiments.sharing import without_local_paths
from tiebout.scenarios.scenario import Scenario
from tiebout.viz import colours, series, story
from tiebout.viz.maps.bundled import full_names
from tiebout.viz.replay import detail, flows, jobs, solutions
from tiebout.viz.replay.maps import maps
from tiebout.viz.replay.numbers import Json, numbers, significant, table

FORMAT = 2
_NUMBERS = 600_000
"""How many numbers the steps may hold between them: about 4 MB."""
_HEADLINE = 280
"""Characters: two lines on a laptop."""
_BY_STEP = {"path", "flows", "convergence", "migration", "histories", WITHOUT_AGENTS, SECTOR_NAMES}
_CHARTED_IN_A_RUN = {"stationary", "net_flows", "welfare", "winners", "sectors"}
_ERRORS = {"population": "standard_error_points", "real_income": "real_income_standard_error_points"}


def payload(result: Run | Solution, *, scenario: Scenario | None = None, most_steps: int = 1000) -> Json:
    """What `tiebout.show` takes. A solution does not hold its `scenario`, so give that with it."""
    solved = isinstance(result, Solution)
    run = without_local_paths(solutions.as_run(result, scenario) if isinstance(result, Solution) else result)
    places, measures = run.places, series.measures_of(run)
    listed = series.busiest(run, series.LISTED)
    opening = series.opening_step(run)
    pairs = flows.main_pairs(run, opening)
    copies = 2 if WITHOUT_AGENTS in run.tables else 1
    each_step = (5 + copies * len(measures)) * len(places) + 2 * (len(listed) + 1) ** 2 + 3 * pairs.height
    steps = np.union1d(series.thinned(run.steps, min(most_steps, max(8, _NUMBERS // each_step))), [opening])
    hidden = _BY_STEP | ({"regions"} if solved and not len(places) else set() if solved else _CHARTED_IN_A_RUN)
    money = run.settings.get("money") or (asdict(own) if scenario and (own := scenario.economy.money) else {})
    captions = result.captions if isinstance(result, Solution) else {}
    return {
        "format": FORMAT,
        "kind": "run" if not solved else "path" if run.steps else "equilibrium",
        "name": run.settings.get("scenario", {}).get("name", run.title),
        "title": series.title_of(run),
        "description": series.description_of(run),
        **_sentences(run, solved, opening),
        "status": None if solved else run.status,
        **_notices(run),
        "commutesChange": series.commutes_change(run),
        "unit": series.unit(run),
        "againstNoShock": run.against_no_shock,
        "people": places.population_unit,
        "perHousehold": places.population[places.mobile].sum() / run.settings.get("households", np.inf),
        "currency": money.get("currency"),
        "moneyUnit": _money_unit(money),
        "stepWord": series.step_word(run),
        "scale": colours.SCALE,
        "labels": places.labels,
        "names": full_names(places),
        "featured": series.featured(places).tolist(),
        "listed": listed.tolist(),
        "steps": steps.tolist(),
        "opening": int(np.searchsorted(steps, opening)),
        "shocks": _shocks(run),
        "population": numbers(series.by_step(run.path, "population", places, steps), 0),
        "measures": [*_welfare_measure(run, steps), *(_measure(run, *named, steps) for named in measures.items())],
        "maps": maps(run),
        "moves": flows.moves(run, pairs, steps, listed) if run.flows.height else None,
        "links": flows.links(run),
        "why": detail.why(run),
        "national": detail.national(run),
        "sectors": detail.sectors(run, listed),
        "jobs": jobs.by_sector(run, listed),
        "convergence": None if solved else _convergence(run, steps),
        "welfare": None if solved else _welfare(run, steps),
        "winners": detail.winners(run),
        "tables": [
            table(name, frame, *((caption.title, caption.notice) if (caption := captions.get(name)) else ()))
            for name, frame in run.tables.items()
            if name not in hidden
        ],
        "settings": _settings(run, solved),
    }


def _notices(run: Run) -> Json:
    """The `notices`, and whether the first goes under the title. One on how errors were measured does not."""
    of_method = [notice for notice in run.notices if "standard errors" in notice]
    others = [notice for notice in run.notices if notice not in of_method]
    return {"notices": others + of_method, "hasCaveat": bool(others)}


def _money_unit(money: Json) -> str:
    """The words that follow a value in the economy's tables, such as "million CAD"."""
    if not money:
        return "in the data's money"
    scales = {1: "", 1e3: "thousand ", 1e6: "million ", 1e9: "billion "}
    return scales.get(money["scale"], f"times {money['scale']:,g} ") + money["currency"]


def _sentences(run: Run, solved: bool, opening: int) -> Json:
    """The main `finding`, which goes under the title, and the other `sentences`."""
    if solved:
        contrast = gdp_against_welfare(run.tables["national"]) if "national" in run.tables else None
        return {"finding": " ".join(solutions.sentences(run)), "sentences": [contrast] if contrast else []}
    told = story.sentences(run)
    finding = " ".join(told[:2])
    # Sampling error can call for more qualifications than a headline holds. The long run then needs none.
    on_course = run.stationary is not None and run.status in ("converged", "unfinished") and opening == run.steps
    if len(finding) <= _HEADLINE or not on_course:
        return {"finding": finding, "sentences": told[2:]}
    source = "These figures are solved without agents; those below come from a sample of households."
    return {"finding": " ".join([*solutions.long_run_sentences(run), source]), "sentences": told}


def _measure(run: Run, key: str, name: str, steps: Ints) -> Json:
    limit = series.limit_of(run, key)
    digits = decimals(limit / 20)
    without = run.tables.get(WITHOUT_AGENTS)
    errors = _errors(run, key)
    return {
        "key": key,
        "name": name,
        "limit": limit,
        "digits": digits,
        "values": numbers(series.path_of(run, key, steps), digits + 2),
        "stationary": numbers(series.stationary_of(run, key), digits + 2),
        "withoutAgents": None
        if without is None
        else numbers(series.by_step(without, f"{key}_pct", run.places, steps), digits + 2),
        "error": None if errors is None else significant(errors),
    }


def _welfare_measure(run: Run, steps: Ints) -> list[Json]:
    """Welfare by first home, which leads the page when a shock changes commuting."""
    if not series.commutes_change(run) or (gains := series.welfare_by_home(run, steps)) is None:
        return []
    limit = colours.scale_limit(gains)
    digits = decimals(limit / 20)
    return [
        {
            "key": "welfare",
            "name": "Welfare",
            "unit": "mean gain of those who began in each region, counting the commute, in % of baseline income",
            "limit": limit,
            "digits": digits,
            "values": numbers(gains, digits + 2),
            "stationary": [None] * len(run.places),
            "withoutAgents": None,
            "error": None,
        }
    ]


def _errors(run: Run, key: str) -> Floats | None:
    """Standard errors by region at the last step, for the measures and the runs that have them."""
    if (column := _ERRORS.get(key)) is None or column not in run.regions.columns or not run.regions[column].count():
        return None
    return run.regions[column].to_numpy()


def _shocks(run: Run) -> list[Json]:
    """When each shock starts, is in full force and ends."""
    return [
        {
            "kind": str(shock.get("kind", "")).replace("_", " "),
            "start": shock.get("start", 1),
            "full": shock.get("start", 1) + shock.get("over", 1) - 1,
            "end": shock.get("end"),
        }
        for shock in run.settings.get("scenario", {}).get("shocks", ())
    ]


def _convergence(run: Run, steps: Ints) -> Json:
    rows = run.convergence.filter(pl.col("step").is_in(steps.tolist())).sort("step").cast(pl.Float64)
    return {"distance": significant(rows["distance"].to_numpy()), "movers": numbers(rows["movers"].to_numpy(), 0)}


def _welfare(run: Run, steps: Ints) -> Json | None:
    if "welfare" not in run.tables:
        return None
    columns = {"winners": "winners_share", "losers": "losers_share", "ev": "ev_pct"}
    return {
        key: numbers(series.by_step(run.tables["welfare"], column, run.places, steps, region="home"), 4)
        for key, column in columns.items()
    }


def _settings(run: Run, solved: bool) -> Json:
    settings = without_nulls(dict(run.settings))
    scenario = settings.pop("scenario", {})
    flags = {"households": settings.get("households"), "seed": settings.get("seed"), "engine": settings.get("engine")}
    flags["steps"] = (run.steps or None) if solved else run.steps
    options = "".join(f" --{flag} {value}" for flag, value in flags.items() if value is not None)
    command = f"tiebout {'solve' if solved else 'run'} scenario.toml{options}"
    if "agent_class" in settings:
        command = f'tiebout.run("scenario.toml", steps={run.steps}, agent_class={settings["agent_class"]})  # in Python'
    if "branched_at" in settings:
        steps = ", ".join(map(str, settings["branched_at"]))
        command += f"\n# This run branched from another at step {steps}. Up to then it had that run's shocks."
    return {
        "scenario": tomli_w.dumps(scenario),
        "command": command,
        "record": tomli_w.dumps({key: value for key, value in settings.items() if key not in flags}),
    }


def without_nulls(value: Any) -> Any:
    """TOML has no null: an absent key stands for it."""
    if isinstance(value, dict):
        return {key: without_nulls(inner) for key, inner in value.items() if inner is not None}
    return [without_nulls(inner) for inner in value] if isinstance(value, list | tuple) else value
