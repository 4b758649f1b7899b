// The live page: every edit asks the server for the new end point, and Play asks it for the way there.

const TYPING_PAUSE = 250;
let [form, draft, undone, endPoint, pinned, running, pending, asking] = [];
let [isStale, holdsScale] = [false, false];
const drafts = new Map();

class Refusal extends Error {}

async function ask(address, body, signal) {
  const options = body ? { method: "POST", headers: { "content-type": "application/json" }, body, signal } : {};
  const response = await fetch(address, options).catch((error) => (signal?.aborted ? Promise.reject(error) : null));
  if (response?.ok) return response;
  const failure = response ? "Tiebout failed on this scenario. Its message is in the terminal." : "Tiebout is no longer running. Start tiebout view again, and carry on here: your entries are kept.";
  throw Object.assign(new Refusal(), [400, 422].includes(response?.status) ? await response.json() : { messages: { "": failure } });
}

function report(messages = {}) {
  const unplaced = showMessages(messages);
  const isBad = Object.keys(messages).length > 0;
  const text = [...(unplaced.length ? unplaced : ["An entry needs correcting."]), run ? "The page still shows the last result that was found." : ""];
  Object.assign(byId("trouble"), { hidden: !isBad, textContent: text.join(" ") });
  // Where no end point is found, a run can still show what goes wrong on the way.
  if (messages.equilibrium) byId("trouble").append(html("button", { onclick: play }, "Play anyway"));
  byId("page").classList.toggle("outdated", isBad);
  byId("pin").disabled = isBad;
}

function refused(error) {
  if (error instanceof Refusal) report(error.messages);
  else if (error.name !== "AbortError") throw error;
}

// One question is out at a time. Edits made meanwhile are asked about together, when its answer comes.
function solve() {
  clearTimeout(pending);
  [pending, isStale] = [null, true];
  return (asking ??= askUntilCurrent().finally(() => {
    asking = null;
    document.body.ariaBusy = Boolean(pending);
  }));
}
const settled = () => (pending ? solve() : asking);

async function askUntilCurrent() {
  while (isStale) {
    isStale = false;
    const asked = JSON.stringify(draft);
    try {
      const result = await (await ask("solve", asked)).json();
      endPoint = { ...(holdsScale ? onScaleOf(endPoint, result) : result), asked };
      report();
      showEndPoint();
    } catch (error) {
      if (!isStale) refused(error);
    }
  }
}

// While a slider moves the colour scale only widens, or else a shock of any size would look the same.
function onScaleOf(before, result) {
  const held = (measure) => ({ ...measure, limit: Math.max(measure.limit, before?.measures.find(({ key }) => key === measure.key)?.limit ?? 0) });
  return { ...result, measures: result.measures.map(held) };
}

function changed(isSliding, pause = isSliding ? 0 : TYPING_PAUSE) {
  running?.abort();
  holdsScale = isSliding;
  byId("undo").hidden = true;
  document.body.ariaBusy = true;
  keep();
  clearTimeout(pending);
  pending = setTimeout(solve, pause);
}

// The entries outlast a reload. They are dropped if the server now has another scenario, or the file was edited.
function keep() {
  drafts.set(draft.base, draft);
  sessionStorage.setItem("tiebout", JSON.stringify({ first: form.draft, opened: form.scenarios[0], draft }));
}

function showEndPoint() {
  const isOver = JSON.parse(endPoint.asked).shocks.some(({ entries }) => entries.end);
  const where = isOver ? "The end point, once temporary shocks are over." : "The end point.";
  way.note.textContent = endPoint.canPlay ? `${where} Play shows the way there.` : `${where} Nobody moves here.`;
  way.play.hidden = !endPoint.canPlay;
  [way.bar.hidden, way.back.hidden] = [false, true];
  show(withPinned(endPoint, pinned));
}

// Asks for something that runs the households. Its button stops it meanwhile, and so does any edit.
async function withHouseholds(button, address, use) {
  if (running) return running.abort();
  const name = button.textContent;
  running = new AbortController();
  button.textContent = "Stop";
  try {
    await settled();
    await use(await ask(address, JSON.stringify(draft), running.signal));
  } catch (error) {
    refused(error);
  }
  [running, button.textContent] = [null, name];
}

function play({ target }) {
  return withHouseholds(target, "run", async (response) => {
    const result = await response.json();
    [way.bar.hidden, way.back.hidden] = [true, false];
    report();
    show(result);
    playOrPause();
  });
}

function setDraft(next, { undoable = false } = {}) {
  undone = undoable ? structuredClone(draft) : null;
  draft = next;
  const remove = (at) => setDraft({ ...draft, shocks: draft.shocks.filter((_, other) => other !== at) }, { undoable: true });
  drawForm(form, draft, { changed, remove });
  changed(false, 0);
  byId("undo").hidden = !undone;
}

async function open(name, entries) {
  const next = await (await ask(`form${name ? `?${new URLSearchParams({ name })}` : ""}`)).json();
  const undoable = Boolean(entries) && draft?.base === next.draft.base;
  form = next;
  setDraft(structuredClone(entries ?? drafts.get(form.draft.base) ?? form.draft), { undoable });
}

async function begin() {
  const kept = JSON.parse(sessionStorage.getItem("tiebout"));
  form = await (await ask("form")).json();
  const isSameServer = kept && `${kept.opened}` === `${form.scenarios[0]}`;
  if (isSameServer && kept.draft.base !== form.draft.base) form = await (await ask(`form?${new URLSearchParams({ name: kept.draft.base })}`)).json();
  setDraft(isSameServer && JSON.stringify(kept.first) === JSON.stringify(form.draft) ? kept.draft : structuredClone(form.draft));
}

// A shock that is added part of the way through a run comes as a surprise in the next step.
function addShock({ target }) {
  const shock = newShock(target.value, form.kinds[target.value]);
  if (run?.kind === "run" && state.frame > 0) shock.entries.start = shock.entries.announced = String(run.steps[state.frame] + 1);
  setDraft({ ...draft, shocks: [...draft.shocks, shock] });
  byId("shocks").lastChild.scrollIntoView({ block: "nearest" });
  byId("shocks").lastChild.querySelector("input, select")?.focus({ preventScroll: true });
}

function pin() {
  if (!endPoint) return;
  const entries = JSON.parse(endPoint.asked);
  const differing = form.settings.filter(({ section, key }) => entries[section][key] !== form.draft[section][key]);
  const settings = differing.map(({ section, key, label, unit }) => `${label.toLowerCase()}: ${entries[section][key]}${unit}`).join(", ");
  pinned = { ...endPoint, entries, settings };
  showEndPoint();
}

const pinActions = {
  restore: () => open(pinned.entries.base, pinned.entries).catch(refused),
  unpin() {
    pinned = null;
    showEndPoint();
  },
};

async function saveScenario() {
  await settled();
  download(await (await ask("scenario", JSON.stringify(draft))).blob(), `${endPoint?.name ?? "scenario"}.toml`);
}

const way = {
  play: html("button", { id: "start", onclick: play }, "Play"),
  note: html("span"),
  back: html("button", { id: "to-end", hidden: "", onclick: () => changed(false, 0), title: "Back to the equilibrium, solved without households" }, "End point"),
};
way.bar = html("div", { id: "way" }, way.play, way.note);
byId("controls").prepend(way.bar);
byId("transport").append(way.back);
byId("side").prepend(html("section", { id: "pinned", class: "panel" }));
OVERVIEW.pinned = REGION.pinned = (run, state, actions) => pinnedPanel(run, state, actions, pinActions);

byId("base").onchange = ({ target }) => open(target.value).catch(refused);
byId("add").onchange = addShock;
byId("reset").onclick = () => setDraft(structuredClone(form.draft), { undoable: true });
byId("undo").onclick = () => setDraft(undone);
byId("own-title").oninput = ({ target }) => {
  draft.title = target.value;
  changed(false);
};
byId("pin").onclick = pin;
byId("save-scenario").onclick = () => saveScenario().catch(refused);
byId("save-results").onclick = ({ target }) => withHouseholds(target, "results", async (response) => download(await response.blob(), `${endPoint?.name ?? "results"}.zip`));
byId("fold").onclick = ({ target }) => {
  const isFolded = document.body.classList.toggle("folded");
  Object.assign(target, { textContent: isFolded ? "Show" : "Hide", ariaExpanded: !isFolded });
};
begin().catch(refused);
