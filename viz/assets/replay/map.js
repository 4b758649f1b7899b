// The map: regions coloured by a measure, a layer of arrows, and households travelling while it plays.

const ARROWS = 12;
const WIDEST_ARROW = 11;
const GATE_ROW = 34;

// It is built once, and keeps its zoom when it is given a new result on the same map.
function mapPanel({ choose, change }) {
  const [land, outline, arrows, names] = [svg("g"), svg("path", { class: "chosen" }), svg("g", { class: "arrows" }), svg("g", { class: "labels" })];
  const hatch = svg("pattern", { id: "hatch", width: 5, height: 5, patternUnits: "userSpaceOnUse" }, rule(1, 0, 1, 5, { stroke: "var(--rule)" }));
  const world = svg("g", {}, hatch, land, outline);
  const picture = svg("svg", { class: "map", role: "img", "aria-label": "Map" }, world, arrows, names);
  const [canvas, key, switches] = [html("canvas"), html("div", { class: "legend" }), html("div", { class: "switches" })];
  const sheet = html("div", { class: "sheet" }, picture, canvas);
  const viewport = html("div", { class: "viewport" }, sheet);
  const body = html("div", { class: "stack" }, viewport, key);
  const dots = travellers(canvas);
  let [run, state, map, shapes, paths, layout] = [];
  const zoom = zooming(viewport, sheet, () => map.shapes.length > 100, () => draw());
  viewport.after(html("div", { class: "zoom" }, zoom.buttons));
  new ResizeObserver(() => run && draw()).observe(viewport);

  const regionOf = (event) => (event.target.dataset?.region ? Number(event.target.dataset.region) : null);
  const describe = (at) => [run.names[at], ...run.measures.map(({ name, values, digits }) => `${name}: ${percent(values[state.frame][at], digits)}`)];
  build(picture, {
    onclick: (event) => choose(regionOf(event)),
    onpointermove: (event) => showTip(event, event.pointerType === "mouse" && !event.buttons && regionOf(event) !== null ? describe(regionOf(event)).join("\n") : ""),
    onpointerleave: (event) => showTip(event, ""),
  });

  function drawLand(next) {
    const same = map?.context === next.context && `${map.shapes.map((shape) => shape.box)}` === `${next.shapes.map((shape) => shape.box)}`;
    [map, shapes, layout] = [next, new Map(next.shapes.map((shape) => [shape.at, shape])), null];
    const button = (one) => html("button", { "aria-pressed": one === map, onclick: () => change({ map: one }) }, one.name);
    switches.replaceChildren(...(run.maps.length > 1 ? run.maps.map(button) : []));
    if (same) return;
    paths = map.shapes.map(({ at, path, isRest }) => svg("path", { class: isRest ? "region rest" : "region", d: path, "data-region": at }));
    land.replaceChildren(svg("path", { class: "context", d: map.context, fill: "url(#hatch)" }), ...paths);
    picture.classList.toggle("crowded", paths.length > 100);
    viewport.style.setProperty("--shape", Math.max(0.8, (map.box[1][0] - map.box[0][0]) / (map.box[1][1] - map.box[0][1] + 30)));
    if (zoom.transform().k > 1) zoom.reset();
  }

  // The largest flows at a frame. A flow of trade may have one end off the map, and a flow of people may not.
  function shownFlows(frame) {
    const flows = flowsOf(state.layer, frame, state.region, shapes).filter(({ from, to }) => (shapes.has(from) + shapes.has(to)) > (state.layer.totals ? 1 : 0));
    const most = (paths.length > 30 ? 1.25 : 1) * (viewport.clientWidth > 600 ? ARROWS : 0.6 * ARROWS);
    return flows.slice(0, most).filter((flow) => flow.size > flows[0].size / 25);
  }

  // Where everything goes. It is fixed by the opening frame, so that nothing jumps about in play.
  function layOut(size) {
    const flows = shownFlows(run.opening);
    const ends = [...d3.union(flows.flatMap(({ from, to }) => [from, to]))];
    // A trading partner that is off the map gets a gate along its lower edge.
    const abroad = ends.filter((at) => !shapes.has(at)).slice(0, size[0] / 110);
    const gates = new Map(abroad.map((at, rank) => [at, [(size[0] * (rank + 0.5)) / abroad.length, size[1] - GATE_ROW / 2 + 4]]));
    const [[left, top], [right, bottom]] = map.box;
    const room = size[1] - (gates.size ? GATE_ROW : 0);
    const k = Math.min(size[0] / (right - left), room / (bottom - top));
    const fitted = d3.zoomIdentity.translate(size[0] / 2, room / 2).scale(k).translate(-(left + right) / 2, -(top + bottom) / 2);
    const view = zoom.transform().translate(fitted.x, fitted.y).scale(fitted.k);
    const taken = [[[0, 0], [size[0] > 600 ? 34 : 0, 100]], [[0, room], size]];
    const labels = placeLabels(run, map, view, size, [state.region, ...ends.slice(0, size[0] > 600 ? 10 : 5)], [...taken]);
    const route = router((at) => gates.get(at) ?? view.apply(shapes.get(at).anchor), size, labels.map((label) => label.box));
    const isPlaced = ({ from, to }) => [from, to].every((at) => shapes.has(at) || gates.has(at));
    for (const { from, to } of flows.filter(isPlaced)) route(from, to);
    const largest = d3.max([run.opening, lastFrame(run)], (frame) => shownFlows(frame)[0]?.size);
    // Many arrows of much the same size would merge into a band, so all are then drawn thinner.
    const widest = WIDEST_ARROW * (size[0] > 600 ? 1 : 0.65) * Math.min(1, Math.sqrt((4 * largest) / d3.sum(flows, (flow) => flow.size)) || 1);
    const width = (flow) => Math.max(1.8, Math.min(1.3, flow / largest) * widest);
    const radius = (at) => (gates.has(at) ? 14 : Math.min(shapes.get(at).depth * view.k * (map.style === "outlines" ? 0.7 : 0.9), map.style === "outlines" ? 20 : 200));
    const courses = flows.filter(isPlaced).flatMap(({ from, to, size: flow }) => boxesAlong(route(from, to), width(flow), [from, to].map(radius)));
    const offScreen = [[[-99, -99], [0, size[1]]], [[-99, -99], [size[0], 0]], [[size[0], -99], [size[0] + 99, size[1]]]];
    const isNeeded = (at) => paths.length <= 24 || at === state.region || ends.includes(at);
    const clear = clearOfArrows(labels, courses, shapes, view, [...taken, ...offScreen], isNeeded);

    build(picture, { viewBox: [0, 0, ...size] });
    build(canvas, { width: size[0] * devicePixelRatio, height: size[1] * devicePixelRatio });
    build(world, { transform: view });
    build(hatch, { patternTransform: `rotate(45) scale(${1 / view.k})` });
    zoom.resize(size);
    dots.clear();
    return { fitted, labels: clear, gates, route, isPlaced, largest, width, radius };
  }

  function drawGate([at, [x, y]], colour) {
    const text = clipped(run.names[at], Math.min(140, viewport.clientWidth / layout.gates.size - 24));
    const width = textWidth(text) + 16;
    const box = svg("rect", { class: "gate", "data-region": at, x: x - width / 2, y: y - 11, width, height: 22, rx: 11, fill: colour });
    return [box, words(x, y, text, "middle", { class: "name" })];
  }

  function draw() {
    const { measure, layer, frame, region } = state;
    const size = [viewport.clientWidth, viewport.clientHeight];
    if (!size[0] || !size[1]) return;
    const wanted = `${size} ${zoom.transform()} ${layer.key} ${region}`;
    if (layout?.madeFor !== wanted) layout = { ...layOut(size), madeFor: wanted };
    const [values, colour] = [measure.values[frame], colourScale(run, measure.limit)];
    map.shapes.forEach(({ at }, index) => paths[index].setAttribute("fill", colour(values[at])));
    outline.setAttribute("d", shapes.get(region)?.path ?? "");

    const flows = shownFlows(frame).filter(layout.isPlaced);
    const arrow = ({ from, to, size: flow, falls }) => {
      const d = arrowPath(layout.route(from, to), layout.width(flow), [from, to].map(layout.radius));
      return svg("path", { class: `arrow ${layer.signs ? (falls ? "fall" : "rise") : ""}`, d, "data-flow": [from, to, flow] });
    };
    arrows.replaceChildren(...flows.map(arrow));
    const mostlySmall = d3.sum(map.shapes, ({ at }) => Math.abs(measure.values[run.opening][at]) < 0.5 * 10 ** (1 - measure.digits)) > paths.length / 2;
    const labels = layout.labels.map((label) => drawLabel(label, percent(values[label.at], measure.digits - !mostlySmall).replace("%", measure.suffix ? "" : "%"), Math.abs(values[label.at]) > 0.45 * measure.limit));
    names.replaceChildren(...labels, ...[...layout.gates].flatMap((gate) => drawGate(gate, colour(values[gate[0]]))));
    picture.classList.toggle("playing", Boolean(state.playing && layer.totals && !prefersStill()));

    const sample = layout.largest && { size: roundDown(layout.largest), width: layout.width(roundDown(layout.largest)) };
    const perDot = layer.totals && !prefersStill() ? peoplePerDot(run, layer) : null;
    key.replaceChildren(...legend(run, measure, map.shapes.map(({ at }) => values[at]), layer, sample, perDot));
  }

  function note() {
    const { layer } = state;
    const missing = run.featured.filter((at) => !shapes.has(at)).length;
    return [
      `Colours are the ${state.measure.unit ?? run.unit}.`,
      layer.what ? `Arrows are the largest ${describeLayer(run, layer, state.frame)}.` : "",
      layer.totals && run.moves.share < 0.95 ? `Dots follow the main routes, which carry ${Math.round(100 * run.moves.share)}% of net moves.` : "",
      missing ? `${count(missing)} ${missing === 1 ? "region is" : "regions are"} only in the tables.` : "",
      map.caption,
    ].join(" ");
  }

  function rows() {
    const { measure, layer, frame } = state;
    const regions = map.shapes.map(({ at }) => ({ region: run.labels[at], name: run.names[at], [`${measure.key}_${measure.suffix ? "points" : "pct"}`]: measure.values[frame][at] }));
    const flows = shownFlows(frame).map(({ from, to, size, falls }) => ({ origin: run.labels[from], destination: run.labels[to], [layer.key]: falls ? -size : size }));
    return [...regions, ...flows];
  }

  return {
    show(result, now) {
      [run, state] = [result, now];
      if (!state.map) return fillPanel((run = null), byId("map"), null);
      if (map !== state.map) drawLand(state.map);
      const arrowsOf = state.layer.what ? `, with ${state.layer.what}` : "";
      fillPanel(run, byId("map"), { title: state.measure.name + when(run, state.frame, "at") + arrowsOf, body, tools: switches, rows, note: note() });
      draw();
    },
    // Sends off the households who move in the frame on show. Gives how busy that frame is, from 0 to 1.
    travel() {
      if (!run || !layout || !state.layer.totals || !state.frame) return 1;
      const perDot = peoplePerDot(run, state.layer);
      const all = movesDuring(state.layer, state.frame);
      const isShown = (flow) => layout.isPlaced(flow) && [null, flow.from, flow.to].includes(state.region);
      const moves = all.map((flow) => (isShown(flow) ? flow : { ...flow, size: 0 }));
      const busy = Math.min(1, d3.sum(all, (flow) => Math.abs(flow.size)) / perDot / 60);
      if (!prefersStill()) dots.send(moves, perDot, state.pause * Math.max(busy, 0.2), layout.route, layout.radius);
      return busy;
    },
    // Zooms in on a region that is too small to see.
    reveal(at) {
      const shape = shapes?.get(at);
      if (!shape || !layout) return;
      const across = layout.fitted.k * d3.max([0, 1], (axis) => shape.box[1][axis] - shape.box[0][axis]);
      if (across < 30 || zoom.transform().k > 1) zoom.moveTo(layout.fitted.apply(shape.centre), Math.max(1, Math.min(12, 90 / across)));
    },
  };
}
