// The form: a card for each shock, and the settings. `form` is the server's description, and `draft` has the entries.

function drawForm(form, draft, { changed, remove }) {
  const field = (one, entries, where) => formField(one, entries, `${where}.${one.key}`, form.lists, changed);
  const settings = (folded) => form.settings.filter((one) => one.folded === folded).map((one) => field(one, draft[one.section], one.section));
  byId("base").replaceChildren(...optionsOf(form.scenarios.map(([name, title]) => [name, title.replace(/^What if /, "…")])));
  byId("base").value = draft.base;
  byId("add").replaceChildren(...optionsOf([["", "+ Add a shock…"], ...d3.sort(Object.entries(form.kinds).map(([kind, { label }]) => [kind, label]), ([, label]) => label)]));
  byId("shocks").replaceChildren(...draft.shocks.map((shock, at) => shockCard(form.kinds[shock.kind], shock, `shocks.${at}`, field, changed, () => remove(at))));
  byId("main-settings").replaceChildren(...settings(false));
  byId("more-settings").lastChild.replaceChildren(...settings(true));
  byId("own-title").value = draft.title;
  byId("form-notes").textContent = form.notes.join(" ");
  const suggestions = ([name, pairs]) => html("datalist", { id: `list-${name}` }, pairs.map((pair) => html("option", { value: suggestionOf(pair) })));
  byId("lists").replaceChildren(...Object.entries(form.lists).map(suggestions));
}

function shockCard(kind, shock, where, field, changed, onclick) {
  const { entries } = shock;
  const card = html("section", { class: "shock", "aria-label": kind.label });
  const usable = kind.fields.filter(({ key, control }) => control !== "table" || entries[key] || shock.setAside?.[key]);
  const sizes = usable.filter(({ key }) => kind.sizes.includes(key));
  // A kind may take one of several sizes. What was entered for the others is set aside, and comes back with them.
  const pick = (size) => {
    shock.setAside = { ...shock.setAside, [shock.size]: entries[shock.size] };
    entries[shock.size] = "";
    entries[size.key] = shock.setAside[size.key] ?? size.first;
    shock.size = size.key;
    fill();
    card.querySelector(".size select").focus();
    changed(false);
  };
  function fill() {
    shock.size ||= (sizes.find(({ key }) => entries[key]) ?? sizes[0])?.key;
    const select = html("select", { onchange: () => pick(sizes[select.selectedIndex]) }, optionsOf(sizes.map(({ key }) => [key, kind.sizeNames[key]])));
    select.value = shock.size;
    const shown = usable.filter(({ key }) => key === shock.size || !kind.sizes.includes(key));
    const isSet = (one) => `${entries[one.key]}` !== `${one.default}`;
    const [folded, inView] = [true, false].map((side) => shown.filter((one) => (one.folded && !isSet(one)) === side));
    card.replaceChildren(
      html("div", { class: "heading" }, html("h3", {}, kind.label), html("button", { onclick, "aria-label": `Remove the shock: ${kind.label}` }, "Remove")),
      html("p", { class: "note" }, kind.meaning),
      sizes.length > 1 ? html("label", { class: "field choice size" }, html("span", {}, "The change"), select) : "",
      ...inView.map((one) => field(one, entries, where)),
      html("details", {}, html("summary", {}, "Timing and more"), folded.map((one) => field(one, entries, where))),
      messagePlace(where),
    );
  }
  fill();
  return card;
}

// A new shock starts with the first of its sizes, and with a value for whatever else it must have.
function newShock(name, kind) {
  const size = kind.sizes.find((key) => key !== "table");
  const starts = (one) => (one.key === size || !one.optional) && one.default === "";
  return { kind: name, entries: Object.fromEntries(kind.fields.map((one) => [one.key, starts(one) ? one.first || (one.options[0]?.[0] ?? "") : one.default])) };
}

// Puts each message beside its field, or failing that in the field's card. Gives back those that have no place.
function showMessages(messages) {
  const places = new Map([...document.querySelectorAll("[data-message]")].map((place) => [place.dataset.message, place]));
  const placeOf = (path) => places.get(path) ?? places.get(path.replace(/\.?[^.]*$/, ""));
  const byPlace = new Map(d3.groups(Object.entries(messages), ([path]) => placeOf(path)));
  for (const [path, place] of places) {
    const text = (byPlace.get(place) ?? []).map(([, message]) => message).join(" ");
    const isNew = text && place.hidden;
    Object.assign(place, { textContent: text, hidden: !text });
    byId(`field-${path}`)?.setAttribute("aria-invalid", Boolean(text));
    if (isNew) {
      place.closest("details")?.setAttribute("open", "");
      if (byId("form").querySelector(".message:not([hidden])") === place) place.scrollIntoView({ block: "nearest" });
    }
  }
  return (byPlace.get(undefined) ?? []).map(([, message]) => message);
}
