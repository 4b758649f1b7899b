"""The live page's form and answers, with no browser."""

import tomllib
from dataclasses import replace
from threading import Event
from typing import Literal

import pytest
from polars.testing import assert_frame_equal
from pydantic import Field

import tiebout as tb
from tests.viz.invented import awkward_scenario
from tiebout.equilibrium.shocks import Labels, Shock
from tiebout.experiments.solving import with_targets_met
from tiebout.scenarios.kinds import kind_named
from tiebout.viz.live.answers import Answers
from tiebout.viz.live.fields import fields_of
from tiebout.viz.live.form import Draft, ShockDraft
from tiebout.viz.live.messages import FormError


@pytest.fixture(scope="module")
def answers():
    return Answers(tb.load_scenario("canada-oil-bust"))


def draft_of(answers, name=None, *shocks, **model):
    draft = Draft(**answers.form(name)["draft"])
    draft.shocks += [ShockDraft(kind=entries.pop("kind"), entries=entries) for entries in map(dict, shocks)]
    draft.model |= model
    return draft


def messages_of(answers, draft):
    with pytest.raises(FormError) as refusal:
        answers.end_point(draft)
    return refusal.value.messages


def downloaded(answers, draft, folder):
    (folder / "mine.toml").write_text(answers.scenario_file(draft), encoding="utf-8")
    return tb.load_scenario(folder / "mine.toml")


def plain(shock):
    """A country's name may put its regions in another order."""
    return {
        key: set(value) if isinstance(value, list) else value for key, value in shock.model_dump(mode="json").items()
    }


def test_every_scenario_on_offer_comes_back_from_its_form_unchanged(answers, tmp_path):
    names = [name for name, _ in answers.form(None)["scenarios"]]
    assert names[0] == "canada-oil-bust"
    assert {"australia-grant", "union-kemp-wan", "canada-young-and-old", "canada-us-tariffs"} < set(names)
    assert not {"quebec-separation", "canada-tariff-war"} & set(names)
    for name in (name for name in names if not name.startswith(("us-", "california"))):  # Those are slow to load.
        before, after = with_targets_met(tb.load_scenario(name)), downloaded(answers, draft_of(answers, name), tmp_path)
        assert list(map(plain, after.shocks)) == list(map(plain, before.shocks)), name
        assert (after.title, after.model, after.groups) == (before.title, before.model, before.groups), name
        if "count" not in before.households.model_fields_set:
            before = before.replace(count=after.households.count)
        assert after.describe()["households"] == before.describe()["households"], name


@pytest.mark.parametrize("kind", ["trade", "armington", "federation"])
def test_every_setting_of_every_shock_has_a_field(kind):
    for shock in kind_named(kind).shocks:
        assert {field.key for field in fields_of(shock, "")} == shock.model_fields.keys() - {"kind"}


def test_a_new_kind_of_shock_gets_a_form_from_its_own_fields():
    class Flood(Shock):
        kind: Literal["flood"] = "flood"
        water_depth: float = Field(gt=0, le=9)
        season: Literal["wet", "very_wet"] | None = None
        regions: Labels

    depth, season, regions = fields_of(Flood, "flood")[-3:]
    assert (depth.words.label, depth.control, season.options) == ("Water depth", "number", ("wet", "very_wet"))
    assert (depth.value(" 2.5", {}), season.value("", {})) == (2.5, None)
    assert regions.value(["alberta"], {"AB": "Alberta"}) == ["AB"]
    with pytest.raises(tb.InputError, match="It must be at most 9"):
        depth.value("10", {})


def test_per_cents_become_exactly_the_numbers_that_a_file_would_have(answers):
    tariff = {"kind": "tariff", "rate": "7%", "origins": ["Rest of the world"], "destinations": ["Canada"]}
    draft = draft_of(answers, None, tariff, {"kind": "amenity", "factor": "−7", "regions": ["quebec"]})
    draft.households["count"] = "20,000"
    file = tomllib.loads(answers.scenario_file(draft))
    assert file["shocks"][1:] == [
        {"kind": "tariff", "rate": 0.07, "origins": ["ROW"], "destinations": ["Canada"]},
        {"kind": "amenity", "factor": 0.93, "regions": ["QC"]},
    ]
    assert file["households"]["count"] == 20_000
    assert "bust" not in file["title"] + file["name"] + file["description"]


@pytest.mark.parametrize(
    ("shock", "field", "message"),
    [
        ({"kind": "amenity", "factor": "-100"}, ".factor", "It must be above -100%."),
        ({"kind": "amenity", "factor": "1,5"}, ".factor", "not a number. Use a point"),
        ({"kind": "amenity", "factor": "nan"}, ".factor", "not a number"),
        ({"kind": "amenity", "factor": "1e999"}, ".factor", "finite"),
        ({"kind": "amenity", "factor": ""}, ".factor", "Enter a number."),
        ({"kind": "amenity", "factor": "5", "regions": ["Albreta"]}, ".regions", "Did you mean 'Alberta'?"),
        ({"kind": "amenity", "factor": "5", "start": "2.5"}, ".start", "whole number"),
        ({"kind": "amenity", "factor": "5", "start": "9", "end": "3"}, ".end", "Raise “Last step”."),
        ({"kind": "transfers", "amount": "5"}, ".regions", "A grant needs the regions"),
        ({"kind": "tariff", "rate": "5", "origins": ["AB"], "destinations": ["AB"]}, ".destinations", "no trade"),
        ({"kind": "housing", "factor": "5"}, "", "housing"),
        ({"kind": "moving_cost", "factor": "-5"}, "", "Under More settings, set “Start from observed moves”"),
        ({"kind": "immigration", "persons": "5"}, ".regions", "where people land."),
        ({"kind": "flood"}, "", "no shock of kind"),
    ],
)
def test_a_bad_entry_is_named_beside_its_field(answers, shock, field, message):
    [(where, text)] = messages_of(answers, draft_of(answers, None, shock)).items()
    assert where == f"shocks.1{field}"
    assert message in text
    assert ".toml" not in text


def test_all_bad_entries_are_named_at_once(answers):
    draft = draft_of(answers, None, {"kind": "amenity", "factor": "x"}, migration_elasticity="-1")
    draft.households["discount_factor"] = "0.9"
    assert messages_of(answers, draft).keys() == {
        "shocks.1.factor",
        "model.migration_elasticity",
        "households.discount_factor",
    }


def test_the_settings_that_the_form_shows_are_those_that_are_used(answers, tmp_path):
    """With observed flows, `reconsider` has another default."""
    draft = draft_of(answers)
    draft.households["observed_flows"] = "true"
    assert downloaded(answers, draft, tmp_path).households.reconsider == 0.2


def test_a_setting_that_the_economy_gives_cannot_be_left_empty():
    scenario = tb.load_scenario(awkward_scenario())
    answers = Answers(scenario.replace(economy=replace(scenario.economy, defaults={"housing_share": 0.25})))
    assert draft_of(answers).model["housing_share"] == "25"
    assert messages_of(answers, draft_of(answers, housing_share="")).keys() == {"model.housing_share"}


def test_the_file_has_the_number_of_households_that_play_used(answers):
    """`tiebout run` would otherwise choose its own, and take another path."""
    draft = draft_of(answers)
    assert tomllib.loads(answers.scenario_file(draft))["households"]["count"] == int(draft.households["count"])


def test_a_table_stays_with_its_shock_and_the_page_cannot_name_another(tmp_path):
    rows = [{"region": "AB", "factor": 0.9}, {"region": "QC", "factor": 1.2}]
    scenario = {"economy": "canada-2010", "shocks": [{"kind": "autarky"}, {"kind": "productivity", "table": rows}]}
    answers = Answers(tb.load_scenario(scenario))
    draft = draft_of(answers)
    del draft.shocks[0]
    draft.shocks[0].entries |= {"strength": "50", "table": "another.csv"}
    expected = scenario | {"shocks": [scenario["shocks"][1] | {"strength": 0.5}]}
    assert_frame_equal(tb.solve(downloaded(answers, draft, tmp_path)).regions, tb.solve(expected).regions)


def test_a_run_that_was_stopped_is_not_taken_for_the_whole():
    answers, stop = Answers(tb.load_scenario(awkward_scenario())), Event()
    stop.set()
    assert answers.way_there(draft_of(answers), stop)["status"] == "interrupted"
    assert answers.way_there(draft_of(answers), Event())["status"] == "converged"


def test_a_scenario_with_no_equilibrium_gives_the_reason_and_no_numbers(answers):
    draft = draft_of(answers, migration_elasticity="20", agglomeration="2")
    message = messages_of(answers, draft)["equilibrium"]
    assert message.startswith("No equilibrium was found")
    assert "A lower “How readily people move”" in message
    assert "agglomeration = 2" in answers.scenario_file(draft)
