// Winners and losers by home region at each step, and the spread of their gains at the last.

function winnersColumns(gains) {
  const digits = Math.min(4, digitsFor(gains));
  const share = (key, head) => ({ key, head, text: (value) => `${fixed(100 * value, 0)}%` });
  return [share("winners_share", "Better off"), share("losers_share", "Worse off"), { key: "ev_pct", head: "Mean gain", bar: true, text: (value) => percent(value, digits) }];
}

function winnersPanel(run, state, { choose }) {
  if (!run.welfare) return null;
  const { winners, losers, ev } = run.welfare;
  const shown = extremes(run.featured, ev[run.opening], NAMED_LINES, state.region);
  const rows = shown.map((at) => ({
    name: run.names[at],
    region: at,
    kind: at === state.region ? "chosen" : null,
    winners_share: winners[state.frame][at],
    losers_share: losers[state.frame][at],
    ev_pct: ev[state.frame][at],
  }));
  const columns = winnersColumns(ev[run.opening]);
  const note = `Households count with the region where they started, wherever they now live.${shown.length < run.featured.length ? " These regions gain most and lose most." : ""}`;
  return rows.length ? { title: `Winners and losers${when(run, state.frame, "at")}`, note, ...barTable("home", columns, rows, choose) } : null;
}

function gainsPanel(run, state, actions, width) {
  const ofHome = run.winners.filter((row) => row.home !== null && row.home === state.region);
  const whole = run.winners.filter((row) => row.home === null && (row.type === null || row.group === "all"));
  const groups = [...whole.slice(0, 15), ...ofHome].filter((row) => row.ev_p10_pct !== null);
  if (!groups.length) return null;
  const severalCountries = new Set(run.winners.map((row) => row.country)).size > 1;
  const name = (row) => {
    const place = row.home !== null ? `From ${run.names[row.home]}` : severalCountries ? row.country : null;
    const who = row.type ?? (row.group === "all" ? "everyone" : row.group);
    return place ? `${clipped(place, 0.25 * width)}: ${who}` : capital(who);
  };
  const texts = groups.map((row) => clipped(name(row), 0.45 * width));
  const [low, high] = d3.extent([0, ...groups.flatMap((row) => [row.ev_p10_pct, row.ev_p90_pct, row.ev_pct])]);
  const pad = high - low > 1e-7 ? 0.05 * (high - low) : 1;
  const left = d3.max(texts, textWidth) + 16;
  const x = d3.scaleLinear([low - pad, high + pad], [left, width - 18]);
  const pitch = Math.max(24, Math.min(52, 220 / groups.length));
  const bottom = 6 + pitch * groups.length;
  const axis = x.ticks((width - left) / 80).map((value) => [
    rule(x(value), 4, x(value), bottom, { class: value ? "grid" : "zero" }),
    words(x(value), bottom + 12, plain(value), "middle"),
  ]);
  const boxes = groups.map((row, rank) => {
    const y = 6 + pitch * (rank + 0.5);
    return [
      words(0, y, texts[rank], "start", { class: "strong" }),
      rule(x(row.ev_p10_pct), y, x(row.ev_p90_pct), y, { stroke: "var(--muted)", "stroke-width": 1.5 }),
      svg("rect", { x: x(row.ev_p25_pct) - 1, y: y - 8, width: x(row.ev_p75_pct) - x(row.ev_p25_pct) + 2, height: 16, fill: run.scale.at(row.ev_pct < 0 ? 1 : -2) }),
      svg("circle", { cx: x(row.ev_pct), cy: y, r: 4, fill: "var(--ink)", stroke: "#fff" }),
    ];
  });
  const title = `Gains of movers and stayers${when(run, lastFrame(run), "at")}`;
  return {
    title,
    body: chart(width, bottom + 38, title, axis, boxes, words((left + width) / 2, bottom + 29, "Gain, % of baseline income", "middle")),
    note: "A gain is the change in baseline income that would be worth as much. Boxes hold the middle half of people and lines the middle 80%. The dot is the mean.",
    rows: () => groups.map((row) => ({ ...row, home: run.labels[row.home] })),
  };
}
