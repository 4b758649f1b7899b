// Beside the map, once a region is chosen: what happened to it, and why.

const FEW = 3;

function figuresPanel(run, state, { choose }) {
  const { region, frame } = state;
  const keys = [run.commutesChange ? "welfare" : "real_income", "real_income", "welfare", "population", "house_price", state.measure.key, "real_wage"];
  const measures = [...d3.union(keys)].map((key) => measureNamed(run, key)).filter((measure) => measure && measure.values[frame][region] !== null);
  const moves = ({ key }) => key !== "population" || run.featured.includes(region);
  const shown = measures.filter(moves).slice(0, 3);
  const digits = Math.min(digitsFor(shown.map(({ values }) => values[run.opening][region])), ...shown.map((measure) => measure.digits + 1));
  const figures = shown.map(({ key, name, values, error }) => {
    const value = values[frame][region];
    const people = run.population[frame][region];
    const margin = frame === lastFrame(run) && 2 * error?.[region] >= 0.5 * 10 ** -digits ? `± ${fixed(2 * error[region], digits)}` : "";
    const gained = key === "population" && people && value > -100 ? `${value > 0 ? "+" : ""}${rounded(Math.round((people * value) / (100 + value)) + 0)} ${run.people}` : "";
    return { name, value, digits, below: [margin, gained].filter(Boolean).join(", ") };
  });
  const tools = html("button", { id: "close", title: "Back to all regions (Escape)", onclick: () => choose(null) }, "‹ All regions");
  const note = figures.some(({ below }) => below.includes("±")) ? "± is two standard errors, from sampling households." : "";
  return { title: run.names[region] + when(run, frame, "at"), tools, note, ...keyFigures(figures) };
}

function whyPanel(run, { region }) {
  const parts = run.why.map(({ name, pct, money }) => ({ name, change_pct: pct[region], per_head: money?.[region] ?? null }));
  // "Prices of goods +3%" would be read as a rise in prices, when it is a gain from their fall.
  const told = (part) => (/prices/i.test(part.name) ? { ...part, name: `${part.change_pct > 0 ? "Lower" : "Higher"} ${part.name.toLowerCase()}` } : part);
  const rows = parts.filter((part) => Math.abs(part.change_pct) > 1e-9).map(told);
  if (!rows.length) return null;
  const inMoney = rows.every((row) => row.per_head !== null);
  rows.push({ name: "Real income", kind: "total", change_pct: d3.sum(rows, (row) => row.change_pct), per_head: d3.sum(rows, (row) => row.per_head) });
  const [digits, moneyDigits] = ["change_pct", "per_head"].map((key) => digitsFor(rows.map((row) => row[key])));
  const columns = [{ key: "change_pct", head: "Effect on real income", bar: true, text: (value) => percent(value, digits) }];
  if (inMoney) columns.push({ key: "per_head", head: `${run.currency ?? "Money"} a head`, text: (value) => signed(value, moneyDigits) });
  const note = run.commutesChange ? "Real income leaves out the change in the burden of commuting." : "";
  return { title: `Why real income changed${when(run, lastFrame(run), "by")}`, note, ...barTable("part", columns, rows) };
}

function regionMovesPanel(run, { region, frame }, { choose }) {
  if (!run.moves || !run.featured.includes(region)) return null;
  const { pairs, net, gained } = run.moves;
  const own = pairs.flatMap(([first, second], at) => {
    const [other, sign] = first === region ? [second, -1] : [first, 1];
    const size = sign * net[frame][at];
    return size && (first === region || second === region) ? [{ name: `${size > 0 ? "From" : "To"} ${run.names[other]}`, region: other, net_arrivals: size }] : [];
  });
  const rows = d3.sort(own, (row) => -Math.abs(row.net_arrivals)).slice(0, FEW);
  const total = gained[frame][region];
  const rest = total - d3.sum(rows, (row) => row.net_arrivals);
  // Each figure was rounded, which alone can leave a remainder of two or three.
  if (Math.abs(rest) > 3) rows.push({ name: "All other regions", kind: "rest", net_arrivals: rest });
  const digits = digitsFor([total, ...rows.map((row) => row.net_arrivals)]) * !Number.isInteger(total);
  const columns = [{ key: "net_arrivals", head: `Net ${run.people}${run.againstNoShock ? ", due to the shock" : ""}`, bar: true, text: (value) => signed(value, digits) }];
  rows.push({ name: "In all", kind: "total", net_arrivals: total });
  const went = new Set(rows.filter((row) => !row.kind).map((row) => row.net_arrivals < 0));
  const ways = went.size > 1 ? "went or came from" : total < 0 ? "went" : "came from";
  const note = rows.length > 1 ? chanceNote(run, rows[0].net_arrivals) : "";
  return { note, title: `Where people ${ways}${when(run, frame, "by")}`, ...barTable("region", columns, rows, choose) };
}

function industriesPanel(run, { region }) {
  if (!run.sectors) return null;
  const { names, main, mainChange, mainShare, what } = run.sectors;
  const all = main[region].map((sector, at) => ({ name: names[sector], change_pct: mainChange[region][at], share_pct: mainShare[region][at] }));
  const rows = d3.sort(all.filter((row) => row.change_pct !== null).slice(0, FEW), (row) => -row.change_pct);
  const digits = digitsFor(rows.map((row) => row.change_pct));
  const columns = [{ key: "change_pct", head: what, bar: true, text: (value) => percent(value, digits) }];
  if (rows.some((row) => row.share_pct !== null)) columns.push({ key: "share_pct", head: "Share", text: (value) => `${fixed(value, 1)}%` });
  return rows.length ? { title: `Industries that changed most${when(run, lastFrame(run), "by")}`, ...barTable("industry", columns, rows) } : null;
}

function partnersPanel(run, { region }, { choose }) {
  const own = (run.links.trade ?? []).filter(({ from, to }) => from === region || to === region);
  const partners = d3.groups(own, ({ from, to }) => (from === region ? to : from));
  const rows = d3.sort(partners, ([, links]) => -d3.sum(links, (link) => link.before)).slice(0, FEW).map(([partner, links]) => {
    const change = (end) => percentChange(links.find((link) => link[end] === region) ?? {});
    return { name: run.names[partner], region: partner, sales_pct: change("from"), purchases_pct: change("to") };
  });
  const digits = digitsFor(rows.flatMap((row) => [row.sales_pct, row.purchases_pct]));
  const column = (key, head) => ({ key, head, bar: true, text: (value) => percent(value, digits) });
  const columns = [column("sales_pct", "Sales to"), column("purchases_pct", "Purchases from")];
  return rows.length ? { title: `Trade with its largest partners${when(run, lastFrame(run), "at")}`, ...barTable("partner", columns, rows, choose) } : null;
}
