// Where people choose a sector: the job markets that changed most, and who gains by the sector they began in.

const smallMarketsNote = ({ leftOut }) => (leftOut ? `Markets with fewer than ${leftOut} households are left out.` : "");

// Of the chosen region, or else of all. They come in order of their workers times the change in their real wage.
function marketsPanel(run, { region }, { choose }) {
  const markets = (run.jobs?.markets ?? []).filter(({ at }) => region === null || at === region).slice(0, FEW);
  if (!markets.some((market) => market.real_wage_pct)) return null;
  const rows = markets.map(({ at, sector, ...changes }) => ({ ...changes, ...(region === null ? { name: `${run.names[at]}: ${sector}`, region: at } : { name: sector }) }));
  const column = (key, head, bar) => ({ key, head, bar, text: (value) => percent(value, digitsFor(rows.map((row) => row[key]))) });
  const columns = [column("real_wage_pct", "Real wage", true), column("workers_pct", capital(run.people), false)];
  return { title: `Jobs that changed most${when(run, lastFrame(run), "by")}`, ...barTable("sector", columns, rows, choose) };
}

const wagesPanel = (run, state) => run.jobs && sectorGrid(run, state, run.jobs.grid, smallMarketsNote(run.jobs));

function sectorWinnersPanel(run) {
  const winners = run.jobs?.winners ?? [];
  const severalCountries = new Set(winners.map((row) => row.country)).size > 1;
  const rows = winners.map((row) => ({ ...row, name: severalCountries ? `${row.country}: ${row.sector}` : row.sector }));
  const columns = winnersColumns(rows.map((row) => row.ev_pct));
  const note = "Households count with the sector where they started, wherever they now work.";
  return rows.length ? { title: `Winners and losers by sector${when(run, lastFrame(run), "at")}`, note, ...barTable("sector", columns, rows) } : null;
}

function sectorMovesPanel(run) {
  const rows = (run.jobs?.routes ?? []).map(({ origin, destination, net }) => ({ name: `${origin} → ${destination}`, net }));
  if (!rows.length) return null;
  const columns = [{ key: "net", head: capital(run.people), bar: "plain", text: (value) => fixed(value, digitsFor([rows[0].net])) }];
  const title = `Largest net changes of sector${run.againstNoShock ? " due to the shock" : ""}${when(run, lastFrame(run), "up to")}`;
  return { title, note: chanceNote(run, rows[0].net), ...barTable("route", columns, rows) };
}
