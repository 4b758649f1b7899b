// Making elements. Text only ever enters the page as text nodes, so a label cannot become markup.

const byId = (id) => document.getElementById(id);

// Sets attributes, adds handlers such as `onclick`, and appends children. Children that are null or false are left out.
function build(node, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const chart = (width, height, label, ...children) =>
  svg("svg", { class: "chart", width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, children);
const words = (x, y, text, anchor = "start", more = {}) =>
  svg("text", { x, y, dy: "0.35em", "text-anchor": anchor, ...more }, text);
const rule = (x1, y1, x2, y2, more = {}) => svg("line", { x1, y1, x2, y2, ...more });
const table = (kind, heads, rows) =>
  html("table", { class: kind }, html("thead", {}, html("tr", {}, heads)), html("tbody", {}, rows));
const scrolling = (content, kind = "") => html("div", { class: `scroll ${kind}`, tabindex: 0 }, content);

// A canvas that is never shown. It measures text, and tests whether a point is inside an outline.
const scratch = document.createElement("canvas").getContext("2d");
scratch.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
const textWidth = (text) => scratch.measureText(text).width;

function clipped(text, room) {
  if (textWidth(text) <= room) return text;
  const letters = [...text].slice(0, 80);
  while (letters.length > 1 && textWidth(`${letters.join("")}…`) > room) letters.pop();
  return `${letters.join("")}…`;
}

function showTip(event, text) {
  const tip = Object.assign(byId("tip"), { hidden: !text, textContent: text });
  if (!text) return;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 4)}px`;
}

const prefersStill = () => matchMedia("(prefers-reduced-motion: reduce)").matches;
