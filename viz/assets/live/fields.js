// One field of a form. It edits `entries[field.key]`, and holds whatever was typed: the server says what is wrong.

// `path` names the field in the server's messages. `changed(isSliding)` is called after every edit.
function formField(field, entries, path, lists, changed) {
  const set = (entry, isSliding = false) => {
    entries[field.key] = entry;
    changed(isSliding);
  };
  const own = { id: `field-${path}`, "data-field": path, "aria-describedby": `message-${path}`, autocomplete: "off" };
  const control = CONTROLS[field.control](field, entries[field.key], own, set, lists);
  const label = html("label", { for: own.id, title: field.hint || null }, field.label);
  const hint = field.hint && html("p", { class: "note" }, field.hint);
  return html("div", { class: `field ${field.control}` }, label, control, hint, messagePlace(path));
}

const messagePlace = (path) => html("p", { class: "message", id: `message-${path}`, "data-message": path, hidden: "" });

function numberControl(field, entry, own, set) {
  const box = html("input", { ...own, value: entry, placeholder: field.blank || (field.optional ? "Not set" : null) });
  const slider = field.slider && html("input", { type: "range", step: field.slider[2], "aria-label": `${field.label}, slider` });
  // The slider's range widens to take in whatever is typed, and never rounds it.
  const follow = () => {
    const value = box.value.trim() ? Number(box.value) : NaN;
    const [low, high] = field.slider;
    const ends = Number.isFinite(value) ? [Math.min(low, Math.floor(value)), Math.max(high, Math.ceil(value))] : [low, high];
    Object.assign(slider, { min: value < low ? ends[0] : low, max: value > high ? ends[1] : high });
    if (Number.isFinite(value)) slider.value = value;
  };
  box.oninput = () => {
    if (slider) follow();
    set(box.value);
  };
  if (slider) {
    follow();
    slider.oninput = () => set((box.value = slider.value), true);
  }
  return [html("span", { class: "amount" }, box, html("span", {}, field.unit)), slider];
}

function choiceControl(field, entry, own, set) {
  // Where leaving it empty means one of the options, that option stands for it.
  entry ||= field.options.find(([, name]) => name === field.blank)?.[0] ?? "";
  const blank = !entry || (field.optional && !field.options.some(([, name]) => name === field.blank)) ? [["", field.blank || (field.optional ? "Not set" : "Choose…")]] : [];
  const select = html("select", { ...own, onchange: () => set(select.value) }, optionsOf([...blank, ...field.options]));
  return Object.assign(select, { value: entry });
}

const optionsOf = (pairs) => pairs.map(([value, name]) => html("option", { value }, name));

function switchControl(field, entry, own, set) {
  const box = html("input", { ...own, type: "checkbox", onchange: () => set(String(box.checked)) });
  return Object.assign(box, { checked: entry === "true" });
}

// Regions or sectors, each as a chip that can be removed, and a box that suggests more.
function labelsControl(field, entry, own, set, lists) {
  const names = new Map(lists[field.list]);
  const box = html("input", { ...own, list: `list-${field.list}` });
  const holder = html("div", { class: "chips" });
  let chosen = entry;
  const fill = () => {
    const chip = (label) => {
      const name = names.get(label) ?? label;
      const onclick = () => update(chosen.filter((other) => other !== label));
      return html("button", { class: "chip", title: `Remove ${name}`, "aria-label": `Remove ${name}`, onclick }, html("span", {}, name), "×");
    };
    holder.querySelectorAll(".chip").forEach((old) => old.remove());
    box.before(...chosen.map(chip));
    box.placeholder = chosen.length ? "Add…" : field.blank || "Choose…";
  };
  const update = (labels) => {
    set((chosen = labels));
    fill();
  };
  const add = () => {
    const text = box.value.trim();
    box.value = "";
    const label = names.has(text) ? text : [...names].find((pair) => suggestionOf(pair) === text)?.[0] ?? text;
    if (text && !chosen.includes(label)) update([...chosen, label]);
  };
  // Picking a suggestion adds it at once. Typed text is added on Enter, or on leaving the box.
  box.oninput = ({ inputType }) => (!inputType || inputType === "insertReplacementText") && add();
  box.onchange = add;
  holder.append(box);
  fill();
  return holder;
}

const suggestionOf = ([label, name]) => (label === name ? name : `${name} (${label})`);

// A table is read from a file that the scenario names, so the form can only show which.
const tableControl = (field, entry, own) => html("output", own, entry);

const CONTROLS = { number: numberControl, whole: numberControl, choice: choiceControl, switch: switchControl, labels: labelsControl, table: tableControl };
