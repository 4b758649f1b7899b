// The map: regions coloured by the measure, this step's flows as arrows, and sampled households as dots.
// Each panel is a function of the run that builds what is fixed, and returns a function that shows a state.

const ARROWS_SHOWN = 15;

// An arrow that widens towards its head, and bows to its own right by `bend`.
function arrowPath([x0, y0, short0], [x1, y1, short1], width, bend) {
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  const [bowX, bowY] = [(x0 + x1) / 2 - bend * (y1 - y0), (y0 + y1) / 2 + bend * (x1 - x0)];
  const at = (t, aside = 0) => {
    const [dx, dy] = [(1 - t) * (bowX - x0) + t * (x1 - bowX), (1 - t) * (bowY - y0) + t * (y1 - bowY)];
    const x = (1 - t) ** 2 * x0 + 2 * t * (1 - t) * bowX + t * t * x1 - (aside * dy) / Math.hypot(dx, dy);
    const y = (1 - t) ** 2 * y0 + 2 * t * (1 - t) * bowY + t * t * y1 + (aside * dx) / Math.hypot(dx, dy);
    return `${x.toFixed(1)} ${y.toFixed(1)}`;
  };
  const [start, end] = [Math.min(short0 / length, 0.3), 1 - Math.min(short1 / length, 0.3)];
  const neck = end - Math.min((6 + 1.3 * width) / length, (end - start) / 2);
  const side = (sign) => Array.from({ length: 13 }, (_, i) => at(start + ((neck - start) * i) / 12, (sign * width * (3 + i)) / 30));
  const head = [at(neck, 2.5 + 0.85 * width), at(end), at(neck, -2.5 - 0.85 * width)];
  return `M${[...side(1), ...head, ...side(-1).reverse()].join(" ")}Z`;
}

// One drawing of the regions: the map itself, or its magnified inset.
function mapView(run, choose, describe, { zoom, shift, regions }) {
  const place = (x, y) => [zoom * x + shift[0], zoom * y + shift[1]];
  const transform = `translate(${shift}) scale(${zoom})`;
  const shapes = run.map.shapes.map(([at, d]) =>
    svg("path", {
      class: "region",
      d,
      "data-region": at,
      onclick: () => choose(at),
      onpointermove: (event) => event.pointerType === "mouse" && showTip(event, describe(at)),
      onpointerleave: (event) => showTip(event, ""),
    }),
  );
  const outline = svg("path", { class: "chosen", transform });
  const dots = run.dots.map(() => svg("circle", { class: "dot" }));
  const [crowd, arrows] = [svg("g", {}, dots), svg("g", { class: "arrows" })];
  const land = svg("g", { transform }, svg("path", { class: "context", d: run.map.context }), shapes);
  const node = svg("g", {}, land, svg("g", { class: "overlay" }, outline, crowd, arrows));
  const anchor = (at) => [...place(...run.map.anchors[at].slice(0, 2)), run.map.anchors[at][2]];
  return { node, shapes, outline, dots, crowd, arrows, place, anchor, holds: (at) => !regions || regions.includes(at) };
}

function labelLayer(run, pixels) {
  const sets = run.map.labels;
  const { size, labels } = sets.find((set) => set.size * pixels >= 11) ?? sets.at(-1);
  const values = [];
  const nodes = labels.map(({ region, text, x, y, with_value: withValue, leader }) => {
    const line = (offset, content, kind) => svg("text", { x, y: y + size * (0.35 + offset), class: kind }, content);
    if (withValue) values.push([region, line(0.575, "", "value")]);
    return [leader && rule(...leader, { class: "leader" }), line(withValue ? -0.575 : 0, text, "name"), withValue && values.at(-1)[1]];
  });
  return { node: svg("g", { class: "overlay labels", "font-size": size }, nodes), values };
}

function legend(run, measure, state, key) {
  const [width, left, right] = [214, 2, 212];
  const stops = run.scale.map((colour, at) => svg("stop", { offset: at / (run.scale.length - 1), "stop-color": colour }));
  const passed = (side) => run.featured.some((at) => side * measure.values[state.frame][at] > measure.limit);
  const marks = [
    words(left, 38, `${plain(-measure.limit)}${passed(-1) ? " or less" : ""}`),
    words(width / 2, 38, "0", "middle"),
    words(right, 38, `+${plain(measure.limit)}${passed(1) ? " or more" : ""}`, "end"),
  ];
  const bar = svg("rect", { x: left, y: 18, width: right - left, height: 11, fill: "url(#scale)" });
  const parts = [chart(width, 46, "Colour scale", svg("linearGradient", { id: "scale" }, stops), words(width / 2, 8, run.unit, "middle"), bar, marks)];
  const entry = (room, mark, text) => chart(Math.ceil(room + textWidth(text)) + 2, 28, text, mark, words(room, 14, text));
  if (state.arrows && key.movers) {
    const arrow = svg("path", { class: "arrow", d: arrowPath([2, 10, 0], [46, 12, 0], key.width, 0.2) });
    parts.push(entry(52, arrow, `${persons(key.movers)} movers`));
  }
  if (state.dots && run.dots.length) {
    const dot = (kind) => svg("circle", { class: kind, cx: 5, cy: 14, r: kind === "dot" ? 2.5 : 3.5 });
    parts.push(entry(13, dot("dot"), "at home"), entry(13, dot("dot moved"), "has moved"));
  }
  return parts;
}

function mapPanel(run, choose) {
  const { width, height, inset } = run.map;
  const pixels = widthOf("map") / width;
  let shown = null;
  const describe = (at) => {
    const lines = run.measures.map((measure) => `${measure.name}: ${signed(measure.values[shown.frame][at], measure.digits)}%`);
    return [run.names[at], ...lines].join("\n");
  };
  const views = [mapView(run, choose, describe, { zoom: 1, shift: [0, 0] })];
  const layers = [views[0].node];
  if (inset) {
    const box = ([x, y, across, down], more) => svg("rect", { x, y, width: across, height: down, ...more });
    views.push(mapView(run, choose, describe, inset));
    const magnified = svg("g", { "clip-path": "url(#inset)" }, views[1].node);
    layers.push(svg("clipPath", { id: "inset" }, box(inset.frame)), box(inset.frame, { fill: "#fff" }), magnified);
    layers.push(box(inset.source, { class: "frame" }), box(inset.frame, { class: "frame" }));
  }
  const labels = labelLayer(run, pixels);
  const kind = run.map.shapes.length > 400 ? "map crowded" : "map";
  const root = svg("svg", { class: kind, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-labelledby": "map-title" }, layers, labels.node);
  byId("map").replaceChildren(root);

  // Widths go as the root of the flow, on one scale for the whole run, so that late trickles still show.
  const largest = most(run.flows.arrows.map((flows) => flows[0]?.[2] ?? 0), 0);
  const arrowWidth = (movers) => Math.max(0.8, 15 * Math.sqrt(movers / largest));
  const keyMovers = largest >= 1 ? 10 ** Math.floor(Math.log10(largest)) : 0;
  const radius = Math.max(2, 0.9 / pixels);
  const spots = run.dots.map(() => null);
  let gliding = 0;
  let arrive = () => {}; // Ends the glide that is under way.

  function moveDots(step, duration) {
    const moving = [];
    run.dots.forEach((moves, dot) => {
      const spot = moves.findLast((move) => move[0] <= step) ?? moves[0];
      if (spots[dot] === spot) return;
      const away = spot[1] !== moves[0][1] || spot[2] !== moves[0][2];
      for (const view of views) {
        dress(view.dots[dot], { class: away ? "dot moved" : "dot", r: away ? 1.8 * radius : radius }, []);
        if (away) view.crowd.append(view.dots[dot]);
      }
      moving.push([dot, spots[dot] ?? spot, spot]);
      spots[dot] = spot;
    });
    const put = (part) => {
      for (const [dot, from, to] of moving) {
        for (const view of views) {
          const [cx, cy] = view.place(from[1] + part * (to[1] - from[1]), from[2] + part * (to[2] - from[2]));
          dress(view.dots[dot], { cx, cy }, []);
        }
      }
    };
    const began = performance.now();
    const glide = () => {
      const part = duration ? Math.min(1, (performance.now() - began) / duration) : 1;
      put(part * part * (3 - 2 * part));
      gliding = part < 1 ? requestAnimationFrame(glide) : 0;
    };
    arrive();
    arrive = () => {
      cancelAnimationFrame(gliding);
      put(1);
    };
    glide();
  }

  const offMap = run.labels.length - run.map.shapes.length;
  byId("map-note").textContent = [
    `Arrows are the ${run.stepWord}'s ${run.map.shapes.length > 4 ? `${ARROWS_SHOWN} largest ` : ""}flows.`,
    run.dots.length ? `Dots are ${persons(run.dots.length)} sampled households.` : "",
    offMap ? `${offMap === 1 ? "One region is" : `${persons(offMap)} regions are`} only in the tables.` : "",
    run.map.caption,
  ].join(" ");

  return (state) => {
    const measure = run.measures[state.measure];
    const values = measure.values[state.frame];
    const flows = run.flows.arrows[state.frame]
      .filter(([from, to]) => [from, to, null].includes(state.region))
      .slice(0, state.arrows ? ARROWS_SHOWN : 0);
    for (const view of views) {
      run.map.shapes.forEach(([at], index) => view.shapes[index].setAttribute("fill", fillFor(run.scale, values[at], measure.limit)));
      view.outline.setAttribute("d", run.map.shapes.find(([at]) => at === state.region)?.[1] ?? "");
      view.crowd.style.display = state.dots ? "" : "none";
      const arrow = ([from, to, movers, bend]) =>
        svg("path", { class: "arrow", d: arrowPath(view.anchor(from), view.anchor(to), arrowWidth(movers), bend), "data-flow": [from, to, movers] });
      view.arrows.replaceChildren(...flows.filter(([from, to]) => view.holds(from) && view.holds(to)).map(arrow));
    }
    for (const [at, node] of labels.values) node.textContent = values[at] === null ? "" : `${signed(values[at], measure.digits - 1)}%`;
    const still = !shown || matchMedia("(prefers-reduced-motion: reduce)").matches;
    moveDots(run.steps[state.frame], still ? 0 : 0.85 * state.pause);
    byId("map-title").textContent = `${measure.name} at ${run.stepWord} ${run.steps[state.frame]}`;
    byId("legend").replaceChildren(...legend(run, measure, state, { movers: keyMovers, width: arrowWidth(keyMovers) * pixels }));
    shown = { ...state };
  };
}
