// The controls, and the one state that every panel shows.

const PANELS = [mapPanel, pathsPanel, distancePanel, regionsPanel, flowsPanel, winnersPanel, gainsPanel, sectorsPanel];
const WARNINGS = {
  unfinished: "Migration had not converged when this run ended.",
  step_limit: "This run reached its limit of steps without converging.",
  cycle: "This run cycles and does not converge.",
  collapse: "A region collapsed, and the run stopped.",
  no_equilibrium: "Markets failed to clear, and the run stopped.",
  interrupted: "This run was interrupted. These are the steps that it finished.",
};

const state = { frame: 0, measure: 0, region: null, arrows: true, dots: true, soFar: true, sort: null, pause: 650 };
let [run, panels, timer, drawnWidth] = [null, [], null, 0];

function showControls() {
  const step = `${capital(run.stepWord)} ${run.steps[state.frame]} of ${run.steps.at(-1)}`;
  byId("step").textContent = step;
  byId("slider").value = state.frame;
  byId("slider").setAttribute("aria-valuetext", step);
  byId("region").value = state.region ?? "";
}

function change(changes) {
  Object.assign(state, changes);
  state.frame = Math.max(0, Math.min(state.frame, run.steps.length - 1));
  showControls();
  for (const show of panels) show(state);
}

function setPlaying(playing) {
  clearTimeout(timer);
  timer = playing ? setTimeout(advance, state.pause) : null;
  byId("play").textContent = playing ? "Pause" : "Play";
}
function advance() {
  change({ frame: state.frame + 1 });
  setPlaying(state.frame < run.steps.length - 1);
}
function playOrPause() {
  if (timer === null && state.frame === run.steps.length - 1) change({ frame: 0 });
  setPlaying(timer === null);
}
function seek(frame) {
  setPlaying(false);
  change({ frame });
}
const choose = (region) => change({ region: region === state.region ? null : region });

function buildPanels() {
  drawnWidth = byId("page").clientWidth;
  // Each is filled in before the next measures the page, or the map would fade in from black.
  panels = PANELS.map((panel) => {
    const show = panel(run, choose, seek, change);
    show(state);
    return show;
  });
  showControls();
}

function writeText(live) {
  const say = (id, text) => Object.assign(byId(id), { textContent: text, hidden: !text });
  say("title", run.title);
  say("description", run.description);
  say("status", live && run.status === "unfinished" ? "" : WARNINGS[run.status]);
  byId("story").replaceChildren(...run.sentences.map((sentence) => html("li", {}, sentence)));
  // The first notice is the one that a reader must not miss, such as that the data are estimated.
  say("caveat", run.notices[0]);
  const [kept, taken] = [run.steps.length - 1, run.steps.at(-1)];
  say("thinned", kept < taken ? `The run is large, so this page shows ${kept} of its ${persons(taken)} steps. path.csv has them all.` : "");
  for (const part of ["scenario", "command", "record"]) say(part, run.settings[part]);
  byId("notices").replaceChildren(...run.notices.slice(1).map((notice) => html("li", {}, notice)));
  byId("notices-section").hidden = run.notices.length < 2;
  byId("welfare-section").hidden = !run.welfare;
  byId("sectors-section").hidden = !run.sectors;
  byId("step").style.minWidth = `${7 + 2 * String(run.steps.at(-1)).length}ch`;
  // These tables come as markup, with every cell escaped by the program that wrote the page.
  const folded = ([name, markup]) => html("details", {}, html("summary", {}, name), Object.assign(html("div", { class: "scroll tall" }), { innerHTML: markup }));
  byId("tables").replaceChildren(...run.tables.map(folded));
}

// Shows a run at its last step. The live page calls this again after every step, and the reader's choices stay.
function show(next, { live = false } = {}) {
  const same = run !== null && JSON.stringify(run.names) === JSON.stringify(next.names);
  const before = same ? next.steps.indexOf(run.steps.at(-1)) : -1;
  run = next;
  if (!same) {
    const options = (names) => names.map((name, value) => html("option", { value }, name));
    byId("measure").replaceChildren(...options(run.measures.map((measure) => measure.name)));
    byId("region").replaceChildren(html("option", { value: "" }, "All regions"), ...options(run.names));
    Object.assign(state, { measure: 0, region: null });
  }
  byId("page").hidden = false;
  byId("page").classList.toggle("live", live);
  byId("slider").max = run.steps.length - 1;
  setPlaying(false);
  writeText(live);
  // Starting from the step last shown lets the dots be seen to move.
  state.frame = before >= 0 ? before : run.steps.length - 1;
  buildPanels();
  if (before >= 0) change({ frame: run.steps.length - 1 });
}

byId("play").onclick = playOrPause;
byId("back").onclick = () => seek(state.frame - 1);
byId("forward").onclick = () => seek(state.frame + 1);
byId("slider").oninput = ({ target }) => seek(Number(target.value));
byId("measure").onchange = ({ target }) => change({ measure: Number(target.value) });
byId("region").onchange = ({ target }) => change({ region: target.value === "" ? null : Number(target.value) });
byId("speed").onchange = ({ target }) => change({ pause: Number(target.value) });
byId("show-arrows").onchange = ({ target }) => change({ arrows: target.checked });
byId("show-dots").onchange = ({ target }) => change({ dots: target.checked });
byId("so-far").onchange = ({ target }) => change({ soFar: target.checked });

addEventListener("keydown", (event) => {
  // A control that has a use of its own for a key keeps it.
  const own = event.key === " " ? "button, select, summary, [type=checkbox]" : "select, [type=range], .scroll";
  if (!run || event.altKey || event.ctrlKey || event.metaKey || event.target.matches?.(own)) return;
  const action = {
    " ": playOrPause,
    ArrowLeft: () => seek(state.frame - 1),
    ArrowRight: () => seek(state.frame + 1),
    Escape: () => change({ region: null }),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});
addEventListener("resize", () => run && byId("page").clientWidth !== drawnWidth && buildPanels());

window.tiebout = { show };
if (byId("run")) show(JSON.parse(byId("run").textContent));
