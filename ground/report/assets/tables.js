// The headline figures, the notices and the tables.

// A heading is a name, or a name and a unit. `words` are the columns of text, set flush left.
function tableOf(label, headings, rows, words) {
  const cell = (tag, content, i) => html(tag, words.includes(i) ? { class: "words" } : {}, content);
  const heads = headings.map((heading, i) => {
    const [name, unit] = Array.isArray(heading) ? heading : [heading];
    return cell("th", [name, unit ? html("small", {}, unit) : null], i);
  });
  const body = rows.map((row) =>
    html(
      "tr",
      {},
      row.map((content, i) => cell("td", content, i)),
    ),
  );
  const table = html(
    "table",
    {},
    html("thead", {}, html("tr", {}, heads)),
    html("tbody", {}, body),
  );
  const region = { class: "scroll", tabindex: 0, role: "group", "aria-label": label };
  return { node: html("div", region, table), body };
}

// One run's entries at a time. A row leads to its time, and the latest one is marked.
function timedTable(title, runs, tableOfRun, seek) {
  const holder = html("div", { style: "display:contents" });
  let [mark, now] = [null, 0];
  function choose(index) {
    const run = runs[index];
    const { entries, headings, cellsOf, words } = tableOfRun(run);
    const times = entries.map((entry) => timeOf(run, entry.at));
    const rows = entries.map((entry, i) => {
      // Past a break in the record, all that is known is that it was no earlier.
      const unsure = run.broken && entry.severity && entry.at === run.ends.length;
      const link = html("button", { type: "button" }, clock(times[i]) + (unsure ? "+" : ""));
      link.addEventListener("click", () => seek(times[i]));
      return [link, ...cellsOf(entry)];
    });
    const { node, body } = tableOf(title, [["Time", "min:s"], ...headings], rows, words);
    entries.forEach((entry, i) => body[i].classList.add(entry.severity ?? "info"));
    holder.replaceChildren(node);
    let current;
    mark = () => {
      const row = body[countBelow(times, now + 1e-6) - 1];
      if (row === current) return;
      current?.classList.remove("current");
      (current = row)?.classList.add("current");
      if (row && !node.matches(":hover, :focus-within"))
        node.scrollTop = row.offsetTop - node.clientHeight / 2;
    };
    mark();
  }
  const head = html(
    "div",
    { class: "head" },
    html("h2", {}, title),
    tabsOf(runs.map(runName), choose),
  );
  const show = (time) => mark((now = time));
  return { node: html("div", { style: "display:contents" }, head, holder), show };
}

function releasesOf(run) {
  const speeds = new Set(run.landmarks.flatMap((each) => each.speed ?? []));
  const recoil = (axis) => (each) => each.recoil && signed(each.recoil[axis]);
  const departure = [
    ["Aim error", `mrad, ${run.basis}`, (each) => each.aim?.toFixed(3)],
    ["Tip-off", `deg/s, ${run.tip_off_basis}`, (each) => each.tip_off?.toFixed(3)],
  ];
  const columns = [
    ...(run.tip_off_basis ? departure : []),
    ...(speeds.size > 1 ? [["Speed", "m/s", (each) => each.speed?.toString()]] : []),
    ["Pointing error", `mrad, ${run.basis}`, (each) => each.pointing.toFixed(3)],
    ["Roll recoil", "N m s, predicted", recoil(0)],
    ["Pitch recoil", "N m s, predicted", recoil(1)],
  ];
  return {
    entries: run.landmarks,
    headings: ["What", ...columns],
    cellsOf: (each) => [
      each.ids?.flatMap((id, i) => [i ? ", " : "", html("bdi", {}, id)]) ??
        html("span", { class: "quiet" }, `Push layer ${each.layer}`),
      ...columns.map(([, , textOf]) => textOf(each) ?? ""),
    ],
    words: [1],
  };
}

const eventsOf = (run) => ({
  entries: run.events,
  headings: [["On board", "s since boot"], "Severity", "Event"],
  cellsOf: ({ time_s, severity, text }) => [time_s.toFixed(1), severity, text],
  words: [2, 3],
});

function figureTable(runs, groups) {
  const rows = groups.flatMap((group) => group.rows);
  // A column whose figures all have one basis says so once.
  const shared = runs.map((_, i) => {
    const bases = new Set(rows.flatMap((row) => row[i + 1]?.[1] ?? []));
    return bases.size === 1 ? [...bases][0] : null;
  });
  const cellOf = (cell, i) => [
    cell?.[0] ?? "–",
    ...(shared[i] ? [] : [" ", basisTag(cell?.[1] ?? "")]),
  ];
  const { node, body } = tableOf(
    "Figures",
    ["", ...runs.map((run, i) => [html("span", {}, runName(run)), shared[i]])],
    rows.map(([label, ...cells]) => [label, ...cells.map(cellOf)]),
    [0],
  );
  for (const { title, rows: own } of groups.length > 1 ? groups : []) {
    const heading = html("th", { class: "words", colspan: runs.length + 1 }, title);
    body[rows.indexOf(own[0])].before(html("tr", {}, heading));
  }
  return node;
}

// A value is a figure and its basis. One that is the worst of the releases has their median too.
function tileOf({ label, unit, values: [lead, ...others], note }, runs) {
  const median = (value) => ["median\u00a0", html("b", {}, value[2])];
  const other = (value, i) => {
    const basis = value[1] === lead?.[1] ? null : [" ", basisTag(value[1])];
    return html(
      "dd",
      { class: "other" },
      runName(runs[i + 1]),
      " ",
      html("b", {}, value[0]),
      value[2] ? [", ", ...median(value)] : null,
      basis,
    );
  };
  const isCompared = runs.length > 1 && !runs[1].blind;
  return html(
    "div",
    {},
    html("dt", {}, label, lead && basisTag(lead[1])),
    isCompared ? html("dd", {}, runName(runs[0])) : null,
    html("dd", { class: "lead" }, html("b", {}, lead?.[0] ?? "–"), ` ${unit} `),
    lead?.[2] ? html("dd", { class: "other" }, median(lead)) : null,
    note ? html("dd", {}, note) : null,
    others.map((value, i) => value && other(value, i)),
  );
}

function noticeOf(run, named) {
  if (!run.notices.length) return [];
  const lines = run.notices.map(({ lead, text }) => {
    const parts = text
      .split(/`([a-z -]+)`/)
      .map((part, i) => (i % 2 ? html("code", {}, part) : part));
    return html("p", {}, html("strong", {}, named ? `${run.name}: ${lead}` : lead), " ", parts);
  });
  return [html("div", { class: "notice", role: "note" }, lines)];
}
