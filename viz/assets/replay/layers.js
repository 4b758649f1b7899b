// What the arrows can show. A layer gives its flows at a frame, largest first, as `from`, `to` and `size`.

function layersOf(run) {
  const layers = [];
  const largestFirst = (flows) => d3.sort(flows.filter((flow) => flow.size > 0), (flow) => -flow.size);
  if (run.moves) {
    const { pairs, net, forth, back } = run.moves;
    const caused = run.againstNoShock ? " due to the shock" : "";
    layers.push({
      key: "net",
      name: "Net moves",
      what: `net moves${caused}`,
      unit: run.people,
      // Every pair in a fixed order, with a negative size where the flow runs the other way.
      totals: (frame) => pairs.map(([from, to], at) => ({ from, to, size: net[frame][at] })),
    });
    layers.push({
      key: "gross",
      name: "All moves",
      what: "moves",
      unit: run.people,
      totals: (frame) => pairs.flatMap(([from, to], at) => [{ from, to, size: forth[frame][at] }, { from: to, to: from, size: back[frame][at] }]),
    });
    for (const layer of layers) layer.flows = (frame) => largestFirst(layer.totals(frame).map(forwards));
  }
  for (const [key, links] of Object.entries(run.links)) {
    const unit = key === "trade" ? run.moneyUnit : run.people;
    const changes = largestFirst(links.map((link) => ({ ...link, size: Math.abs(link.after - link.before), falls: link.after < link.before })));
    const levels = largestFirst(links.map((link) => ({ ...link, size: link.after })));
    // A change within the rounding of the flow itself is none.
    const real = changes.filter((link) => link.size > 1e-8 * link.before);
    layers.push({ key: `${key}-change`, name: `${capital(key)}: changes`, what: `changes in ${key}`, unit, signs: true, flows: () => real });
    layers.push({ key, name: `${capital(key)}: flows`, what: `flows of ${key}`, unit, flows: () => levels });
  }
  // The page opens on the first layer.
  const ordered = d3.sort(layers, ({ key }) => !(run.commutesChange && key.startsWith("commuting")));
  return [...ordered, { key: "none", name: "None", flows: () => [] }];
}

// Moves add up as the steps go by. Trade and commuting are known only at the last step.
const describeLayer = (run, layer, frame) => layer.what + (layer.totals ? when(run, frame, "up to") : when(run, lastFrame(run), "at"));

// A flow of a few households says little about its route, and the reader must be told.
function chanceNote(run, largest) {
  const households = Math.abs(largest) / run.perHousehold;
  if (!run.perHousehold || households >= 25) return "";
  return `One household stands for about ${rounded(run.perHousehold)} ${run.people}, so chance has picked many of these routes. Run more households.`;
}

const forwards = ({ from, to, size }) => (size < 0 ? { from: to, to: from, size: -size } : { from, to, size });

// The flows worth showing: those of the chosen region or, with none chosen, those that touch one of `regions`.
function flowsOf(layer, frame, chosen, regions) {
  const wanted = (at) => (chosen === null ? regions.has(at) : at === chosen);
  return layer.flows(frame).filter(({ from, to }) => wanted(from) || wanted(to));
}
