// Numbers as text and as colour. A missing value is null, and prints as nothing.

const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const inEnglish = (value, options) => value.toLocaleString("en-US", options).replace("-", "−");

const count = (value) => (value === null ? "" : inEnglish(Math.round(value) + 0));
const plain = (value) => inEnglish(Number(value.toPrecision(10)) + 0, { maximumFractionDigits: 12 });
const rounded = (value) => inEnglish(value, { maximumSignificantDigits: 3 });
const fixed = (value, digits, signDisplay = "negative") =>
  value === null ? "" : inEnglish(value, { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay });
const signed = (value, digits = 0) => fixed(value, digits, "exceptZero");
const percent = (value, digits) => (value === null ? "" : `${signed(value, digits)}%`);
const percentChange = ({ before, after }) => (before > 0 ? 100 * (after / before - 1) : null);

// The decimals that give the largest of some values about three figures.
function digitsFor(values) {
  const largest = d3.max(values, Math.abs) ?? 0;
  return largest < 1e-7 ? 2 : Math.max(0, Math.min(6, 2 - Math.floor(Math.log10(largest))));
}

// The largest of 1, 2, 5, 10, 20 and so on that is no more than a value.
function roundDown(value) {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * [5, 2, 1].find((multiple) => multiple === 1 || multiple * unit <= value);
}

// The colour of a change, on a scale with zero in its middle and `limit` at either end.
function colourScale(run, limit) {
  const stops = run.scale.map((_, at) => limit * ((2 * at) / (run.scale.length - 1) - 1));
  return d3.scaleLinear(stops, run.scale).clamp(true).unknown("var(--land)");
}
const heatStyle = (colour, value, limit) =>
  value ? `background:${colour(value)}${Math.abs(value) > 0.72 * limit ? ";color:#fff" : ""}` : null;

// At most `most` regions, the highest value first: all of them, or else those at the two ends and the chosen one.
function extremes(regions, values, most, chosen) {
  const order = d3.sort(regions.filter((at) => values[at] !== null), (at) => -values[at]);
  return order.filter((at, rank) => at === chosen || rank < most / 2 || rank >= order.length - Math.floor(most / 2));
}

const lastFrame = (run) => run.steps.length - 1;
// "year 12" or "step 12", after a word such as "by". An equilibrium has no steps, and gets nothing.
const when = (run, frame, word) => (run.kind === "equilibrium" ? "" : ` ${word} ${run.stepWord} ${run.steps[frame]}`);
const measureNamed = (run, key) => run.measures.find((measure) => measure.key === key);
