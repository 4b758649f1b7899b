// What every panel draws with. Text only ever enters the page as text nodes, so a label cannot become markup.

const byId = (id) => document.getElementById(id);
const widthOf = (id) => Math.max(byId(id).clientWidth, 260);

function dress(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  for (const child of children.flat(2)) if (child !== null && child !== false) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) => dress(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  dress(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const chart = (width, height, label, ...children) =>
  svg("svg", { class: "chart", width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, ...children);
const words = (x, y, text, anchor = "start", more = {}) =>
  svg("text", { x, y, dy: "0.35em", "text-anchor": anchor, ...more }, text);
const rule = (x1, y1, x2, y2, more = {}) => svg("line", { x1, y1, x2, y2, ...more });

const capital = (text) => text[0].toUpperCase() + text.slice(1);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const most = (values, floor = -Infinity) => values.reduce((top, value) => (value !== null && value > top ? value : top), floor);
const least = (values, ceiling = Infinity) => values.reduce((low, value) => (value !== null && value < low ? value : low), ceiling);

const persons = (value) => (value === null ? "" : Math.round(value).toLocaleString("en-US"));
const plain = (value) => Number(value.toPrecision(10)).toLocaleString("en-US", { maximumFractionDigits: 12 }).replace("-", "−");
function signed(value, digits) {
  if (value === null) return "";
  const text = Math.abs(value).toFixed(digits);
  return (Number(text) === 0 ? "" : value > 0 ? "+" : "−") + text;
}

const ruler = document.createElement("canvas").getContext("2d");
function textWidth(text) {
  ruler.font = `12px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}
function clipped(text, room) {
  if (textWidth(text) <= room) return text;
  const letters = [...text].slice(0, 80);
  while (letters.length > 1 && textWidth(`${letters.join("")}…`) > room) letters.pop();
  return `${letters.join("")}…`;
}

const linear = (from, to, start, end) => (value) => start + ((value - from) / (to - from || 1)) * (end - start);

// About `count` round numbers between two bounds, no closer together than `finest`.
function ticks(low, high, count, finest = 0) {
  const rough = Math.max((high - low) / count, finest) || 1;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const gap = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough * 0.999);
  const found = [];
  for (let at = Math.ceil(low / gap - 1e-9); at * gap <= high + gap * 1e-9; at++) found.push(at * gap + 0);
  return found;
}

// The scale's colour for a change, as red, green and blue. Zero is the scale's middle.
function shade(scale, value, limit) {
  const place = ((Math.max(-1, Math.min(1, value / limit)) + 1) / 2) * (scale.length - 1);
  const below = Math.min(Math.floor(place), scale.length - 2);
  return [1, 3, 5].map((at) => {
    const [from, to] = [scale[below], scale[below + 1]].map((colour) => parseInt(colour.slice(at, at + 2), 16));
    return Math.round(from + (to - from) * (place - below));
  });
}
const fillFor = (scale, value, limit) => (value === null ? "var(--land)" : `rgb(${shade(scale, value, limit)})`);
function cellStyle(scale, value, limit) {
  if (!value) return null;
  const [red, green, blue] = shade(scale, value, limit);
  return `background:rgb(${red},${green},${blue})${0.3 * red + 0.59 * green + 0.11 * blue < 125 ? ";color:#fff" : ""}`;
}

// At most `count` regions, the highest value first: all, or else those at the two ends, and the chosen one.
function extremes(regions, values, count, chosen) {
  const order = regions.filter((at) => values[at] !== null).sort((a, b) => values[b] - values[a]);
  const kept = (at, rank) => at === chosen || rank < Math.ceil(count / 2) || rank >= order.length - Math.floor(count / 2);
  return order.filter(kept);
}

function showTip(event, text) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 4)}px`;
}
