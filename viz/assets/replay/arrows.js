// Curved arrows between points on the screen. Each bows to whichever side keeps it clear of the others.

const BENDS = [0.14, -0.14, 0.26, -0.26, 0.4, -0.4, 0.56, -0.56];

// A function from 0 to 1 along a curve, which gives the point there, or one `aside` to its right.
function curve([x0, y0], [x1, y1], bend) {
  const [bowX, bowY] = [(x0 + x1) / 2 - bend * (y1 - y0), (y0 + y1) / 2 + bend * (x1 - x0)];
  return (t, aside = 0) => {
    const [dx, dy] = [(1 - t) * (bowX - x0) + t * (x1 - bowX), (1 - t) * (bowY - y0) + t * (y1 - bowY)];
    const across = aside / (Math.hypot(dx, dy) || 1);
    return [(1 - t) ** 2 * x0 + 2 * t * (1 - t) * bowX + t * t * x1 - across * dy, (1 - t) ** 2 * y0 + 2 * t * (1 - t) * bowY + t * t * y1 + across * dx];
  };
}

// The part of a curve that an arrow covers. It stops short of its two ends, so that heads fan out.
function spanOf(at, [tailGap, headGap]) {
  const length = Math.hypot(at(1)[0] - at(0)[0], at(1)[1] - at(0)[1]) || 1;
  return { length, start: Math.min(tailGap / length, 0.2), end: 1 - Math.min(headGap / length, 0.25) };
}

// Small boxes that together cover an arrow.
function boxesAlong(at, width, gaps) {
  const { length, start, end } = spanOf(at, gaps);
  const half = width / 2;
  return [...d3.range(start, end, Math.max(8 / length, 0.01)), end].map((t) => at(t)).map(([x, y]) => [[x - half, y - half], [x + half, y + half]]);
}

// The outline of an arrow that widens towards its head.
function arrowPath(at, width, gaps = [0, 0]) {
  const { length, start, end } = spanOf(at, gaps);
  const neck = end - Math.min((6 + 1.1 * width) / length, (end - start) / 2);
  const side = (sign) => d3.range(17).map((i) => at(start + ((neck - start) * i) / 16, sign * Math.max(0.6, (width * (4 + i)) / 40)));
  const head = [at(neck, 3 + 0.75 * width), at(end), at(neck, -3 - 0.75 * width)];
  return `${d3.line().digits(1)([...side(1), ...head, ...side(-1).reverse()])}Z`;
}

// Gives each pair of regions a curve, and remembers it. Pairs that are asked for first get the best ones.
// `pointOf` gives a region's point, `size` is that of the picture, and `labels` are boxes to keep off.
function router(pointOf, [width, height], labels) {
  const [curves, taken] = [new Map(), []];
  const samples = (at) => d3.range(0.08, 0.95, 0.06).map((t) => at(t));
  const cost = ([x, y]) =>
    (x < 4 || y < 4 || x > width - 4 || y > height - 4 ? 6 : 0) +
    d3.sum(taken, ([tx, ty]) => Math.max(0, 1 - Math.hypot(x - tx, y - ty) / 20)) +
    d3.sum(labels, ([[left, top], [right, bottom]]) => 1.2 * (x > left && x < right && y > top && y < bottom));
  return (from, to, { drawn = true } = {}) => {
    const key = `${from} ${to}`;
    if (!curves.has(key)) {
      const bowed = (bend) => curve(pointOf(from), pointOf(to), bend);
      if (!drawn) return bowed(BENDS[0]);
      curves.set(key, bowed(d3.least(BENDS, (bend) => d3.sum(samples(bowed(bend)), cost) + 6 * Math.abs(bend))));
      taken.push(...samples(curves.get(key)));
    }
    return curves.get(key);
  };
}
