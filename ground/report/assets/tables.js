// The headline figures, the notices and the tables.

// `words` are the indices of the columns that hold text, which is set flush left.
function tableOf(label, headings, rows, words) {
  const cell = (tag) => (content, i) =>
    html(tag, words.includes(i) ? { class: "words" } : {}, content);
  const body = rows.map((row) => html("tr", {}, row.map(cell("td"))));
  const head = html("thead", {}, html("tr", {}, headings.map(cell("th"))));
  const table = html("table", {}, head, html("tbody", {}, body));
  const node = html(
    "div",
    { class: "scroll", tabindex: 0, role: "group", "aria-label": label },
    table,
  );
  return { node, body };
}

// A table whose rows each belong to a step: they lead there, and the latest one is marked.
function timedTable(label, runs, entriesOf, headings, cellsOf, words, seek) {
  const entries = runs.flatMap((run) => entriesOf(run).map((entry) => ({ ...entry, run })));
  entries.sort((a, b) => a.step - b.step);
  const named = runs.length > 1;
  const rows = entries.map((entry) => {
    // Past a break in the record, all that is known is that it was no earlier.
    const unsure = entry.run.gaps.length > 0 && entry.step === entry.run.steps;
    const attributes = { type: "button", "aria-label": `Go to step ${entry.step}` };
    const link = html("button", attributes, `${entry.step}${unsure ? "+" : ""}`);
    link.addEventListener("click", () => seek(entry.step));
    return [link, ...(named ? [html("bdi", {}, entry.run.name)] : []), ...cellsOf(entry)];
  });
  const lead = named ? ["Step", "Run"] : ["Step"];
  const wordColumns = [...(named ? [1] : []), ...words.map((index) => index + lead.length)];
  const { node, body } = tableOf(label, [...lead, ...headings], rows, wordColumns);
  entries.forEach((entry, i) => body[i].classList.add(entry.severity ?? "info"));
  const steps = entries.map((entry) => entry.step);
  let current;
  const show = (time) => {
    const row = body[countBelow(steps, Math.floor(time) + 1) - 1];
    if (row === current) return;
    current?.classList.remove("current");
    current = row;
    row?.classList.add("current");
    if (row && !node.matches(":hover, :focus-within"))
      node.scrollTop = row.offsetTop - node.clientHeight / 2;
  };
  return { node, show };
}

function releaseTable(runs, seek) {
  const headings = ["CubeSats", "Yaw, mrad", "Roll, N·m·s", "Pitch, N·m·s"];
  const cellsOf = ({ ids, yaw, roll, pitch }) => [
    ids.flatMap((id, i) => [i ? ", " : "", html("bdi", {}, id)]),
    ...[yaw, roll, pitch].map(signed),
  ];
  return timedTable("Releases", runs, (run) => run.releases, headings, cellsOf, [0], seek);
}

function eventTable(runs, seek) {
  const timed = runs.some((run) => run.events.some((event) => event.time_s !== null));
  const cellsOf = ({ time_s, severity, text }) => {
    return timed ? [time_s?.toFixed(1) ?? "–", severity, text] : [text];
  };
  const [headings, words] = timed
    ? [
        ["Since boot, s", "Severity", "Event"],
        [1, 2],
      ]
    : [["Event"], [0]];
  return timedTable("Events", runs, (run) => run.events, headings, cellsOf, words, seek);
}

function figureTable(runs, labels) {
  const columns = runs.flatMap((run) =>
    run.figures.map((figures) => {
      const plain = runs.length > 1 && run.figures.length === 1 && run.gaps.length === 0;
      const part = plain ? null : html("div", {}, figures.part);
      return { figures, heading: [runs.length > 1 ? html("bdi", {}, run.name) : null, part] };
    }),
  );
  const rows = Object.entries(labels).map(([key, label]) => {
    return [label, ...columns.map((column) => column.figures[key])];
  });
  return tableOf("Figures", ["Figure", ...columns.map((column) => column.heading)], rows, [0]).node;
}

function tilesOf(runs) {
  const tile = (label, value, unit = "") => {
    const figure = html("dd", {}, value, html("small", { class: "quiet" }, ` ${unit}`));
    return html("div", {}, html("dt", {}, label), figure);
  };
  const scope = (run) => {
    return (
      (run.tail_from === null ? "" : " before the tail") + (run.gaps.length ? " on record" : "")
    );
  };
  if (runs.length > 1) {
    return runs.map((run) => {
      const label = [lineSwatch(run.colour), html("bdi", {}, run.name), `: peak yaw${scope(run)}`];
      return tile(label, run.figures[0].peak_yaw_mrad, "mrad");
    });
  }
  const [run] = runs;
  const [figures, tail] = run.figures;
  const targets = run.sats.filter((sat) => sat.turn !== null);
  const released = targets.filter((sat) => sat.released !== null);
  return [
    tile("Released", `${released.length}`, run.gaps.length ? "on record" : `of ${targets.length}`),
    tile(`Peak yaw${scope(run)}`, figures.peak_yaw_mrad, "mrad"),
    tile(`At release${scope(run)}`, released.length ? figures.release_yaw_mrad : "–", "mrad"),
    ...(tail ? [tile("Peak yaw in the tail", tail.peak_yaw_mrad, "mrad")] : []),
    tile("Steps", `${run.steps}`),
  ];
}

function noticesOf(run, named) {
  const notice = (headline, ...rest) => {
    const lead = html("strong", {}, named ? `${run.name}: ${headline}` : headline);
    return [html("div", { class: "notice", role: "note" }, lead, ...rest)];
  };
  if (run.gaps.length) {
    return notice(
      "The record is incomplete.",
      ` Paths and figures end after step ${run.steps}, and the flight may have gone on.`,
      html(
        "ul",
        {},
        run.gaps.map((gap) => html("li", {}, gap)),
      ),
    );
  }
  if (run.pending) {
    const total = run.pending + run.releases.length;
    return notice("The request is unfinished.", ` Releases not made: ${run.pending} of ${total}.`);
  }
  return [];
}
