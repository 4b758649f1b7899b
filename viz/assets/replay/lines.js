// The two charts over time. They are drawn at the size of their box, so their text stays readable on a phone.

const MOST_LINES = 200;
const NAMED_LINES = 12;

// The shocks as the steps at which something happens, with what to call each.
function shockEvents(run) {
  const name = (shock) => (new Set(run.shocks.map(({ kind }) => kind)).size > 1 ? capital(shock.kind) : "Shock");
  const events = run.shocks.flatMap((shock) => [
    [shock.start, `${name(shock)} starts`],
    [shock.full > shock.start && !(shock.end !== null && shock.end < shock.full) ? shock.full : null, "In full force"],
    [shock.end, `${name(shock)} ends`],
  ]);
  const within = events.filter(([step]) => step !== null && step <= run.steps.at(-1));
  return d3.sort(d3.groups(within, ([step]) => step), ([step]) => step).map(([step, same]) => [step, [...d3.union(same.map(([, text]) => text))].join("; ")]);
}

// The frame of a chart over time, with the shocks and a cursor at the step on show. A click goes to that step.
function timeAxes(run, state, { width, right, marks, y, seek }) {
  const [bottom, top] = y.range();
  const left = Math.ceil(d3.max(marks, ([, text]) => textWidth(text))) + 10;
  const x = d3.scaleLinear([0, Math.max(run.steps.at(-1), 1)], [left, width - right]);
  const end = x.range()[1];
  // Two rows above the chart hold the names of the shocks. One that finds no room is still marked.
  const used = [-Infinity, -Infinity];
  const shocks = shockEvents(run).map(([step, full]) => {
    const text = clipped(full, width / 2);
    const start = Math.min(x(step) + 3, width - textWidth(text));
    const row = used.findIndex((edge) => edge < start);
    if (row >= 0) used[row] = start + textWidth(text) + 4;
    const mark = rule(x(step), row < 0 ? top : 2 + 14 * row, x(step), bottom, { class: "shock", "data-step": step });
    return [build(mark, {}, [svg("title", {}, full)]), row >= 0 && words(start, 8 + 14 * row, text, "start", { class: "strong" })];
  });
  const onclick = (event) => seek(d3.least(run.steps.keys(), (frame) => Math.abs(x(run.steps[frame]) - d3.pointer(event)[0])));
  const nodes = [
    marks.map(([value, text]) => [rule(left, y(value), end, y(value), { class: value === 0 ? "zero" : "grid" }), words(left - 6, y(value), text, "end")]),
    x.ticks((end - left) / 60).filter(Number.isInteger).map((step) => words(x(step), bottom + 12, plain(step), "middle")),
    words((left + end) / 2, bottom + 28, capital(run.stepWord), "middle"),
    svg("rect", { x: left, y: top, width: end - left, height: bottom - top, fill: "transparent", onclick }),
    shocks,
    rule(x(run.steps[state.frame]), top, x(run.steps[state.frame]), bottom, { class: "cursor" }),
  ];
  const line = d3.line((_, frame) => x(run.steps[frame]), y).defined((value) => value !== null).digits(1);
  return { nodes, x, end, line };
}

// Heights for labels, in order and at least `gap` apart, as near as can be to those wanted.
function spread(wanted, gap, top, bottom) {
  const placed = [...wanted];
  for (let round = 0; round < 200; round++) {
    placed[0] = Math.max(placed[0], top);
    placed[placed.length - 1] = Math.min(placed.at(-1), bottom);
    for (let at = 1; at < placed.length; at++) {
      const excess = Math.max(0, gap - (placed[at] - placed[at - 1]));
      placed[at - 1] -= excess / 2;
      placed[at] += excess / 2;
    }
  }
  return placed;
}

function pathsPanel(run, state, { choose, seek }, width) {
  if (run.kind === "equilibrium") return null;
  const { measure, region } = state;
  const column = (frames, at) => frames?.map((values) => values[at]) ?? [];
  const regions = [...d3.union(run.featured, region === null ? [] : [region])];
  const ends = measure.values[run.opening].map((value) => value ?? 0);
  const named = extremes(regions, ends, NAMED_LINES, region);
  const stride = Math.ceil(regions.length / MOST_LINES);
  const drawn = d3.sort(regions, (at) => ends[at]).filter((at, rank) => rank % stride === 0 || named.includes(at));
  // A region's own path without agents and its band are drawn for the chosen region, or else for all that are named.
  const compared = region === null ? named : [region];
  const expected = (at) => (measure.withoutAgents ? column(measure.withoutAgents, at) : run.steps.map(() => measure.stationary[at]));
  const margin = (at) => 2 * (measure.error?.[at] ?? 0);
  const all = [...drawn.flatMap((at) => d3.extent(column(measure.values, at))), ...compared.flatMap((at) => d3.extent(expected(at)).flatMap((value) => [value - margin(at), value + margin(at)]))];
  const [low, high] = d3.extent([0, ...all]);
  const pad = high - low > 1e-7 ? 0.04 * (high - low) : 1;
  const height = 380;
  const y = d3.scaleLinear([low - pad, high + pad], [height - 36, 32]);
  const texts = named.map((at) => clipped(width < 480 && run.labels[at].length <= 4 ? run.labels[at] : run.names[at], 0.27 * width));
  const marks = y.ticks(7).map((value) => [value, `${plain(value)}%`]);
  const axes = timeAxes(run, state, { width, right: (d3.max(texts, textWidth) ?? 0) + 24, marks, y, seek });
  const colour = (at) => (at === region ? "var(--ink)" : ends[at] < 0 ? "var(--fall)" : "var(--rise)");

  const firstMove = d3.min(run.shocks, (shock) => shock.start) ?? 1;
  const bands = compared.filter(margin).map((at) => {
    const edge = (side) => (value, frame) => y(value + side * margin(at) * (run.againstNoShock ? frame > 0 : run.steps[frame] >= firstMove));
    const area = d3.area((_, frame) => axes.x(run.steps[frame]), edge(-1), edge(1)).defined((value) => value !== null).digits(1);
    return svg("path", { class: "band", d: area(expected(at)), fill: colour(at) });
  });
  const dashes = compared.map((at) => axes.line(expected(at)) && svg("path", { class: "line expected", d: axes.line(expected(at)), stroke: colour(at) }));
  const lines = drawn.map((at) => {
    const kind = at === region ? "chosen" : compared.includes(at) ? "" : "faint";
    return svg("path", { class: `line pick ${kind}`, "data-region": at, d: axes.line(column(measure.values, at)), stroke: colour(at), onclick: () => choose(at) });
  });
  const heights = spread(named.map((at) => y(ends[at])), 14, 38, height - 42);
  const tags = named.map((at, rank) => [
    svg("path", { class: "line tie", d: `M${axes.x(run.steps[run.opening])} ${y(ends[at])}H${axes.end + 3}L${axes.end + 18} ${heights[rank]}` }),
    words(axes.end + 21, heights[rank], texts[rank], "start", { class: "pick", style: `fill:${colour(at)};font-weight:600`, onclick: () => choose(at) }),
    svg("circle", { cx: axes.x(run.steps[state.frame]), cy: y(measure.values[state.frame][at] ?? 0), r: 3, fill: colour(at), stroke: "#fff" }),
  ]);
  const note = [
    `Lines are the ${measure.unit ?? run.unit}.`,
    measure.withoutAgents ? "Dashes are the solution without agents." : dashes.some(Boolean) ? "Dashes are the long run of the solution without agents." : "",
    bands.length ? `The band around them is the error from sampling households: two standard errors each way, as measured at the last ${run.stepWord}.` : "",
    bands.length && run.opening < lastFrame(run) ? "While the shock lasts, the error is larger than that." : "",
    drawn.length < regions.length ? `One region in ${stride} is drawn, with the most extreme.` : "",
  ];
  const rows = () =>
    drawn.flatMap((at) =>
      run.steps.map((step, frame) => ({
        step,
        region: run.labels[at],
        [`${measure.key}_pct`]: measure.values[frame][at],
        without_agents_pct: measure.withoutAgents?.[frame][at],
        stationary_pct: measure.stationary[at],
        last_standard_error_points: measure.error?.[at],
      })),
    );
  const title = `${measure.name}, ${run.stepWord} by ${run.stepWord}`;
  return { title, body: chart(width, height, title, axes.nodes, bands, dashes, lines, tags), note: note.join(" "), rows };
}

function distancePanel(run, state, { seek }, width) {
  if (!run.convergence) return null;
  const { distance, movers } = run.convergence;
  const title = "Distance to equilibrium";
  const rows = () => run.steps.map((step, frame) => ({ step, distance: distance[frame], movers: movers[frame] }));
  // A gap of nothing has no place on a log scale.
  const gaps = distance.map((gap) => (gap > 1e-9 ? gap : null));
  if (gaps.every((gap) => gap === null)) {
    const known = distance.some((gap) => gap !== null);
    return { title, rows, body: html("p", {}, known ? "Every population is at its stationary value throughout." : "There is no stationary equilibrium to measure from.") };
  }
  const y = d3.scaleLog([0.99 * d3.min(gaps), d3.max(gaps)], [174, 32]).nice();
  const powers = y.domain().map(Math.log10).map(Math.round);
  const marks = d3.range(powers[0], powers[1] + 1, Math.ceil((powers[1] - powers[0]) / 5)).map((power) => [10 ** power, plain(10 ** power)]);
  const axes = timeAxes(run, state, { width, right: 22, marks, y, seek });
  const line = svg("path", { class: "line gap", d: axes.line(gaps), stroke: "var(--ink)" });
  const note = "The largest gap between a population and its stationary value, in percentage points, on a log scale.";
  return { title, body: chart(width, 210, title, axes.nodes, line), note, rows };
}
