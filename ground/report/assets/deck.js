// The deck of one run, and its stack. `time` counts steps, and is fractional during a step.

const CELL = 100;
const MOST_BADGES = 9;

// In a short sequence, each target shows the number of its release.
const hasBadges = (run) => run.releases.length + run.pending <= MOST_BADGES;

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

function floorOf(platform) {
  const { width, height, blocked, windows } = platform;
  const parts = [];
  for (let x = 0; x < width; x++) {
    parts.push(svg("text", { class: "axis", x: (x + 0.5) * CELL, y: height * CELL + 18 }, `${x}`));
    for (let y = 0; y < height; y++) {
      parts.push(cellsRect(platform, [x, y], 1, 1, 2, { class: "floor" }));
    }
  }
  for (let y = 0; y < height; y++) {
    parts.push(svg("text", { class: "axis", x: -18, y: (height - y - 0.5) * CELL }, `${y}`));
  }
  for (const w of windows) {
    parts.push(cellsRect(platform, [w.x, w.y], w.w, w.h, 2, { class: "opening" }));
  }
  for (const cell of blocked) parts.push(cellsRect(platform, cell, 1, 1, 2, { class: "blocked" }));
  return svg("g", {}, parts);
}

// The id along the CubeSat's longer side, in the largest type that fits.
function labelOf(sat) {
  const measure = (labelOf.context ??= document.createElement("canvas").getContext("2d"));
  measure.font = `600 100px ${getComputedStyle(document.body).fontFamily}`;
  const fitting = (text, cells) => (100 * (cells * CELL - 24)) / measure.measureText(text).width;
  const upright = sat.h > sat.w && fitting(sat.id, sat.w) < 22;
  const cells = upright ? sat.h : sat.w;
  const letters = Array.from(new Intl.Segmenter().segment(sat.id), (part) => part.segment);
  let text = sat.id;
  while (fitting(text, cells) < 15 && letters.length > 2) {
    letters.shift(); // serial numbers differ at the end, so keep that
    text = `…${letters.join("")}`;
  }
  const size = Math.min(30, fitting(text, cells));
  return svg("text", { "font-size": size, transform: upright ? "rotate(-90)" : "" }, text);
}

function shapeOf(sat, badged) {
  const [w, h] = [sat.w * CELL - 12, sat.h * CELL - 12];
  const badge = svg(
    "g",
    { class: "badge", transform: `translate(${w / 2 - 16} ${16 - h / 2})` },
    svg("circle", { r: 12 }),
    svg("text", {}, `${sat.turn + 1}`),
  );
  return svg(
    "g",
    { "data-id": sat.id },
    svg("title", {}, `${sat.id}: ${sat.w} × ${sat.h}, ${sat.mass_kg} kg`),
    svg("rect", { x: -w / 2, y: -h / 2, width: w, height: h, rx: 10 }),
    labelOf(sat),
    badged && sat.turn !== null ? badge : null,
  );
}

function placeAt(sat, time) {
  const step = Math.floor(time);
  const done = countBelow(sat.moved, step);
  if (sat.moved[done] !== step) return sat.path[done];
  const eased = (1 - Math.cos(Math.PI * (time - step))) / 2;
  return between(sat.path[done], sat.path[done + 1], eased);
}

function pathBetween(sat, from, to) {
  const [first, last] = [Math.ceil(from), Math.floor(to)].map((t) => countBelow(sat.moved, t));
  return [placeAt(sat, from), ...sat.path.slice(first, last + 1), placeAt(sat, to)];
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
      const state = html("div");
      const node = html("div", {}, picture, html("div", {}, `Layer ${layer}`), state);
      return { node, state, count: sats.length, landed: sats[0].landed };
    });
  const strip = html(
    "div",
    { class: "stack" },
    layers.map((layer) => layer.node),
  );
  let upcoming;
  const show = (time) => {
    const next = layers.find(({ landed }) => landed === null || time < landed);
    if (next && next !== upcoming) strip.scrollLeft = next.node.offsetLeft - strip.clientWidth / 3;
    upcoming = next;
    for (const { node, state, count, landed } of layers) {
      const pushed = landed !== null && time >= landed;
      node.className = pushed ? "pushed" : "";
      state.textContent = pushed ? "pushed" : `${count} stored`;
    }
  };
  return { node: layers.length ? strip : null, show };
}

function deckView(run, named) {
  const { width, height } = run.platform;
  const releaseSteps = run.releases.map((release) => release.step);
  const shapes = new Map();
  const [satLayer, trailLayer] = [svg("g"), svg("g")];
  const centre = svg(
    "g",
    { class: "centre-mark" },
    svg("circle", { r: 11 }),
    svg("path", { d: "M0-11A11 11 0 0 1 11 0H-11A11 11 0 0 0 0 11Z" }),
  );
  const viewBox = `-36 -4 ${width * CELL + 40} ${height * CELL + 38}`;
  const picture = svg("svg", { class: "deck", role: "img", viewBox }, floorOf(run.platform));
  picture.append(trailLayer, satLayer, centre);
  const status = html("span", { class: "quiet status" });
  const name = named ? [lineSwatch(run.colour), html("bdi", {}, run.name)] : "Deck, north up";
  const caption = html("figcaption", {}, html("span", {}, name), status);
  const stack = stackOf(run);

  const point = ([x, y], w = 0, h = 0) => `${(x + w / 2) * CELL},${(height - y - h / 2) * CELL}`;
  const trail = (sat, from, to, kind) => {
    const points = pathBetween(sat, from, to).map((place) => point(place, sat.w, sat.h));
    return svg("polyline", { class: `trail ${kind}`, points: points.join(" ") });
  };

  function drawSat(sat, time, isTarget) {
    if (!shapes.has(sat)) shapes.set(sat, satLayer.appendChild(shapeOf(sat, hasBadges(run))));
    const leaving = sat.released !== null && time >= sat.released;
    const moving = sat.moved[countBelow(sat.moved, Math.ceil(time) - 1)] === Math.ceil(time) - 1;
    const kind = leaving ? "released" : isTarget ? "target" : moving ? "moving" : "";
    filled(
      shapes.get(sat),
      {
        class: `sat ${kind}`,
        opacity: leaving ? 1 - 2 * (time - sat.released) : 1,
        transform: `translate(${point(placeAt(sat, time), sat.w, sat.h)})`,
      },
      [],
    );
  }

  function show(wanted) {
    const time = Math.min(wanted, run.steps);
    const [before, released] = [time, Math.floor(time) + 1].map((t) => countBelow(releaseSteps, t));
    const since = releaseSteps[before - 1] ?? 0;
    const trails = [];
    for (const sat of run.sats) {
      const gone = sat.released !== null && time >= sat.released + 0.5;
      if (sat.landed === null || time < sat.landed || gone) {
        shapes.get(sat)?.remove();
        shapes.delete(sat);
        continue;
      }
      const isTarget = sat.turn === released;
      drawSat(sat, time, isTarget);
      trails.push(trail(sat, since, time, isTarget || sat.released === time ? "target" : ""));
      if (isTarget) trails.push(trail(sat, time, sat.released ?? run.steps, "target ahead"));
    }
    trailLayer.replaceChildren(...trails);
    const step = Math.floor(time);
    const place = between(
      run.centres[step],
      run.centres[step + 1] ?? run.centres[step],
      time - step,
    );
    centre.setAttribute("transform", `translate(${point(place)})`);
    const progress = `${released} of ${run.releases.length + run.pending} releases made`;
    const broken = time === run.steps ? "Record ends here" : `Releases on record: ${released}`;
    status.textContent = run.gaps.length ? broken : progress;
    picture.setAttribute("aria-label", `The deck after step ${step}. ${status.textContent}.`);
    stack.show(time);
  }

  return { node: html("figure", {}, caption, picture, stack.node), show };
}
