// The two charts over time. They are drawn at the size of their box, so their text stays readable on a phone.

const MOST_LINES = 300;
const NAMED_LINES = 12;

function polyline(steps, values, x, y) {
  let pen = "M";
  const parts = values.map((value, frame) => {
    const part = value === null ? "" : `${pen}${x(steps[frame]).toFixed(1)} ${y(value).toFixed(1)}`;
    pen = value === null ? "M" : "L";
    return part;
  });
  return parts.join("");
}

// The frame of a chart over time, with a cursor at the current step. A click in it goes to that step.
function timeAxes(run, { width, height, right, title, marks, y, seek }) {
  const left = Math.ceil(most(marks.map(([, text]) => textWidth(text)), 24)) + 10;
  const last = Math.max(run.steps.at(-1), 1);
  const x = linear(0, last, left, width - right);
  const bottom = height - 36;
  const cursor = rule(0, 22, 0, bottom, { class: "cursor" });
  const onclick = (event) => {
    const at = event.clientX - event.currentTarget.ownerSVGElement.getBoundingClientRect().left;
    const gaps = run.steps.map((step) => Math.abs(x(step) - at));
    seek(gaps.indexOf(least(gaps)));
  };
  const nodes = [
    words(0, 8, title),
    marks.map(([value, text]) => [rule(left, y(value), x(last), y(value), { class: value === 0 ? "zero" : "grid" }), words(left - 6, y(value), text, "end")]),
    ticks(0, last, (width - left - right) / 50, 1).map((step) => words(x(step), bottom + 12, plain(step), "middle")),
    words(x(last / 2), height - 8, capital(run.stepWord), "middle"),
    svg("rect", { x: left, y: 22, width: x(last) - left, height: bottom - 22, fill: "transparent", onclick }),
    cursor,
  ];
  return { node: svg("g", {}, ...nodes), x, end: x(last), point: (step) => dress(cursor, { x1: x(step), x2: x(step) }, []) };
}

// Heights for labels, in order and at least `gap` apart, as near as can be to those wanted.
function spread(wanted, gap, top, bottom) {
  const placed = wanted.map((y) => y);
  for (let round = 0; round < 200; round++) {
    placed[0] = Math.max(placed[0], top);
    placed[placed.length - 1] = Math.min(placed.at(-1), bottom);
    for (let at = 1; at < placed.length; at++) {
      const overlap = Math.max(0, gap - (placed[at] - placed[at - 1]));
      placed[at - 1] -= overlap / 2;
      placed[at] += overlap / 2;
    }
  }
  return placed;
}

function drawPaths(run, state, choose, seek) {
  const measure = run.measures[state.measure];
  const [width, height] = [widthOf("paths"), 350];
  const column = (at) => measure.values.map((values) => values[at]);
  const regions = [...new Set([...run.featured, state.region ?? run.featured[0]])];
  // Lines are told apart where they are farthest from zero, which after a temporary shock is not at the end.
  const peaks = run.labels.map((_, at) => column(at).reduce((peak, value) => (Math.abs(value) > Math.abs(peak) ? value : peak), 0));
  const ends = measure.values[measure.labelFrame].map((value) => value ?? 0);
  const named = extremes(regions, peaks, NAMED_LINES, state.region).sort((a, b) => ends[b] - ends[a] || measure.stationary[b] - measure.stationary[a]);
  const stride = Math.ceil(regions.length / MOST_LINES);
  const drawn = regions.sort((a, b) => peaks[a] - peaks[b]).filter((at, rank) => rank % stride === 0 || named.includes(at));
  const all = drawn.flatMap((at) => [most(column(at)), least(column(at)), measure.stationary[at]]).filter(Number.isFinite);
  const [low, high] = [least(all, 0), most(all, 0)];
  const pad = high - low > 1e-7 ? 0.04 * (high - low) : 1;
  const y = linear(low - pad, high + pad, height - 36, 22);
  const texts = named.map((at) => clipped(run.labels[at], 0.24 * width));
  const marks = ticks(low - pad, high + pad, 7).map((value) => [value, plain(value)]);
  const title = `${measure.name}, ${run.unit}`;
  const axes = timeAxes(run, { width, height, right: most(texts.map(textWidth), 0) * 1.1 + 26, title, marks, y, seek });
  const colour = (at) => (at === state.region ? "var(--ink)" : (peaks[at] || measure.stationary[at]) < 0 ? "var(--fall)" : "var(--rise)");
  const faded = (at) => (state.region === null ? !named.includes(at) : at !== state.region);

  const lines = drawn.map((at) =>
    svg("path", {
      class: "line pick",
      "data-region": at,
      d: polyline(run.steps, column(at), axes.x, y),
      stroke: colour(at),
      "stroke-width": at === state.region ? 2.8 : faded(at) ? 1 : 1.8,
      opacity: faded(at) ? 0.3 : 1,
      onclick: () => choose(at),
    }),
  );
  const heights = spread(named.map((at) => y(ends[at])), 14, 26, height - 42);
  const tags = named.map((at, rank) => [
    measure.stationary[at] !== null &&
      rule(axes.x(0), y(measure.stationary[at]), axes.end, y(measure.stationary[at]), { class: "stationary", stroke: colour(at), "stroke-dasharray": "4 4", opacity: faded(at) ? 0.15 : 0.5 }),
    svg("path", {
      class: "line",
      d: `M${axes.x(run.steps[measure.labelFrame])} ${y(ends[at])}H${axes.end + 3}L${axes.end + 18} ${heights[rank]}`,
      stroke: "#c3c9d1",
    }),
    words(axes.end + 21, heights[rank], texts[rank], "start", { class: "pick", style: `fill:${colour(at)};font-weight:600`, onclick: () => choose(at) }),
  ]);
  const beads = named.map((at) => svg("circle", { r: faded(at) ? 2 : 3.5, fill: colour(at), stroke: "#fff" }));
  byId("paths").replaceChildren(chart(width, height, title, axes.node, tags, lines, beads));
  byId("paths-note").textContent = [
    measure.stationary.some((value) => value !== null) ? "Dashes mark the stationary equilibrium, solved with no agents." : "No stationary equilibrium was found.",
    drawn.length < regions.length ? `One region in ${stride} is drawn, with the most extreme.` : "",
  ].join(" ");
  return (frame) => {
    axes.point(run.steps[frame]);
    named.forEach((at, rank) => dress(beads[rank], { cx: axes.x(run.steps[frame]), cy: y(measure.values[frame][at] ?? 0) }, []));
  };
}

function pathsPanel(run, choose, seek) {
  let [drawnFor, point] = [null, null];
  return (state) => {
    const wanted = `${state.measure} ${state.region}`;
    if (drawnFor !== wanted) [drawnFor, point] = [wanted, drawPaths(run, state, choose, seek)];
    point(state.frame);
  };
}

function distancePanel(run, choose, seek) {
  // A gap of nothing has no place on a log scale.
  const gaps = run.convergence.distance.map((gap) => (gap > 1e-9 ? gap : null));
  const note = (frame) => {
    const gap = run.convergence.distance[frame];
    const movers = `${persons(run.convergence.movers[frame] ?? 0)} people move in ${run.stepWord} ${run.steps[frame]}.`;
    byId("distance-note").textContent = gap === null ? movers : `${movers} The largest gap is ${gap > 1e-9 ? plain(Number(gap.toPrecision(3))) : 0} points.`;
  };
  if (gaps.every((gap) => gap === null)) {
    const known = run.convergence.distance.some((gap) => gap !== null);
    byId("distance").replaceChildren(html("p", {}, known ? "Every population is at its stationary value throughout." : "There is no stationary equilibrium to measure from."));
    return (state) => note(state.frame);
  }
  const [width, height] = [widthOf("distance"), 190];
  const low = Math.floor(Math.log10(least(gaps)));
  const high = Math.max(Math.ceil(Math.log10(most(gaps))), low + 1);
  const place = linear(low, high, height - 36, 26);
  const y = (gap) => place(Math.log10(gap));
  const marks = ticks(low, high, 5, 1).map((power) => [10 ** power, plain(10 ** power)]);
  const title = "Largest gap in population, % points (log scale)";
  const axes = timeAxes(run, { width, height, right: 22, title, marks, y, seek });
  const line = svg("path", { class: "line", d: polyline(run.steps, gaps, axes.x, y), stroke: "var(--ink)", "stroke-width": 1.8 });
  const bead = svg("circle", { r: 3.5, fill: "var(--ink)", stroke: "#fff" });
  byId("distance").replaceChildren(chart(width, height, title, axes.node, line, bead));
  return ({ frame }) => {
    axes.point(run.steps[frame]);
    dress(bead, { cx: axes.x(run.steps[frame]), cy: y(gaps[frame] ?? 10 ** low), visibility: gaps[frame] ? "visible" : "hidden" }, []);
    note(frame);
  };
}
