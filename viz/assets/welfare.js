// Winners and losers by home region at each step, and the spread of their gains at the last.

const ROW = 24;

function winnersPanel(run, choose) {
  const width = widthOf("winners");
  if (!run.welfare) return () => {};
  const { winners, losers, ev } = run.welfare;
  // Rows keep one order, that of the step at which gains differ most, so that bars do not jump about in play.
  const spreads = ev.map((gains) => most(gains, 0) - least(gains, 0));
  const order = ev[spreads.indexOf(most(spreads))];
  const digits = most(spreads) < 0.5 ? 3 : most(spreads) < 5 ? 2 : 1;
  return (state) => {
    const rows = extremes(run.featured, order, NAMED_LINES, state.region);
    const texts = rows.map((at) => (width > 480 ? run.names[at] : run.labels[at])).map((text) => clipped(text, 0.3 * width));
    const x = linear(-1, 1, most(texts.map(textWidth), 0) * 1.1 + 20, width - 76);
    const bottom = 24 + ROW * rows.length;
    const bars = rows.map((at, rank) => {
      const y = 24 + ROW * (rank + 0.5);
      const [won, lost, gain] = [winners, losers, ev].map((values) => values[state.frame][at]);
      const bar = (from, to, fill) => svg("rect", { x: x(from), y: y - 8, width: x(to) - x(from), height: 16, fill });
      return svg(
        "g",
        { class: "pick", "data-region": at, "font-weight": at === state.region ? 700 : null, onclick: () => choose(at) },
        svg("title", {}, `${run.names[at]}: ${Math.round(100 * won)}% better off, ${Math.round(100 * lost)}% worse off`),
        words(0, y, texts[rank], "start", { class: "strong" }),
        bar(-lost, 0, run.scale[1]),
        bar(0, won, run.scale.at(-2)),
        words(width, y, gain === null ? "" : `${signed(gain, digits)}%`, "end", { class: "strong" }),
      );
    });
    const axis = [-1, -0.5, 0, 0.5, 1].map((share) => [
      rule(x(share), 22, x(share), bottom, { class: share ? "grid" : "zero" }),
      words(x(share), bottom + 12, Math.abs(100 * share), "middle"),
    ]);
    const heads = [words(x(0) - 6, 10, "Worse off", "end"), words(x(0) + 6, 10, "Better off"), words(width, 10, "Mean gain", "end")];
    const unit = words(x(0), bottom + 29, "% of the people who started there", "middle");
    byId("winners").replaceChildren(chart(width, bottom + 38, "Winners and losers by home region", axis, heads, bars, unit));
    byId("winners-title").textContent = `Winners and losers at ${run.stepWord} ${run.steps[state.frame]}, by home region`;
    const some = rows.length < run.featured.length ? " These are the regions that gain most and lose most." : "";
    byId("winners-note").textContent = `From a sample of households, wherever they now live.${some}`;
  };
}

function gainsPanel(run) {
  const width = widthOf("gains");
  const groups = { all: "everyone", stayers: "stayers", movers: "movers" };
  const countries = new Set(run.winners.map((row) => row.country));
  return (state) => {
    const ofHome = run.winners.filter((row) => row.home !== null && row.home === state.region);
    const whole = run.winners.filter((row) => row.home === null && (row.type === null || row.group === "all"));
    const rows = [...whole.slice(0, 15), ...ofHome].filter((row) => row.ev_p10_pct !== null);
    byId("gains-title").textContent = `Gains of movers and stayers at ${run.stepWord} ${run.steps.at(-1)}`;
    const name = (row) => {
      const place = row.home !== null ? `From ${run.labels[row.home]}` : countries.size > 1 ? row.country : null;
      const who = row.type ?? groups[row.group];
      return place ? `${place}: ${who}` : capital(who);
    };
    const texts = rows.map((row) => clipped(name(row), 0.38 * width));
    const all = rows.flatMap((row) => [row.ev_p10_pct, row.ev_p90_pct, row.ev_pct]);
    const [low, high] = [least(all, 0), most(all, 0)];
    const pad = high - low > 1e-7 ? 0.05 * (high - low) : 1;
    const left = most(texts.map(textWidth), 0) + 16;
    const x = linear(low - pad, high + pad, left, width - 14);
    const row = Math.max(ROW, Math.min(52, 240 / rows.length));
    const bottom = 24 + row * rows.length;
    const axis = ticks(low - pad, high + pad, (width - left) / 60).map((value) => [
      rule(x(value), 22, x(value), bottom, { class: value ? "grid" : "zero" }),
      words(x(value), bottom + 12, plain(value), "middle"),
    ]);
    const boxes = rows.map((group, rank) => {
      const y = 24 + row * (rank + 0.5);
      const fill = group.ev_pct < 0 ? run.scale[1] : run.scale.at(-2);
      return svg(
        "g",
        {},
        svg("title", {}, `${name(group)}: ${persons(group.persons)} people, mean gain ${signed(group.ev_pct, 2)}%`),
        words(0, y, texts[rank], "start", { class: "strong" }),
        rule(x(group.ev_p10_pct), y, x(group.ev_p90_pct), y, { stroke: "var(--muted)", "stroke-width": 1.5 }),
        svg("rect", { x: x(group.ev_p25_pct) - 1, y: y - 8, width: x(group.ev_p75_pct) - x(group.ev_p25_pct) + 2, height: 16, fill }),
        svg("circle", { cx: x(group.ev_pct), cy: y, r: 4, fill: "var(--ink)", stroke: "#fff" }),
      );
    });
    const unit = words((left + width) / 2, bottom + 29, "Gain, % of baseline income", "middle");
    byId("gains").replaceChildren(chart(width, bottom + 38, "The spread of gains", axis, boxes, unit));
  };
}
