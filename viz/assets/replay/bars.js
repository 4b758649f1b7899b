// The two forms of small panel: a table with bars, and a row of large figures. Each gives a `body` and CSV `rows`.

// `rows` have a `name`, and may have a `region` to choose on a click and a `kind` to style them by.
// `columns` have a `key` into the rows, a `head`, a function `text`, and `bar` if they are drawn as bars too.
function barTable(what, columns, rows, choose) {
  const drawn = rows.filter((row) => row.kind !== "rest");
  const places = columns.map(({ key }) => d3.scaleLinear(d3.extent([0, ...drawn.map((row) => row[key])]), [0, 100]).clamp(true));
  const cell = (row, { key, text, bar }, at) => {
    const value = row[key] ?? null;
    const figure = html("td", { "data-column": key }, value === null ? "" : text(value));
    if (!bar) return figure;
    const [left, right] = d3.extent([0, value], places[at]);
    const mark = html("div", { class: `bar ${bar === "plain" ? bar : value < 0 ? "fall" : "rise"}`, style: `left:${left}%;width:${right - left}%` });
    return [html("td", { class: "track" }, html("div", {}, value && row.kind !== "rest" ? mark : null)), figure];
  };
  const line = (row) => {
    const clickable = choose && row.region !== undefined;
    const name = html("th", { scope: "row", title: row.name }, clickable ? html("button", {}, row.name) : row.name);
    const attributes = { class: row.kind, "data-region": row.region, onclick: clickable ? () => choose(row.region) : null };
    return html("tr", attributes, name, columns.map((column, at) => cell(row, column, at)));
  };
  const heads = columns.map(({ head, bar }) => html("th", { scope: "col", colspan: bar ? 2 : 1 }, head));
  return {
    body: table("bars", [html("th", { scope: "col" }, capital(what)), heads], rows.map(line)),
    rows: () => rows.map((row) => ({ [what]: row.name, ...Object.fromEntries(columns.map(({ key }) => [key, row[key]])) })),
  };
}

// `figures` have a `name`, a `value` in per cent, its `digits`, and perhaps a line to go `below`.
function keyFigures(figures) {
  const figure = ({ name, value, digits, below }) => {
    const side = Number(value.toFixed(digits)) < 0 ? "fall" : Number(value.toFixed(digits)) > 0 ? "rise" : null;
    return html("div", {}, html("dt", {}, name), html("dd", { class: side }, percent(value, digits)), below && html("dd", { class: "note" }, below));
  };
  return {
    body: html("dl", { class: "figures" }, figures.map(figure)),
    rows: () => figures.map(({ name, value }) => ({ measure: name, change_pct: value })),
  };
}
