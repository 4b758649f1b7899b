// The parts of the page that do not change as it plays: its sentences, its other tables and its settings.

const WARNINGS = {
  unfinished: "Migration had not converged when this run ended.",
  step_limit: "This run reached its limit of steps without converging.",
  cycle: "This run cycles and does not converge.",
  collapse: "A region collapsed, and the run stopped.",
  no_equilibrium: "Markets failed to clear, and the run stopped.",
  interrupted: "This run was interrupted. These are the steps that it finished.",
};

// The notice that a reader must not miss, such as that the data are estimated.
const caveatOf = (run) => (run.hasCaveat ? run.notices[0] : "");

function writeText(run) {
  const say = (id, text) => Object.assign(byId(id), { textContent: text, hidden: !text });
  const list = (items) => html("ul", {}, items.map((item) => html("li", {}, item)));
  const description = run.description.replace(/\.?$/, ".");
  const described = run.description && description !== `${run.title}.`;
  say("title", run.title);
  say("finding", run.finding);
  say("status", WARNINGS[run.status]);
  say("caveat", [described ? description : "", caveatOf(run)].join(" ").trim());

  const [kept, taken] = [lastFrame(run), run.steps.at(-1)];
  const thinned = kept < taken ? [`The run is large, so this page shows ${kept} of its ${count(taken)} ${run.stepWord}s. path.csv has them all.`] : [];
  const [findings, notices] = [run.sentences, [...run.notices.slice(run.hasCaveat ? 1 : 0), ...thinned]];
  byId("story").replaceChildren(
    ...(findings.length ? [html("h2", {}, "Findings"), list(findings)] : []),
    ...(notices.length ? [html("h2", {}, "Before you quote this"), list(notices)] : []),
  );
  byId("story").hidden = !findings.length && !notices.length;
  for (const part of ["scenario", "command", "record"]) say(part, run.settings[part]);
  byId("settings").hidden = !run.settings.scenario;
  byId("record").parentNode.hidden = !run.settings.record;
  writeTables(run);
}

// A game's players and tariffs, and all that an economy with no regions has to show, are in plain view.
function writeTables(run) {
  const panel = (one, id, bars) => {
    const section = html("section", { id, class: "panel" });
    fillPanel(run, section, resultTable(one, bars));
    return section;
  };
  const named = (...names) => run.tables.filter(({ name }) => names.includes(name));
  const main = run.maps.length ? named("players", "tariffs") : named("summary", "instruments", "sectors");
  byId("main-tables").replaceChildren(html("div", { class: "columns" }, main.map((one) => panel(one, `main-${one.name}`, !run.maps.length))));
  const folded = (one) => {
    const ontoggle = ({ target }) => target.children.length === 1 && target.append(panel(one, `table-${one.name}`, false));
    return html("details", { ontoggle }, html("summary", {}, one.name));
  };
  byId("tables").replaceChildren(html("h2", {}, "More tables"), ...run.tables.map(folded));
}
