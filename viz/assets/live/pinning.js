// Comparing the end point on show with one that was pinned. Differences are in percentage points.

// The result with the pinned values beside its own, and for each measure one more that maps the difference.
function withPinned(result, pinned) {
  if (!pinned) return result;
  const sameRegions = JSON.stringify(result.labels) === JSON.stringify(pinned.labels);
  const pairs = result.measures.map((now) => [now, sameRegions && pinned.measures.find(({ key }) => key === now.key)]).filter(([, then]) => then);
  const differences = pairs.map(([now, then]) => {
    const values = now.values[0].map((value, at) => (value === null || then.values[0][at] === null ? null : value - then.values[0][at]));
    const largest = d3.max(result.featured, (at) => Math.abs(values[at])) || now.limit;
    const own = { key: `${now.key}_difference`, name: `${now.name} against pinned`, values: [values], limit: d3.scaleLinear().domain([0, largest]).nice(2).domain()[1] };
    return { ...now, ...own, digits: Math.min(now.digits, then.digits) + 1, suffix: " pts", unit: "difference from the pinned result, in percentage points", now, then };
  });
  return { ...result, pinned, differences };
}

function pinnedPanel(run, state, { choose }, { restore, unpin }) {
  if (!run.pinned) return null;
  const tools = html("div", { class: "switches" }, html("button", { onclick: restore, title: "Put the pinned scenario back in the form" }, "Go back"), html("button", { onclick: unpin }, "Unpin"));
  const about = `Pinned: ${run.pinned.title}${run.pinned.settings ? ` (${run.pinned.settings})` : ""}`;
  const difference = run.differences.find((one) => one === state.measure || one.now === state.measure) ?? run.differences[0];
  if (!difference) return { title: "Pinned", tools, body: html("p", { class: "note" }, "The pinned result has other regions, so it cannot be compared with this one."), note: about, rows: () => [] };
  const { now, then, values: [gaps] } = difference;
  const shown = state.region === null ? extremes(run.featured, gaps.some(Boolean) ? gaps : now.values[0], 12) : [state.region];
  const rows = shown.map((at) => ({ name: run.names[at], region: at, pinned_pct: then.values[0][at], now_pct: now.values[0][at], difference_points: gaps[at] }));
  const digits = Math.max(now.digits, then.digits);
  const columns = [
    { key: "pinned_pct", head: "Pinned", text: (value) => percent(value, digits) },
    { key: "now_pct", head: "Now", text: (value) => percent(value, digits) },
    { key: "difference_points", head: "Points", bar: true, text: (value) => signed(value, digits) },
  ];
  const cut = state.region === null && shown.length < run.featured.length ? `The ${shown.length} at the two ends. ` : "";
  return { title: now.name, tools, note: cut + about, ...barTable("region", columns, rows, choose) };
}
