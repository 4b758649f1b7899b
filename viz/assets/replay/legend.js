// What the map's colours, arrows and dots stand for.

// `arrow` has the `size` of a sample flow and its `width`. `perDot` is null where no dots travel.
function legend(run, measure, values, layer, arrow, perDot) {
  const end = (side) => {
    const passed = values.some((value) => side * value > measure.limit);
    return html("span", {}, `${side > 0 ? "+" : ""}${plain(side * measure.limit)}${measure.suffix ?? "%"}${passed ? (side > 0 ? " or more" : " or less") : ""}`);
  };
  const ramp = html("span", { class: "ramp", style: `background:linear-gradient(to right,${run.scale})` });
  const entries = [[html("span", { class: "what" }, measure.name), end(-1), ramp, end(1)]];
  const sample = (kind) => chart(44, 22, "Arrow", svg("path", { class: `arrow ${kind}`, d: arrowPath(curve([1, 11], [43, 11], 0), arrow.width) }));
  if (arrow && layer.signs) entries.push([sample("rise"), "up", sample("fall"), `down by ${rounded(arrow.size)} ${layer.unit}`]);
  else if (arrow) entries.push([sample(""), `${rounded(arrow.size)} ${layer.unit}`]);
  if (perDot) entries.push([html("span", { class: "traveller" }), `${rounded(perDot)} ${run.people} on the move`]);
  return entries.map((parts) => html("div", {}, parts));
}
