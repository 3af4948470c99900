// The deck of one run, and its stack.

const CELL = 100;
const FADE_S = 1.5;

function cellsRect(platform, [x, y], w, h, inset, attributes = {}) {
  return svg("rect", {
    x: x * CELL + inset,
    y: (platform.height - y - h) * CELL + inset,
    width: w * CELL - 2 * inset,
    height: h * CELL - 2 * inset,
    rx: 9,
    ...attributes,
  });
}

function floorOf(platform, kind) {
  const { width, height, blocked, windows } = platform;
  const parts = [];
  for (let x = 0; x < width; x++) {
    parts.push(svg("text", { class: "axis", x: (x + 0.5) * CELL, y: height * CELL + 20 }, `${x}`));
    for (let y = 0; y < height; y++) {
      parts.push(cellsRect(platform, [x, y], 1, 1, 2, { class: "floor" }));
    }
  }
  for (let y = 0; y < height; y++) {
    parts.push(svg("text", { class: "axis", x: -20, y: (height - y - 0.5) * CELL }, `${y}`));
  }
  for (const w of windows) {
    parts.push(cellsRect(platform, [w.x, w.y], w.w, w.h, 2, { class: "opening" }));
  }
  for (const cell of blocked) parts.push(cellsRect(platform, cell, 1, 1, 2, { class: "blocked" }));
  const viewBox = `-40 -4 ${width * CELL + 44} ${height * CELL + 42}`;
  return svg("svg", { class: kind, role: "img", viewBox }, parts);
}

// The id along the CubeSat's longer side, in the largest type that fits, on two lines if need be.
function labelOf(sat) {
  const measure = (labelOf.context ??= document.createElement("canvas").getContext("2d"));
  measure.font = `600 100px ${getComputedStyle(document.body).fontFamily}`;
  const fitting = (text, cells) => (100 * (cells * CELL - 20)) / measure.measureText(text).width;
  const upright = sat.h > sat.w && fitting(sat.id, sat.w) < 30;
  const cells = upright ? sat.h : sat.w;
  const halves = fitting(sat.id, cells) < 24 && sat.id.match(/^(.+)[-_ ](.+)$/);
  const lines = (halves ? halves.slice(1) : [sat.id]).map((line, i, all) => {
    const letters = Array.from(new Intl.Segmenter().segment(line), (part) => part.segment);
    const isLast = i === all.length - 1; // serial numbers differ at the end, so keep that
    while (fitting(line, cells) < 22 && letters.length > 2) {
      letters.splice(isLast ? 0 : -1, 1);
      line = isLast ? `…${letters.join("")}` : `${letters.join("")}…`;
    }
    const size = Math.min(halves ? 34 : 42, fitting(line, cells));
    return svg("text", { "font-size": size, y: halves ? 34 * i - 17 : 0 }, line);
  });
  return svg("g", { transform: upright ? "rotate(-90)" : "" }, lines);
}

function shapeOf(sat) {
  const [w, h] = [sat.w * CELL - 12, sat.h * CELL - 12];
  return svg(
    "g",
    { "data-id": sat.id },
    svg("title", {}, `${sat.id}: ${sat.w} × ${sat.h}, ${sat.mass_kg} kg`),
    svg("rect", { x: -w / 2, y: -h / 2, width: w, height: h, rx: 10 }),
    labelOf(sat),
  );
}

function placeAt(sat, at) {
  const action = Math.floor(at);
  const done = countBelow(sat.moved, action);
  if (sat.moved[done] !== action) return sat.path[done];
  return between(sat.path[done], sat.path[done + 1], at - action);
}

function pathBetween(sat, from, to) {
  const [first, last] = [Math.ceil(from), Math.floor(to)].map((at) => countBelow(sat.moved, at));
  return [placeAt(sat, from), ...sat.path.slice(first, last + 1), placeAt(sat, to)];
}

// The CubeSats to be seen at a time. `gone` runs from 0 to 1 as one flies away.
function satsAt(run, time) {
  const at = actionsAt(run, time);
  const made = countBelow(run.releasesAt, Math.floor(at) + 1);
  return run.sats.flatMap((sat) => {
    const left = sat.released !== null && at >= sat.released;
    const gone = left ? (time - timeOf(run, sat.released)) / FADE_S : 0;
    if (sat.landed === null || at < sat.landed || gone >= 1) return [];
    const latest = Math.ceil(at) - 1;
    let kind = sat.moved[countBelow(sat.moved, latest)] === latest ? "moving" : "movable";
    if (time > timeOf(run, run.kinds.length)) kind = "movable";
    if (sat.turn === made) kind = "target";
    if (sat.stuck !== null && at >= sat.stuck) kind = "stuck";
    return [{ sat, kind: left ? "released" : kind, gone, place: placeAt(sat, at) }];
  });
}

function stackOf(run) {
  const { width, height } = run.platform;
  const numbers = [...new Set(run.sats.map((sat) => sat.layer))].filter((layer) => layer > 0);
  const layers = numbers
    .sort((a, b) => a - b)
    .map((layer) => {
      const sats = run.sats.filter((sat) => sat.layer === layer);
      const picture = svg(
        "svg",
        { viewBox: `0 0 ${width * CELL} ${height * CELL}`, "aria-hidden": true },
        cellsRect(run.platform, [0, 0], width, height, 0, { class: "floor" }),
        svg(
          "g",
          { class: "sat" },
          sats.map((s) => cellsRect(run.platform, s.path[0], s.w, s.h, 9)),
        ),
      );
      const title = `Layer ${layer}: ${sats.length} stored`;
      return { node: html("div", { title }, picture, `Layer ${layer}`), landed: sats[0].landed };
    });
  const show = (at) => {
    for (const { node, landed } of layers) {
      node.className = landed !== null && at >= landed ? "pushed" : "";
    }
  };
  const nodes = layers.map((layer) => layer.node);
  return { node: layers.length ? html("div", { class: "stack" }, nodes) : null, show };
}

function deckView(run) {
  const { platform } = run;
  const shapes = new Map();
  const [satLayer, trailLayer] = [svg("g"), svg("g")];
  const centre = svg(
    "g",
    { class: "centre-mark" },
    svg("circle", { r: 14 }),
    svg("path", { d: "M0-14A14 14 0 0 1 14 0H-14A14 14 0 0 0 0 14Z" }),
  );
  const picture = floorOf(platform, "deck");
  picture.append(trailLayer, satLayer, centre);
  const status = html("span", { class: "quiet status" });
  const caption = html("figcaption", {}, html("span", {}, runName(run)), status);
  const stack = stackOf(run);

  const point = ([x, y], w = 0, h = 0) =>
    `${(x + w / 2) * CELL},${(platform.height - y - h / 2) * CELL}`;
  const trail = (sat, from, to, kind) => {
    const points = pathBetween(sat, from, to).map((place) => point(place, sat.w, sat.h));
    return svg("polyline", { class: `trail ${kind}`, points: points.join(" ") });
  };

  function show(time) {
    const [at, last] = [actionsAt(run, time), run.kinds.length];
    const since = run.releasesAt[countBelow(run.releasesAt, at) - 1] ?? 0;
    const dead = run.dead_cells.filter(([, from]) => at >= from);
    const under = dead.map(([cell]) => cellsRect(platform, cell, 1, 1, 2, { class: "blocked" }));
    const unseen = new Set(shapes.keys());
    for (const { sat, kind, gone, place } of satsAt(run, time)) {
      if (!unseen.delete(sat)) shapes.set(sat, satLayer.appendChild(shapeOf(sat)));
      const transform = `translate(${point(place, sat.w, sat.h)})`;
      const state = `sat ${kind}${sat.dropped ? " dropped" : ""}`;
      filled(shapes.get(sat), { class: state, opacity: 1 - gone, transform }, []);
      under.push(trail(sat, since, at, ["target", "released"].includes(kind) ? "target" : ""));
      if (kind === "target") under.push(trail(sat, at, sat.released ?? last, "target ahead"));
    }
    for (const sat of unseen) {
      shapes.get(sat).remove();
      shapes.delete(sat);
    }
    trailLayer.replaceChildren(...under);
    const done = Math.floor(at);
    const place = between(run.centres[done], run.centres[Math.ceil(at)], at - done);
    centre.setAttribute("transform", `translate(${point(place)})`);
    const released = run.sats.filter((sat) => sat.released !== null && sat.released <= at).length;
    const progress = `${released} of ${run.sats.length} released`;
    status.textContent = run.broken && at === last ? "Record ends here" : progress;
    const label = `The deck after step ${run.steps[done]}. ${status.textContent}.`;
    picture.setAttribute("aria-label", label);
    stack.show(at);
  }

  return { node: html("figure", {}, caption, picture, stack.node), show };
}
