// Labels that never overlap: inside a region where there is room, beside it where not, and otherwise left out.

const LINE = 13;
const MOST_LABELS = 160;

const overlap = (a, b) => a[0][0] < b[1][0] && b[0][0] < a[1][0] && a[0][1] < b[1][1] && b[0][1] < a[1][1];

// Whether a point of the map is inside a shape.
function holds(shape, [x, y]) {
  shape.outline ??= new Path2D(shape.path);
  return scratch.isPointInPath(shape.outline, x, y, "evenodd");
}

// `view` takes the map to the screen, whose size is `size`. Regions in `wanted` are labelled even over their neighbours.
// No label covers any of the boxes that are `taken`.
function placeLabels(run, map, view, size, wanted, taken) {
  const placed = new Map();
  const isOnScreen = (box) => box[0][0] >= 0 && box[0][1] >= 0 && box[1][0] <= size[0] && box[1][1] <= size[1];
  const people = run.population[0];
  const rank = (at) => (wanted.includes(at) ? wanted.indexOf(at) : wanted.length);
  const visible = map.shapes.filter(({ centre }) => isOnScreen([view.apply(centre), view.apply(centre)]));
  const shapes = d3.sort(visible, ({ at }) => rank(at), ({ at }) => -(people[at] ?? 0));
  // A code such as 01001 tells a reader nothing.
  const short = (at) => (/^\d+$/.test(run.labels[at]) || run.labels[at].length > 5 ? clipped(run.names[at].split(",")[0], 130) : run.labels[at]);

  function tryAt(shape, [x, y], text, withValue, suits, leader) {
    const across = Math.max(textWidth(text), withValue ? 46 : 0) / 2 + 2;
    const down = (LINE * (withValue ? 2 : 1)) / 2 + 1;
    const box = [[x - across, y - down], [x + across, y + down]];
    if (!isOnScreen(box) || taken.some((other) => overlap(box, other))) return false;
    const edge = leader && [0, 1].map((axis) => Math.max(box[0][axis], Math.min(box[1][axis], leader[axis])));
    const along = leader ? [0.3, 0.55, 0.8].map((part) => leader.map((start, axis) => start + part * (edge[axis] - start))) : [];
    if (along.some((point) => [...placed.values()].some((other) => overlap([point, point], other.box)))) return false;
    const under = [-0.8, 0.8, 0, -0.4, 0.4].flatMap((i) => [-0.7, 0.7, 0].map((j) => view.invert([x + i * across, y + j * down])));
    if (!suits(under)) return false;
    taken.push(box, ...along.map((point) => [point, point]));
    placed.set(shape.at, { at: shape.at, x, y, text, withValue, box, leader: leader && [...leader, ...edge] });
    return true;
  }
  const inside = (shape, text, withValue) =>
    (shape.box[1][0] - shape.box[0][0]) * view.k > 0.7 * textWidth(text) &&
    tryAt(shape, view.apply(shape.centre), text, withValue, (points) => d3.sum(points, (point) => holds(shape, point)) >= 13);
  function beside(shape, withValue, suits, distances) {
    const [x, y] = view.apply(shape.centre);
    const spots = distances.flatMap((far) => [0, 90, 270, 180, 35, 325, 145, 215].map((degrees) => [far, (degrees * Math.PI) / 180]));
    const text = map.shapes.length <= 24 && size[0] > 600 && textWidth(run.names[shape.at]) < 80 ? run.names[shape.at] : short(shape.at);
    const stretch = textWidth(text) / 2;
    return spots.some(([far, angle]) => tryAt(shape, [x + (far + stretch) * Math.cos(angle), y + (far + 4) * Math.sin(angle)], text, withValue, suits, [x, y]));
  }
  const isNear = (shape, [x, y]) => !shape.isRest && overlap(shape.box, [[x - 40, y - 40], [x + 40, y + 40]]);
  const offLand = (points) => !points.some((point) => map.shapes.some((shape) => isNear(shape, point) && holds(shape, point)));
  const few = map.shapes.length <= 60;
  const passes = [
    (shape) => inside(shape, run.names[shape.at], true) || inside(shape, short(shape.at), true),
    (shape) => map.shapes.length <= 24 && size[0] > 600 && beside(shape, true, offLand, [16, 30, 48, 70]),
    (shape) => inside(shape, short(shape.at), false),
    (shape) => few && beside(shape, false, offLand, size[0] > 600 ? [12, 24, 40] : [10, 20]),
    (shape) => wanted.includes(shape.at) && beside(shape, false, () => true, [8, 20]),
  ];
  for (const pass of passes) for (const shape of shapes) if (!placed.has(shape.at) && placed.size < MOST_LABELS) pass(shape);
  return [...placed.values()];
}

// Moves labels out from under arrows, which are given as `boxes` along their courses. One with nowhere to go in its region
// is marked as `crossed` if it is `needed`, and is otherwise left out.
function clearOfArrows(labels, boxes, shapes, view, fixed, needed) {
  const grid = (xs, ys) => xs.flatMap((x) => ys.map((y) => [x, y]));
  const shifts = d3.sort(grid(d3.range(-42, 43, 7), d3.range(-42, 43, 7)), (shift) => Math.hypot(...shift));
  const isClear = (box, others) => !others.some((other) => overlap(box, other));
  for (const label of labels.filter(({ box }) => !isClear(box, boxes))) {
    const others = [...fixed, ...labels.filter((other) => other !== label).map(({ box }) => box), ...boxes];
    const moved = ([dx, dy]) => label.box.map(([x, y]) => [x + dx, y + dy]);
    const isInside = ([[left, top], [right, bottom]]) => grid([left + 5, right - 5], [top + 4, bottom - 4]).every((corner) => holds(shapes.get(label.at), view.invert(corner)));
    const freeShift = () => !label.leader && shifts.find((one) => isClear(moved(one), others) && isInside(moved(one)));
    let shift = freeShift();
    // On a full map a label gives up its value, and so half its height, before it hides an arrow.
    if (!shift && label.withValue && shapes.size > 24) {
      const [across, down] = [textWidth(label.text) / 2 + 2, LINE / 2 + 1];
      Object.assign(label, { withValue: false, box: [[label.x - across, label.y - down], [label.x + across, label.y + down]] });
      shift = isClear(label.box, boxes) ? [0, 0] : freeShift();
    }
    Object.assign(label, shift ? { x: label.x + shift[0], y: label.y + shift[1], box: moved(shift) } : { crossed: true });
  }
  return labels.filter((label) => !label.crossed || needed(label.at));
}

// A label on a dark region, or over an arrow, gets a pale plate to be read against.
function drawLabel({ at, x, y, text, withValue, leader, crossed }, value, onDark) {
  const [width, height] = [Math.max(textWidth(text), withValue ? textWidth(value) : 0) + 5, LINE * (withValue ? 2 : 1) + 2];
  const plate = (crossed || (onDark && !leader)) && svg("rect", { class: "plate", x: x - width / 2, y: y - height / 2, width, height, rx: 4 });
  const name = words(x, withValue ? y - LINE / 2 : y, text, "middle", { class: "name" });
  return svg("g", { "data-region": at }, leader && rule(...leader, { class: "leader" }), plate, name, withValue && words(x, y + LINE / 2, value, "middle", { class: "value" }));
}
