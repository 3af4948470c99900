// The loading sheet: for each layer, a numbered plan and a row for each CubeSat.

function sheetOf({ carried, rows }, run) {
  const sats = new Map(run.sats.map((sat) => [sat.id, sat]));
  const numbered = rows.map((row, index) => ({ ...row, ...sats.get(row.id), number: index + 1 }));
  const layers = [...new Set(rows.map((row) => row.layer))];
  return layers.map((layer) => {
    const own = numbered.filter((row) => row.layer === layer);
    const mass = own.reduce((sum, row) => sum + row.mass_kg, 0).toFixed(2);
    const name = layer ? `Layer ${layer}` : "On the deck";
    const facts = ` · ${own.length} CubeSat${own.length === 1 ? "" : "s"} · ${mass} kg`;
    const heading = html("h3", {}, name, html("span", { class: "quiet" }, facts));
    return html(
      "div",
      { class: "layer" },
      heading,
      layerPlan(own, run.platform, name),
      layerTable(own, carried, run, name),
    );
  });
}

function layerPlan(rows, platform, name) {
  const picture = floorOf(platform, "plan");
  picture.setAttribute("aria-label", name);
  for (const { x, y, w, h, number } of rows) {
    const middle = { x: (x + w / 2) * CELL, y: (platform.height - y - h / 2) * CELL };
    const label = svg("text", { ...middle, "font-size": number < 100 ? 50 : 40 }, `${number}`);
    picture.append(svg("g", { class: "sat" }, cellsRect(platform, [x, y], w, h, 6), label));
  }
  return picture;
}

function layerTable(rows, carried, run, name) {
  const text = (value) => html("bdi", {}, `${value ?? ""}`);
  const headings = [
    "No.",
    "CubeSat",
    ["Place", "x, y"],
    ["Cells", "x × y"],
    ["Mass", "kg"],
    "Release",
  ];
  const last = run.flown ? "Outcome" : html("span", { class: "print-only" }, "Loaded");
  const cellsOf = (row) => [
    `${row.number}`,
    text(row.id),
    `${row.x}, ${row.y}`,
    `${row.w} × ${row.h}`,
    row.mass_kg.toFixed(3),
    `${row.release ?? "–"}`,
    ...row.carried.map(text),
    run.flown ? outcomeOf(row, run) : html("span", { class: "print-only" }, "☐"),
  ];
  const words = [1, ...carried.map((_, i) => headings.length + i)];
  const { node, body } = tableOf(
    name,
    [...headings, ...carried.map(text), last],
    rows.map(cellsOf),
    words,
  );
  rows.forEach((row, i) => (body[i].className = row.outcome));
  return node;
}

const outcomeOf = ({ outcome }, run) =>
  run.broken && outcome === "pending" ? "not on record" : outcome;
