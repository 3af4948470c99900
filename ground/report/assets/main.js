// Put the page together from its data.

const RUN_COLOURS = 4;

function buildPage({ summary, quantities, figure_labels, runs }) {
  const compared = runs.length > 1;
  runs.forEach((run, index) => (run.colour = `var(--run-${index % RUN_COLOURS})`));
  document.body.dataset.runs = ["one", "two"][runs.length - 1] ?? "many";
  byId("summary").textContent = summary;
  byId("tiles").append(...tilesOf(runs));
  byId("notices").append(...runs.flatMap((run) => noticesOf(run, compared)));

  const views = [];
  const landings = (run) => run.sats.map((sat) => sat.landed ?? 0);
  const stops = runs.flatMap((run) => [...run.releases.map(({ step }) => step), ...landings(run)]);
  const seek = playerOf(
    Math.max(...runs.map((run) => run.steps)),
    [...new Set(stops)].sort((a, b) => a - b),
    (time) => views.forEach((view) => view.show(time)),
  );
  const add = (id, view) => {
    byId(id).append(view.node);
    views.push(view);
    return view;
  };

  for (const run of runs) add("decks", deckView(run, compared));
  byId("order-key").hidden = !runs.some(hasBadges);
  const options = { hidden: new Set(), withoutTail: false };
  const charts = Object.entries(quantities).map(([key, quantity]) => {
    return add("charts", chartView(key, quantity, runs, options, seek));
  });
  byId("chart-options").append(...chartKey(runs, options, () => charts.forEach((c) => c.draw())));
  add("release-card", releaseTable(runs, seek));
  add("event-card", eventTable(runs, seek));

  const note = (text) => html("p", { class: "note quiet" }, text);
  const speeds = [...new Set(runs.map((run) => run.separation_speed_m_s))].join(" and ");
  byId("release-card").append(
    note(
      `Roll and pitch are the recoil's angular impulse at ${speeds} m/s. The planner does not control them.`,
    ),
  );
  const source = runs.some((run) => run.estimated)
    ? "The yaw of a flight is its onboard estimate. The paper's figures use the nominal masses."
    : "From the ground's own replay, with the nominal masses.";
  byId("figure-card").append(figureTable(runs, figure_labels), note(source));
  seek(0);
}

buildPage(JSON.parse(byId("content").textContent));
