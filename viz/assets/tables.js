// The tables: every region at this step, who moved where, and sectors.

const MOST_ROWS = 150;

const table = (kind, heads, rows) => html("table", { class: kind }, html("thead", {}, html("tr", {}, heads)), html("tbody", {}, rows));
const regionHead = (run, at, state, scope, text = run.labels[at]) =>
  html("th", { scope, title: run.names[at], class: at === state.region ? "chosen" : null }, clipped(text, scope === "col" ? 110 : 220));

function regionsPanel(run, choose, seek, change) {
  const featured = new Set(run.featured);
  const everyRegion = [...run.featured, ...run.labels.keys()].filter((at, index) => index < featured.size || !featured.has(at));
  return (state) => {
    const shown = run.measures[state.measure];
    const changes = (measure, name, values, key) => ({ key, name, values, text: (value) => signed(value, measure.digits) });
    const columns = [
      { key: "population", name: "People", values: run.population[state.frame], text: persons },
      ...run.measures.map((measure) => changes(measure, `${measure.name},\u00a0%`, measure.values[state.frame], `${measure.key}_pct`)),
      changes(shown, `Stationary ${shown.name.toLowerCase()},\u00a0%`, shown.stationary, "stationary"),
    ].filter((column) => column.values.some((value) => value !== null));

    const by = columns.find((column) => column.key === state.sort?.key)?.values;
    const order = by ? everyRegion.toSorted((a, b) => (by[a] === null) - (by[b] === null) || state.sort.sign * (by[a] - by[b])) : everyRegion;
    const kept = order.filter((at, rank) => rank < MOST_ROWS || at === state.region);
    const heads = [{ key: "region", name: "Region" }, ...columns].map(({ key, name }) => {
      const sign = by && state.sort.key === key ? state.sort.sign : 0;
      const onclick = () => change({ sort: { key, sign: sign < 0 ? 1 : -1 } });
      return html("th", { scope: "col", "aria-sort": [null, "ascending", "descending"].at(sign) }, html("button", { id: `sort-${key}`, onclick }, name));
    });
    const rows = kept.map((at) =>
      html(
        "tr",
        { "data-region": at, class: at === state.region ? "chosen" : null, onclick: () => choose(at) },
        html("th", { scope: "row", title: run.names[at] }, run.names[at]),
        columns.map(({ key, values, text }) => html("td", { "data-column": key }, text(values[at]))),
      ),
    );
    const focused = document.activeElement?.id;
    byId("regions").replaceChildren(table(null, heads, rows));
    if (focused?.startsWith("sort-")) byId(focused)?.focus({ preventScroll: true });
    byId("regions-title").textContent = `Regions at ${run.stepWord} ${run.steps[state.frame]}`;
    const some = kept.length < order.length ? ` These are ${kept.length} of ${persons(order.length)} regions; path.csv has them all.` : "";
    byId("regions-note").textContent = `${capital(run.unit.replace("%", "per cent"))}. Choose a heading to sort by it.${some}`;
  };
}

function flowsPanel(run) {
  const { others } = run.flows;
  return (state) => {
    const matrix = (state.soFar ? run.flows.total : run.flows.during)[state.frame];
    const largest = most(matrix.slice(0, run.listed.length).flatMap((row) => row.slice(0, run.listed.length)), 1);
    const head = (index, scope) =>
      index < run.listed.length
        ? regionHead(run, run.listed[index], state, scope, (scope === "row" ? run.names : run.labels)[run.listed[index]])
        : html("th", { scope }, "Others");
    const total = (value) => html("td", { class: "total" }, persons(value));
    const cell = (movers, from, to) => {
      const named = from < run.listed.length && to < run.listed.length;
      const style = named ? cellStyle(run.scale, Math.sqrt(movers / largest), 1) : null;
      return html("td", { style, "data-pair": [from, to] }, from === to && named ? "·" : persons(movers));
    };
    const rows = matrix.map((row, from) => html("tr", {}, head(from, "row"), row.map((movers, to) => cell(movers, from, to)), total(sum(row))));
    const arrivals = matrix.map((_, to) => sum(matrix.map((row) => row[to])));
    rows.push(html("tr", {}, html("th", { scope: "row", class: "total" }, "Arrivals"), arrivals.map(total), total(sum(arrivals))));
    const heads = [html("th", { scope: "col" }, "From ↓ to →"), matrix.map((_, to) => head(to, "col")), html("th", { scope: "col" }, "Departures")];
    byId("flows").replaceChildren(table("heat", heads, rows));
    byId("flows-title").textContent = `Who moves where, ${state.soFar ? "up to" : "in"} ${run.stepWord} ${run.steps[state.frame]}`;
    byId("flows-note").textContent = `Persons.${others ? ` The ${run.listed.length} busiest regions are named; flows.csv has every pair.` : ""}`;
  };
}

function sectorsPanel(run) {
  if (!run.sectors) return () => {};
  const { names, values, limit, digits } = run.sectors;
  let drawnFor;
  return (state) => {
    if (drawnFor === state.region) return;
    drawnFor = state.region;
    const regions = [...new Set([...run.listed, state.region])].filter((at) => values[at]);
    const heads = [html("th", { scope: "col" }, "Sector"), regions.map((at) => regionHead(run, at, state, "col"))];
    const cell = (value) => html("td", { style: cellStyle(run.scale, value, limit) }, signed(value, digits));
    const rows = names.map((name, sector) => html("tr", {}, html("th", { scope: "row", title: name }, name), regions.map((at) => cell(values[at][sector]))));
    byId("sectors").replaceChildren(table("heat", heads, rows));
    byId("sectors-title").textContent = `${run.sectors.what} by sector at ${run.stepWord} ${run.steps.at(-1)}`;
    const some = regions.length < run.featured.length ? " The busiest regions are shown; choose a region to add it." : "";
    byId("sectors-note").textContent = `${capital(run.unit.replace("%", "per cent"))}.${some}`;
  };
}
