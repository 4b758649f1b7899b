"""A scenario as a form, and a filled-in form as a scenario.

The browser holds the entries, as the text that was typed, and sends all of them with each request. So a bad entry
loses nothing, and any number of tabs can use one server.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from tiebout.equilibrium.errors import ConvergenceError, InputError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import Shock
from tiebout.experiments.glossary.settings import setting_meaning
from tiebout.experiments.household_count import choose_count
from tiebout.experiments.page_tables import SECTOR_NAMES, sector_names
from tiebout.experiments.solving import with_targets_met
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.scenario import Scenario
from tiebout.viz.live.fields import Entry, Field, fields_of
from tiebout.viz.live.messages import FormError, beside_its_field, check, in_form_words, without_file
from tiebout.viz.live.words import FINE_PRINT, KINDS, MAIN_SETTINGS, SIZES, in_words
from tiebout.viz.maps.bundled import full_names

Entries = dict[str, Entry]
Json = dict[str, Any]

_SECTIONS = ("model", "households")
_LONGEST_TITLE = 84
_MOST_HOUSEHOLDS = 1_000_000
"""Where the scenario gives no count. It is fewer than `tiebout run` would choose, so that Play starts promptly."""


class ShockDraft(BaseModel):
    kind: str
    entries: Entries
    source: int | None = None
    """Which of the first scenario's shocks this was. Its table stays on the server, which takes no path from a page."""
    size: str = ""
    """The key that gives its size, where its kind has a choice of them."""


class Draft(BaseModel):
    """All that the page's form holds."""

    base: str
    """The name of the scenario that the user started from."""
    title: str = ""
    shocks: list[ShockDraft]
    model: Entries
    households: Entries


class Form:
    """The form for one scenario and its economy."""

    def __init__(self, scenario: Scenario) -> None:
        # Meeting targets after each change would undo the change, so they are met once.
        met = with_targets_met(scenario)
        self.base, self._varied = met.without_targets(), met.varied
        if (chosen := choose_count(self.base)) is not None:
            self.base = self.base.replace({"households.count": min(chosen.count, _MOST_HOUSEHOLDS)})
        regions = self.base.markets.regions
        self._classes = {one.model_fields["kind"].default: one for one in kind_named(scenario.economy.kind).shocks}
        self._shock_fields = {kind: fields_of(one, kind) for kind, one in self._classes.items()}
        self._settings = {
            section: [
                field
                for field in fields_of(type(getattr(self.base, section)), section)
                if not isinstance(getattr(getattr(self.base, section), field.key), Mapping)
            ]
            for section in _SECTIONS
        }
        own = set(map(fold, regions.labels))
        countries = {name: tuple(regions.labels[one] for one in at) for name, at in regions.members.items()}
        self._groups = {name: x for name, x in countries.items() if len(x) > 1 and fold(name) not in own}
        self._groups |= self.base.groups
        sectors = sector_names(scenario.economy).get(SECTOR_NAMES)
        named = {} if sectors is None else dict(sectors.drop_nulls().rows())
        self._names = {
            "regions": {name: name for name in self._groups}
            | dict(zip(regions.labels, full_names(regions), strict=True)),
            "sectors": {label: named.get(label, label) for label in getattr(self.base.data, "sectors", ())},
            "factors": {label: label for label in getattr(self.base.data, "factors", ())},
        }

    def draft(self) -> Draft:
        """The entries of the scenario as it was opened."""
        shocks = [
            ShockDraft(kind=shock.kind, entries=self._shock_entries(shock), source=at)
            for at, shock in enumerate(self.base.shocks)
        ]
        model, households = (
            {field.key: field.entry(getattr(getattr(self.base, section), field.key)) for field in fields}
            for section, fields in self._settings.items()
        )
        return Draft(base=self.base.name, shocks=shocks, model=model, households=households)

    def describe(self) -> Json:
        """All that the page's script needs to draw the form."""
        money = self.base.economy.money
        main = MAIN_SETTINGS if len(self.base.markets.regions.mobile) else ()

        def shown(field: Field, hint: str, folded: bool) -> Json:
            hint = hint.format(money="the data's money" if money is None else money.unit)
            return field.describe() | {"hint": hint, "folded": folded, "list": _list_of(field)}

        def kind(name: str, fields: list[Field]) -> Json:
            label, meaning = KINDS.get(name, (in_words(name), (self._classes[name].__doc__ or "").partition("\n")[0]))
            sizes = [field.key for field in fields if field.key in SIZES and field.optional]
            if any(field.key in SIZES and not field.optional for field in fields):
                sizes = []
            # How much of a shock is applied serves as its slider where it has no other.
            slides = any(field.words.slider for field in fields if field.key in ("factor", "rate"))
            folded = (*FINE_PRINT, "strength") if slides else FINE_PRINT
            ordered = sorted(fields, key=lambda field: (field.key not in SIZES) + (field.key in Shock.model_fields))
            return {
                "label": label,
                "meaning": meaning,
                "sizes": sizes,
                "sizeNames": SIZES,
                "fields": [
                    shown(field, field.words.hint, field.key in folded or (field.key == "of" and field.optional))
                    | {"first": field.words.first}
                    for field in ordered
                ],
            }

        return {
            "draft": self.draft().model_dump(),
            "kinds": {name: kind(name, fields) for name, fields in self._shock_fields.items()},
            "settings": [
                shown(field, setting_meaning(f"{section}.{field.key}"), field.key not in main) | {"section": section}
                for section, fields in self._settings.items()
                for field in fields
            ],
            "lists": {name: list(names.items()) for name, names in self._names.items()},
            "notes": list(self._notes()),
        }

    def scenario(self, draft: Draft) -> Scenario:
        """The scenario that a form describes. Raises `FormError` with every entry that cannot be used."""
        first, messages = self.draft(), dict[str, str]()
        shocks = [self._shock(shock, f"shocks.{at}", messages) for at, shock in enumerate(draft.shocks)]
        changes: Json = {}
        for section, fields in self._settings.items():
            before, entries = getattr(first, section), getattr(first, section) | getattr(draft, section)
            if entries != before:
                settings, values = getattr(self.base, section), self._values(fields, entries, section, messages)
                check(type(settings), dict(settings) | values, fields, section, messages)
                # Some defaults depend on other settings, so a value that the form shows is never left to one.
                changes |= {f"{section}.{key}": value for key, value in values.items()}
        if messages:
            raise FormError(messages)
        if [(one.kind, one.entries) for one in draft.shocks] != [(one.kind, one.entries) for one in first.shocks]:
            # The first scenario's name and question would now be untrue.
            told = "; ".join(self._in_words(one.kind, values) for one, values in zip(draft.shocks, shocks, strict=True))
            told = told or "no shock"
            changes |= {"name": "my-scenario", "title": f"What if: {told}", "description": None}
            if len(told) > _LONGEST_TITLE:
                changes |= {"title": "What if these shocks hit?", "description": f"{told[0].upper()}{told[1:]}."}
        if draft.title.strip():
            changes["title"] = draft.title.strip()
        try:
            scenario = self.base.replace(changes | {"shocks": shocks})
            _ = scenario.markets
        except InputError as error:
            raise self.locate(draft, error) from None
        # A setting that is left empty falls back on the economy's own, and the form would hide that.
        used = {f"model.{key}": value for key, value in scenario.model if value is not None}
        if hidden := [key for key, value in changes.items() if value is None and key in used]:
            raise FormError(dict.fromkeys(hidden, "The economy sets this, so it cannot be left empty."))
        return scenario

    def locate(self, draft: Draft, error: InputError) -> FormError:
        """Puts an error that came up in use beside its cause, by trying the settings and each shock alone."""
        messages: dict[str, str] = {}
        model = self._values(self._settings["model"], self.draft().model | draft.model, "model", {})
        plain = self.base.replace({"shocks": [], **{f"model.{key}": value for key, value in model.items()}})

        def attempt(where: str, fields: list[Field], action: Callable[..., object], *given: Any) -> None:
            try:
                with suppress(ConvergenceError):
                    action(*given)
            except InputError as found:
                messages.update(beside_its_field(without_file(found), fields, where))

        def apply(shock: Json) -> None:
            policy = ((plain.replace({"shocks": [shock]}).shocks[0], 1e-9),)
            plain.markets.clear(Population.baseline(plain.markets.places), policy)

        attempt("model", self._settings["model"], lambda: plain.markets)
        for at, shock in enumerate([] if messages else draft.shocks):
            attempt(f"shocks.{at}", self._shock_fields[shock.kind], apply, self._shock(shock, "", {}))
        # What a shock asks of households is not found by clearing markets, but its message names its kind.
        text = without_file(error)
        where = next((f"shocks.{at}" for at, one in enumerate(draft.shocks) if f"{one.kind} shock" in text), "")
        return FormError(messages or {where: self.reworded(text)})

    def reworded(self, text: str) -> str:
        """A message with the form's names for the settings that it mentions."""
        return in_form_words(text, [field for fields in self._settings.values() for field in fields])

    def with_group_names(self, labels: Iterable[str]) -> list[str]:
        """Regions, with a country's or a group's name in place of its members where all of them are there."""
        left, names = list(labels), []
        for name, members in sorted(self._groups.items(), key=lambda group: -len(group[1])):
            if set(members) <= set(left):
                names.append(name)
                left = [label for label in left if label not in members]
        return names + left

    def _shock_entries(self, shock: Shock) -> Entries:
        entries = {field.key: field.entry(getattr(shock, field.key)) for field in self._shock_fields[shock.kind]}
        regional = [field.key for field in self._shock_fields[shock.kind] if _list_of(field) == "regions"]
        return entries | {key: self.with_group_names(entries[key]) for key in regional}

    def _values(self, fields: Iterable[Field], entries: Entries, where: str, messages: dict[str, str]) -> Json:
        values = {}
        for field in (field for field in fields if field.control != "table"):
            entry = entries.get(field.key, field.entry(field.default))
            try:
                values[field.key] = field.value(entry, self._names.get(_list_of(field), {}))
            except InputError as error:
                messages[f"{where}.{field.key}"] = str(error)
        return values

    def _shock(self, draft: ShockDraft, where: str, messages: dict[str, str]) -> Json:
        """A shock as a scenario file would have it."""
        if draft.kind not in self._classes:
            messages[where] = f"This economy has no shock of kind {draft.kind!r}. Remove it."
            return {}
        fields, values = self._shock_fields[draft.kind], {"kind": draft.kind}
        if (source := dict(enumerate(self.base.shocks)).get(-1 if draft.source is None else draft.source)) is not None:
            entered = {field.key for field in fields if field.control != "table" or not draft.entries.get(field.key)}
            values = {key: getattr(source, key) for key in source.model_fields_set - entered} | values
        defaults = {field.key: field.default for field in fields}
        given = self._values(fields, draft.entries, where, messages)
        values |= {key: value for key, value in given.items() if value is not None and value != defaults[key]}
        if draft.size in given and given[draft.size] is None:
            messages[f"{where}.{draft.size}"] = "Fill this in, or remove the shock."
        check(self._classes[draft.kind], values, fields, where, messages)
        return values

    def _in_words(self, kind: str, values: Json) -> str:
        """A shock in a few words, such as "productivity -15% in Alberta (Mining)"."""
        name, parts = KINDS.get(kind, (in_words(kind),))[0], []
        leads = {"regions": "in", "origins": "from", "destinations": "to", "members": "of", "sectors": "for"}
        fields = sorted(
            self._shock_fields[kind], key=lambda one: (one.key not in SIZES) + (one.key in Shock.model_fields)
        )
        for field in (field for field in fields if field.key in values):
            entry, label = field.entry(values[field.key]), field.words.label.lower()
            if isinstance(entry, list):
                names = [self._names.get(_list_of(field), {}).get(one, one) for one in entry]
                codes = entry if _list_of(field) == "regions" else names
                short = [text for text in (", ".join(names), ", ".join(codes)) if len(text) <= 36]
                parts.append(f"{leads.get(field.key, 'on')} {short[0] if short else f'{len(names)} {_list_of(field)}'}")
            elif field.key in ("factor", "rate"):
                sign = "+" if field.key == "factor" and not entry.startswith("-") else ""
                parts.append(f"{sign}{entry.replace('-', '−')}%")
            elif field.key == "remove":
                parts.append(f"ended ({entry.replace('_', ' ')})")
            elif field.key == "strength":
                parts.append(f"at {entry}% strength")
            elif field.key == "end":
                parts.append(f"until step {entry}")
            elif field.key not in FINE_PRINT:
                parts.append(f"({label}: {entry.replace('_', ' ')}{'' if field.words.unit == 'plain' else '%'})")
        return " ".join([name if name.startswith("Kemp") else name.lower(), *parts])

    def _notes(self) -> Iterable[str]:
        if self._varied:
            yield "The scenario's targets were met once, at the start. They are not met again as you change it."
        for section, fields in self._settings.items():
            settings = getattr(self.base, section)
            kept = settings.model_fields_set - {field.key for field in fields}
            if names := sorted(in_words(key).lower() for key in kept if getattr(settings, key)):
                yield f"Kept as the scenario has them: {', '.join(names)}."


def _list_of(field: Field) -> str:
    """Which list of labels a field chooses from."""
    return "" if field.control != "labels" else field.key if field.key in ("sectors", "factors") else "regions"
