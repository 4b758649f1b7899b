// The controls, and the one state that every panel shows.

// Each panel by the id of its section.
const OVERVIEW = { national: nationalPanel, markets: marketsPanel, ranking: rankingPanel, largest: largestPanel };
const REGION = { figures: figuresPanel, why: whyPanel, "region-moves": regionMovesPanel, "region-markets": marketsPanel, industries: industriesPanel, partners: partnersPanel };
const BELOW = { paths: pathsPanel, regions: regionsPanel, flows: flowsPanel, winners: winnersPanel, gains: gainsPanel, wages: wagesPanel, "sector-winners": sectorWinnersPanel, "sector-moves": sectorMovesPanel, sectors: sectorsPanel, distance: distancePanel };

const state = { frame: 0, measure: null, layer: null, map: null, region: null, soFar: true, sort: null, playing: false, pause: 1100 };
let [run, layers, timer, drawnWidth] = [null, [], null, 0];
const actions = { change, choose, seek };
const theMap = mapPanel(actions);

// On the live page the map can also show the differences from a pinned result.
const mappable = (run) => [...run.measures, ...(run.differences ?? [])];
const searchText = (at) => (run.names[at] === run.labels[at] ? run.names[at] : `${run.names[at]} (${run.labels[at]})`);

// The map takes all of the first screen that the title and the controls leave.
function fitWindow() {
  byId("page").classList.toggle("narrow", innerWidth - byId("page").parentNode.offsetLeft <= 860);
  byId("page").style.setProperty("--stage", `calc(100vh - ${Math.ceil(byId("stage").offsetTop) + 6}px)`);
}

function draw() {
  const step = `${capital(run.stepWord)} ${run.steps[state.frame]} of ${run.steps.at(-1)}`;
  byId("step").textContent = step;
  build(Object.assign(byId("slider"), { value: state.frame }), { "aria-valuetext": step });
  byId("play").textContent = state.playing ? "Pause" : "Play";
  byId("measure").value = state.measure?.key;
  byId("layer").value = state.layer.key;
  byId("overview").hidden = state.region !== null;
  byId("region").hidden = state.region === null;
  drawnWidth = byId("page").clientWidth;
  // In play, the panels that are out of sight wait until it stops.
  const isDue = (id) => !state.playing || !(id in BELOW) || byId(id).getBoundingClientRect().top < innerHeight;
  const due = Object.entries({ ...(state.region === null ? OVERVIEW : REGION), ...BELOW }).filter(([id]) => isDue(id));
  const width = byId("page").classList.contains("narrow") ? byId("more").clientWidth : (byId("more").clientWidth - 40) / 2;
  for (const [id, panel] of due) fillPanel(run, byId(id), panel(run, state, actions, Math.max(260, Math.floor(width))));
  theMap.show(run, state);
}

function change(changes) {
  Object.assign(state, changes);
  state.frame = Math.max(0, Math.min(state.frame, lastFrame(run)));
  if (!state.playing) clearTimeout(timer);
  draw();
}
function seek(frame) {
  change({ frame, playing: false });
}
function choose(region) {
  change({ region: region === state.region ? null : region });
  byId("side").scrollTop = 0;
  byId("search").value = "";
}

// Frames in which few people move pass more quickly.
function advance() {
  if (state.frame === lastFrame(run)) return change({ playing: false });
  change({ frame: state.frame + 1 });
  timer = setTimeout(advance, state.pause * Math.max(0.2, theMap.travel()));
}
function playOrPause() {
  if (state.playing || !lastFrame(run)) return change({ playing: false });
  // Commuting is known only at the last step. If the page opened on it, Play turns to the moves, which it can show.
  if (state.layer === layers[0]) state.layer = layers.find((layer) => layer.totals) ?? state.layer;
  // From where the page opened, Play starts at the beginning.
  change({ playing: true, frame: [run.opening, lastFrame(run)].includes(state.frame) ? 0 : state.frame });
  timer = setTimeout(advance, 200);
}
function stepForward() {
  const before = state.frame;
  seek(state.frame + 1);
  if (state.frame > before) theMap.travel();
}

function search({ target }) {
  const simple = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").trim().toLowerCase();
  const wanted = simple(target.value);
  const tests = [(at) => [searchText(at), run.labels[at], run.names[at]].map(simple).includes(wanted), (at) => simple(run.names[at]).startsWith(wanted), (at) => simple(searchText(at)).includes(wanted)];
  const found = wanted ? tests.map((test) => run.labels.findIndex((_, at) => test(at))).find((at) => at >= 0) : null;
  target.setCustomValidity(found === undefined ? "No region has that name or code." : "");
  if (!target.reportValidity()) return;
  const holding = [state.map, ...run.maps].find((map) => map.shapes.some(({ at }) => at === found));
  change({ region: found, map: holding ?? state.map });
  theMap.reveal(found);
}

// Shows a result. It may be called again with another, and the reader's choices and zoom stay wherever they still apply.
function show(next) {
  const same = run !== null && JSON.stringify(run.labels) === JSON.stringify(next.labels);
  const like = (options, chosen, key) => (same && options.find((option) => option[key] === chosen?.[key])) || options[0];
  // A layer that the reader did not pick gives way to the moves, once there are some.
  const picked = state.layer === layers[0] ? null : state.layer;
  [run, layers] = [next, layersOf(next)];
  const options = (items) => items.map(({ key, name }) => html("option", { value: key }, name));
  byId("measure").replaceChildren(...options(mappable(run)));
  byId("layer").replaceChildren(...options(layers));
  if (!same) byId("region-names").replaceChildren(...run.labels.map((_, at) => html("option", { value: searchText(at) })));
  byId("slider").max = lastFrame(run);
  byId("step").style.minWidth = `${7 + 2 * String(run.steps.at(-1)).length}ch`;
  byId("transport").hidden = run.kind === "equilibrium";
  byId("layer").parentNode.hidden = layers.length === 1;
  byId("stage").hidden = byId("choices").hidden = !run.maps.length;
  byId("page").hidden = false;
  document.title = run.title;
  writeText(run);
  fitWindow();
  const choices = { measure: like(mappable(run), state.measure, "key"), layer: like(layers, picked, "key"), map: like(run.maps, state.map, "name") };
  change({ ...choices, region: same ? state.region : null, frame: run.opening, playing: false });
}

byId("play").onclick = playOrPause;
byId("back").onclick = () => seek(state.frame - 1);
byId("forward").onclick = stepForward;
byId("print").onclick = () => print();
byId("slider").oninput = ({ target }) => seek(Number(target.value));
byId("speed").onchange = ({ target }) => change({ pause: Number(target.value) });
byId("measure").onchange = ({ target }) => change({ measure: mappable(run).find(({ key }) => key === target.value) });
byId("layer").onchange = ({ target }) => change({ layer: layers.find(({ key }) => key === target.value) });
byId("search").onchange = search;
byId("search").oninput = ({ target }) => target.setCustomValidity("");

addEventListener("keydown", (event) => {
  // A control that has a use of its own for a key keeps it.
  const own = { " ": "button, select, summary, input:not([type=range])", Escape: "select" }[event.key] ?? "select, input, .scroll";
  if (!run || event.altKey || event.ctrlKey || event.metaKey || event.target.matches?.(own)) return;
  const stepping = { " ": playOrPause, ArrowLeft: () => seek(state.frame - 1), ArrowRight: stepForward };
  const action = { ...(lastFrame(run) ? stepping : {}), Escape: () => choose(null) }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});
addEventListener("resize", () => {
  fitWindow();
  if (run && byId("page").clientWidth !== drawnWidth) draw();
});
addEventListener("beforeprint", () => run && change({ playing: false }));

window.tiebout = { show };
if (byId("run")) show(JSON.parse(byId("run").textContent));
