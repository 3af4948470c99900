// Put the page together from its data.

const RUN_COLOURS = 4;
const MOST_UPRIGHT_COLUMNS = 2; // carried ones, on a printed loading sheet

function buildPage({ summary, tiles, figures, notes, quantities, runs, sheet }) {
  runs.forEach((run, index) => {
    run.colour = `var(--run-${index % RUN_COLOURS})`;
    run.releasesAt = run.landmarks.filter((each) => each.ids).map((each) => each.at);
  });
  const anySat = (test) => runs.some((run) => run.sats.some(test));
  const named = runs.filter((run) => !run.blind).length > 1;
  document.body.dataset.runs = runs.length > 2 ? "many" : "few";
  byId("summary").textContent = summary;
  byId("tiles").append(...tiles.map((tile) => tileOf(tile, runs)));
  byId("notices").append(...runs.flatMap((run) => (run.blind ? [] : noticeOf(run, named))));
  byId("stuck-key").hidden = !anySat((sat) => sat.stuck !== null);
  byId("dropped-key").hidden = !anySat((sat) => sat.dropped);

  const views = [];
  const add = (id, view) => {
    byId(id).append(view.node);
    views.push(view);
  };
  const lastTime = Math.max(...runs.map((run) => timeOf(run, run.ends.length))) + FADE_S;
  const seek = playerOf(runs[0], lastTime, (time) => views.forEach((view) => view.show(time)));
  const magnification = magnificationOf(runs);
  const scale = magnification > 1 ? `turns magnified ${magnification} times` : "true to scale";
  byId("magnified").textContent = `${scale} · dashes mark level`;
  for (const run of runs) {
    add("spacecraft", spacecraftView(run, magnification));
    add("decks", deckView(run));
  }
  add("chart-card", chartView(quantities, runs, lastTime, seek));
  add("release-card", timedTable("Releases and pushes", runs, releasesOf, seek));
  const flights = runs.filter((run) => run.flown);
  if (flights.length) add("event-card", timedTable("Events on board", flights, eventsOf, seek));
  byId("event-card").hidden = !flights.length;
  byId(flights.length ? "event-card" : "release-card").classList.add("last");

  const small = notes.map((text) => html("p", { class: "note quiet" }, text));
  byId("figure-card").append(figureTable(runs, figures), ...small);
  byId("sheet-card").append(...sheetOf(sheet, runs[0]));
  byId("sheet-card").classList.toggle("wide", sheet.carried.length > MOST_UPRIGHT_COLUMNS);
  byId("print").addEventListener("click", () => print());
  seek(0);
}

buildPage(JSON.parse(byId("content").textContent));
