// The spacecraft of one run in three dimensions, with its attitude magnified. Lengths are in cells.

const WIDEST_TURN_MRAD = 600; // as drawn
const CAMERA = { azimuth: 0.5, elevation: 0.58 };
const HULL = "#8d9bb0";
const PAINT = {
  movable: "#c3cfe0",
  moving: "#7db4f5",
  target: "#f59e2e",
  released: "#f59e2e",
  stuck: "#c22525",
};

// One round factor for all runs, so that their pictures can be compared.
function magnificationOf(runs) {
  const peak = (run) => run.attitudes.reduce((most, v) => Math.max(most, Math.hypot(...v)), 0.5);
  const room = WIDEST_TURN_MRAD / Math.max(...runs.map(peak));
  const power = 10 ** Math.floor(Math.log10(Math.max(room, 1)));
  return power * ([5, 3, 2].find((factor) => factor * power <= room) ?? 1);
}

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

function rotated(point, turn) {
  const angle = Math.hypot(...turn);
  if (!angle) return point;
  const axis = turn.map((part) => part / angle);
  const [cos, sin, along, across] = [
    Math.cos(angle),
    Math.sin(angle),
    dot(axis, point),
    cross(axis, point),
  ];
  return point.map((part, i) => part * cos + across[i] * sin + axis[i] * along * (1 - cos));
}

// Right, up, and towards the viewer, who stands to the south-east.
function seen(point) {
  const level = rotated(point, [0, 0, -CAMERA.azimuth]);
  return rotated(level, [CAMERA.elevation - Math.PI / 2, 0, 0]);
}

function spacecraftView(run, magnification) {
  const { width, height, windows, blocked } = run.platform;
  const size = Math.max(width, height);
  const [depth, scale] = [0.36 * size, 68 / size];
  const picture = svg("svg", { class: "craft", role: "img", viewBox: "-76 -70 152 124" });
  const [total, axes] = [html("b"), html("div", { class: "quiet" })];
  const unit = html("span", { class: "quiet" }, " mrad ");
  const angle = html("div", { class: "angle" }, total, unit, basisTag(run.basis), axes);

  function show(time) {
    const attitude = vectorAt(run, (done) => run.attitudes[done], time, true);
    const turn = attitude.map((mrad) => (mrad * magnification) / 1000);
    const view = ([x, y, z], by = turn) =>
      seen(rotated([x - width / 2, y - height / 2, z + depth / 2], by));
    const flat = (points) => points.map(([x, y]) => `${x * scale},${-y * scale}`).join(" ");
    const corners = (x, y, w, h, z) => [
      [x, y, z],
      [x + w, y, z],
      [x + w, y + h, z],
      [x, y + h, z],
    ];

    // A face is drawn only if its corners run anticlockwise, and is lit from the upper left.
    function face(points, colour) {
      const [a, b, c] = (points = points.map((point) => view(point)));
      const normal = cross(...[b, c].map((corner) => corner.map((part, i) => part - a[i])));
      if (normal[2] <= 0) return [];
      const light = 80 + (24 * dot(normal, [-0.35, 0.75, 0.55])) / Math.hypot(...normal);
      const fill = `fill:color-mix(in srgb,${colour} ${Math.min(100, light)}%,#101828)`;
      return [svg("polygon", { points: flat(points), style: fill })];
    }

    function box(x, y, w, h, bottom, top, colour, lid = colour) {
      const [low, high] = [bottom, top].map((z) => corners(x, y, w, h, z));
      const sides = low.map((_, i) => [low[i], low[(i + 1) % 4], high[(i + 1) % 4], high[i]]);
      return [...sides.flatMap((side) => face(side, colour)), ...face(high, lid)];
    }

    const wing = (from) => {
      const panels = [0, 1].map((i) =>
        corners(from + i * 0.22 * size, 0.2 * height, 0.21 * size, 0.6 * height, -depth / 2),
      );
      return panels.flatMap((panel) => [
        ...face(panel, "#3559a8"),
        ...face([...panel].reverse(), HULL),
      ]);
    };
    const [west, east] = [wing(-0.46 * size), wing(width + 0.03 * size)];
    const eastIsNear = view([1, 0, 0])[2] > view([0, 0, 0])[2];
    const nearness = ({ sat, place: [x, y] }) => view([x + sat.w / 2, y + sat.h / 2, 0])[2];
    const sats = satsAt(run, time).sort((a, b) => a.gone - b.gone || nearness(a) - nearness(b));
    const aim = (by) => [0, 0.8 * size].map((z) => view([width / 2, height / 2, z], by));
    const [foot, tip] = aim(turn);
    const outline = corners(
      -0.46 * size,
      0.2 * height,
      width + 0.92 * size,
      0.6 * height,
      -depth / 2,
    );
    picture.replaceChildren(
      svg("polygon", { class: "level", points: flat(outline.map((p) => view(p, [0, 0, 0]))) }),
      ...(eastIsNear ? west : east),
      ...box(0, 0, width, height, -depth, 0, HULL, "#eef1f6"),
      ...(eastIsNear ? east : west),
      ...windows.flatMap(({ x, y, w, h }) => face(corners(x, y, w, h, 0), "#a5dcc6")),
      ...blocked.flatMap(([x, y]) => face(corners(x, y, 1, 1, 0), HULL)),
      ...sats.map(({ sat, kind, gone, place: [x, y] }) => {
        const lift = gone * 0.6 * size;
        const body = box(
          x + 0.06,
          y + 0.06,
          sat.w - 0.12,
          sat.h - 0.12,
          lift,
          lift + 0.8,
          PAINT[kind],
        );
        return svg("g", { opacity: 1 - gone ** 2 }, body);
      }),
      svg("polyline", { class: "level", points: flat(aim([0, 0, 0])) }),
      svg("polyline", { class: "aim", points: flat([foot, tip]) }),
      svg("circle", { class: "aim", cx: tip[0] * scale, cy: -tip[1] * scale, r: 1.4 }),
    );
    total.textContent = Math.hypot(...attitude).toFixed(3);
    const names = "deck_offset_m" in run.platform ? ["roll", "pitch", "yaw"] : [null, null, "yaw"];
    const parts = names.flatMap((name, i) => (name ? [`${name} ${signed(attitude[i], 2)}`] : []));
    axes.textContent = parts.join(" · ");
    picture.setAttribute("aria-label", `The spacecraft, ${total.textContent} mrad from level`);
  }

  picture.style.color = run.colour;
  const caption = html("figcaption", {}, html("span", {}, runName(run)));
  return { node: html("figure", {}, caption, picture, angle), show };
}
