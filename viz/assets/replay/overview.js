// Beside the map, while no region is chosen: the whole country, who gains and who loses, and the largest flows.
// Like every panel but the map, each is a function of the result and the state that gives a panel's content, or null.

function nationalPanel(run) {
  if (!run.national?.figures.length) return null;
  const digits = digitsFor(run.national.figures.map(([, value]) => value));
  const figures = run.national.figures.map(([name, value]) => ({ name, value, digits }));
  return { title: `${run.national.name} as a whole${when(run, lastFrame(run), "at")}`, ...keyFigures(figures) };
}

// The measure on the map, and beside it real income or, if that is on the map, population.
// Real income leaves out the commute, so welfare takes its place when a shock changes commuting.
function mainMeasures(run, state) {
  const keys = run.commutesChange ? ["welfare", "population", "house_price", "employment"] : ["real_income", "population", "real_wage"];
  const others = keys.map((key) => measureNamed(run, key));
  return [...d3.union([state.measure.now ?? state.measure, ...others])].filter(Boolean).slice(0, 2);
}

function rankingPanel(run, state, { choose }) {
  if (!state.measure) return null;
  const measures = mainMeasures(run, state);
  // Rows keep the order of the opening frame, so that they do not jump about in play.
  const order = measures[0].values[run.opening];
  const onMap = state.map === run.maps[0] ? run.featured : [...run.labels.keys()];
  const most = run.national ? 10 : 14;
  const shown = extremes(onMap, order, onMap.length <= most + 3 ? onMap.length : most);
  const income = measures.find(({ key }) => key !== "population") ?? measures[0];
  const among = new Set(onMap);
  // Of the regions that are not on the map: the one whose trade changes most, and the one whose income does.
  const outside = [...run.labels.keys()].filter((at) => !among.has(at));
  const tradeChange = (at) => d3.sum(run.links.trade ?? [], ({ from, to, before, after }) => (from === at || to === at) * Math.abs(after - before));
  const abroad = outside.length ? [...d3.union([tradeChange, (at) => Math.abs(income.values[run.opening][at] ?? 0)].map((by) => d3.greatest(outside, by)))] : [];
  const row = (region, kind) => {
    const known = measures.filter(({ key }) => key !== "population" || among.has(region));
    return { name: run.names[region], region, kind, ...Object.fromEntries(known.map(({ key, values }) => [`${key}_pct`, values[state.frame][region]])) };
  };
  const cut = shown.length < onMap.length;
  const rows = [...shown.map((at, rank) => row(at, cut && rank === shown.length / 2 ? "apart" : null)), ...abroad.map((at, rank) => row(at, rank ? null : "apart"))];
  const columns = measures.map(({ key, name, digits }) => ({ key: `${key}_pct`, head: name, bar: true, text: (value) => percent(value, digits) }));
  const note = `${cut ? `The top and bottom ${shown.length / 2} of ${count(onMap.length)}. ` : ""}${run.why.length ? "Click a region to see why it changed." : ""}`;
  const title = run.commutesChange && !measures.some(({ key }) => key === "welfare") ? "Changes by region" : "Who gains and who loses";
  return { title: title + when(run, state.frame, "by"), note, ...barTable("region", columns, rows, choose) };
}

function largestPanel(run, state) {
  const { layer, frame } = state;
  if (!layer.what) return null;
  const flows = flowsOf(layer, frame, null, new Set(state.map.shapes.map(({ at }) => at))).slice(0, 5);
  const rows = flows.map((flow) => ({
    name: `${run.names[flow.from]} → ${run.names[flow.to]}`,
    size: flow.falls ? -flow.size : flow.size,
    change_pct: layer.totals ? null : percentChange(flow),
  }));
  const digits = digitsFor(rows.map((row) => row.size));
  const text = (value) => (layer.signs ? signed : fixed)(value, digits);
  const columns = [{ key: "size", head: layer.unit === run.people ? capital(run.people) : "Value", bar: layer.signs || "plain", text }];
  if (!layer.totals) columns.push({ key: "change_pct", head: "Change", text: (value) => percent(value, 1) });
  return rows.length ? { title: `Largest ${describeLayer(run, layer, frame)}`, note: layer.totals ? chanceNote(run, rows[0].size) : "", ...barTable("route", columns, rows) } : null;
}
