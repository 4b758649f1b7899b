// The large tables: every region at this step, who moved where, sectors, and the result's other tables.

const MOST_ROWS = 150;

const regionHead = (run, at, state, scope) => {
  const text = scope === "col" && run.labels[at].length <= 4 ? run.labels[at] : run.names[at];
  return html("th", { scope, title: run.names[at], class: at === state.region ? "chosen" : null }, clipped(text, scope === "col" ? 90 : 220));
};

function regionsPanel(run, state, { choose, change }) {
  const [measure, frame] = [state.measure?.now ?? state.measure, state.frame];
  if (!measure) return null;
  const changes = ({ digits }, name, values, key) => ({ key, name: `${name},\u00a0%`, values, text: (value) => signed(value, digits) });
  const columns = [
    { key: "population", name: capital(run.people), values: run.population[frame], text: count },
    ...run.measures.map((one) => changes(one, one.name, one.values[frame], `${one.key}_pct`)),
    changes(measure, `${measure.name} in the long run`, measure.stationary, `stationary_${measure.key}_pct`),
  ].filter((column) => column.values.some((value) => value !== null));

  const by = columns.find((column) => column.key === state.sort?.key)?.values;
  const every = [...d3.union(run.featured, run.labels.keys())];
  const order = by ? d3.sort(every, (at) => by[at] === null, (at) => state.sort.sign * by[at]) : every;
  const kept = order.filter((at, rank) => rank < MOST_ROWS || at === state.region);
  const heads = [{ key: "region", name: "Region" }, ...columns].map(({ key, name }) => {
    const sign = by && state.sort.key === key ? state.sort.sign : 0;
    const onclick = () => {
      change({ sort: { key, sign: sign < 0 ? 1 : -1 } });
      byId(`sort-${key}`).focus({ preventScroll: true });
    };
    return html("th", { scope: "col", "aria-sort": [null, "ascending", "descending"].at(sign) }, html("button", { id: `sort-${key}`, onclick }, name));
  });
  const line = (at) =>
    html(
      "tr",
      { "data-region": at, class: at === state.region ? "chosen" : null, onclick: () => choose(at) },
      html("th", { scope: "row", title: run.names[at] }, run.names[at]),
      columns.map(({ key, values, text }) => html("td", { "data-column": key }, text(values[at]))),
    );
  const some = kept.length < order.length ? ` These are ${kept.length} of ${count(order.length)} regions; the CSV has them all.` : "";
  return {
    title: `All regions${when(run, frame, "at")}`,
    body: scrolling(table(null, heads, kept.map(line)), "tall"),
    note: `Figures are the ${run.unit}. Click a heading to sort by it.${some}`,
    rows: () => order.map((at) => ({ region: run.labels[at], name: run.names[at], ...Object.fromEntries(columns.map(({ key, values }) => [key, values[at]])) })),
  };
}

function flowsPanel(run, state, { change }) {
  if (!run.moves) return null;
  const { listed } = run;
  const matrix = (state.soFar ? run.moves.total : run.moves.during)[state.frame];
  const largest = d3.max(matrix.slice(0, listed.length).flatMap((row) => row.slice(0, listed.length))) || 1;
  const colour = colourScale(run, 1);
  const head = (index, scope) => (index < listed.length ? regionHead(run, listed[index], state, scope) : html("th", { scope }, "Others"));
  const total = (value) => html("td", { class: "total" }, count(value));
  const cell = (movers, from, to) => {
    const named = from < listed.length && to < listed.length;
    const style = named ? heatStyle(colour, Math.sqrt(movers / largest), 1) : null;
    return html("td", { style, "data-pair": [from, to] }, from === to && named ? "·" : count(movers));
  };
  const lines = matrix.map((row, from) => html("tr", {}, head(from, "row"), row.map((movers, to) => cell(movers, from, to)), total(d3.sum(row))));
  const arrivals = matrix.map((_, to) => d3.sum(matrix, (row) => row[to]));
  lines.push(html("tr", {}, html("th", { scope: "row", class: "total" }, "Arrivals"), arrivals.map(total), total(d3.sum(arrivals))));
  const heads = [html("th", { scope: "col" }, "From ↓ to →"), matrix.map((_, to) => head(to, "col")), html("th", { scope: "col" }, "Departures")];
  const onchange = ({ target }) => {
    change({ soFar: target.checked });
    byId("so-far").focus({ preventScroll: true });
  };
  const label = (index) => run.labels[listed[index]] ?? "Others";
  return {
    title: `Who moves where${when(run, state.frame, state.soFar ? "up to" : "in")}`,
    tools: html("label", {}, html("input", { id: "so-far", type: "checkbox", checked: state.soFar ? "" : null, onchange }), ` Add up the ${run.stepWord}s`),
    body: scrolling(table("heat", heads, lines)),
    note: `${capital(run.people)}, counting every move${run.againstNoShock ? ", with those that would happen anyway" : ""}.${run.moves.others ? ` The ${listed.length} busiest regions are named; flows.csv has every pair.` : ""}`,
    rows: () => matrix.flatMap((row, from) => row.map((movers, to) => ({ origin: label(from), destination: label(to), movers }))),
  };
}

const sectorsPanel = (run, state) => run.sectors && sectorGrid(run, state, run.sectors);

function sectorGrid(run, state, { names, values, limit, digits, what }, caveat = "") {
  const regions = [...d3.union(run.listed, [state.region])].filter((at) => values[at]);
  const colour = colourScale(run, limit);
  const heads = [html("th", { scope: "col" }, "Sector"), regions.map((at) => regionHead(run, at, state, "col"))];
  const cell = (value) => html("td", { style: heatStyle(colour, value, limit) }, signed(value, digits));
  const lines = names.map((name, sector) => html("tr", {}, html("th", { scope: "row", title: name }, name), regions.map((at) => cell(values[at][sector]))));
  return {
    title: `${what} by sector${when(run, lastFrame(run), "at")}`,
    body: scrolling(table("heat", heads, lines)),
    note: `Figures are the ${run.unit}.${regions.length < run.featured.length ? " Choose a region to add it." : ""} ${caveat}`.trim(),
    rows: () => regions.flatMap((at) => names.map((sector, index) => ({ region: run.labels[at], sector, change_pct: values[at][index] }))),
  };
}

// Any table of the result, under the names that its file has. Its first column of changes is drawn as bars if `bars`.
function resultTable({ name, title, note, columns, height }, bars) {
  const indices = [...columns[0].values.keys()];
  const rows = () => indices.map((row) => Object.fromEntries(columns.map((column) => [column.name, column.values[row]])));
  const text = ({ name, digits }, value) => (digits === undefined ? (value ?? "") : (name.endsWith("_pct") ? signed : fixed)(value, digits));
  const content = {
    title: title || capital(name.replaceAll("_", " ")),
    note: [note, indices.length < height ? `These are the first ${indices.length} of ${count(height)} rows; tables/${name}.csv has them all.` : ""].join(" ").trim(),
    rows,
  };
  const change = columns.find((column) => column.name.endsWith("_pct"));
  if (bars && change) {
    const heading = change.name === "change_pct" ? "Change" : capital(change.name.replace("_pct", "").replaceAll("_", " "));
    const inWords = (label) => capital(`${label}`.replaceAll("_", " ").replace(/\bgdp\b/, "GDP"));
    const lines = rows().filter((row) => row[change.name] !== null).map((row) => ({ ...row, name: inWords(row[columns[0].name]) }));
    const drawn = barTable(columns[0].name, [{ key: change.name, head: heading, bar: true, text: (value) => percent(value, change.digits) }], lines);
    return { ...content, body: drawn.body };
  }
  const side = (column) => ({ class: column.digits === undefined ? "text" : null });
  const lines = indices.map((row) => html("tr", {}, columns.map((column) => html("td", side(column), text(column, column.values[row])))));
  return { ...content, body: scrolling(table("plain", columns.map((column) => html("th", side(column), column.name)), lines), "tall") };
}
