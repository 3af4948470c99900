// One quantity against the step count, for every run, with a cursor that follows the player.

const MARGIN = { left: 46, right: 10, top: 8, bottom: 20 };

// A round spacing (1, 2 or 5 times a power of ten) that cuts a span into at most `parts`.
function roundSpacing(span, parts) {
  const power = 10 ** Math.floor(Math.log10(span / parts));
  return power * [1, 2, 5, 10].find((factor) => span / (factor * power) <= parts);
}

function multiplesWithin(low, high, spacing) {
  const first = Math.ceil(low / spacing);
  const count = Math.floor(high / spacing) - first + 1;
  return Array.from({ length: count }, (_, i) => Number(((first + i) * spacing).toPrecision(9)));
}

function valueRange(lines, withoutTail) {
  let [low, high] = [0, 0];
  for (const { run, values, sigma } of lines) {
    const last = withoutTail ? (run.tail_from ?? run.steps) : run.steps;
    for (let step = 0; step <= last; step++) {
      if (values[step] === null) continue;
      low = Math.min(low, values[step] - (sigma[step] ?? 0));
      high = Math.max(high, values[step] + (sigma[step] ?? 0));
    }
  }
  const padding = Math.max(0.06 * (high - low), 0.001);
  return [low - padding, high + padding];
}

// The line is lifted wherever a value is missing.
function curvePath(values, perStep, x, y) {
  return values
    .map((value, step) => {
      if (value === null || (perStep && step === 0)) return "";
      const pen = step > (perStep ? 1 : 0) && values[step - 1] !== null ? "L" : "M";
      return perStep
        ? `${pen}${x(step - 1)},${y(value)}H${x(step)}`
        : `${pen}${x(step)},${y(value)}`;
    })
    .join("");
}

function bandPath({ values, sigma }, x, y) {
  const corner = (step, side) => `${x(step)},${y(values[step] + side * sigma[step])}`;
  const known = (step) => values[step] !== null && (sigma[step] ?? null) !== null;
  return sigma
    .map((_, step) => {
      if (!known(step) || !known(step + 1)) return "";
      return `M${corner(step, 1)}L${corner(step + 1, 1)} ${corner(step + 1, -1)} ${corner(step, -1)}Z`;
    })
    .join("");
}

function axes(low, high, lastStep, width, height, x, y) {
  const parts = [];
  const rows = clamp(Math.round(height / 18), 3, 6);
  for (const value of multiplesWithin(low, high, roundSpacing(high - low, rows))) {
    const kind = value === 0 ? "grid zero" : "grid";
    const label = `${value}`.replace("-", "−");
    parts.push(
      svg("path", { class: kind, d: `M${x(0)},${y(value)}H${x(lastStep)}` }),
      svg("text", { x: MARGIN.left - 6, y: y(value) + 4, "text-anchor": "end" }, label),
    );
  }
  const spacing = Math.max(1, roundSpacing(lastStep, Math.max(2, width / 60)));
  for (const step of multiplesWithin(0, lastStep, spacing)) {
    const label = step === 0 ? "step 0" : `${step}`;
    parts.push(svg("text", { x: x(step), y: height - 5, "text-anchor": "middle" }, label));
  }
  return parts;
}

function missionMarks(run, x, top, bottom) {
  const pushes = new Set(run.sats.filter((sat) => sat.layer > 0).map((sat) => sat.landed));
  pushes.delete(null);
  const marks = [...pushes].map((step) => {
    return svg("path", { class: "push-mark", d: `M${x(step)},${top}V${bottom}` });
  });
  if (run.tail_from === null) return marks;
  const [left, right] = [x(run.tail_from), x(run.steps)];
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  return [svg("rect", { class: "tail", ...box }), ...marks];
}

function chartView(key, quantity, runs, options, seek) {
  const lastStep = Math.max(1, ...runs.map((run) => run.steps));
  const lines = runs.flatMap((run) =>
    run.curves[key].map((curve) => {
      const colour = curve.predicted && runs.length === 1 ? "var(--run-1)" : run.colour;
      const alike = runs.filter((other) => (curve.label ? other.estimated : true));
      const label = [alike.length > 1 ? run.name : "", curve.label].join(" ").trim();
      const value = html("span", { class: "value" });
      const name = html("bdi", { class: "quiet" }, label);
      const readout = html("span", {}, lineSwatch(colour, curve.predicted), name, " ", value);
      return { ...curve, run, colour, value, readout };
    }),
  );
  const description = `${quantity.title} in ${quantity.unit} against the step count`;
  const picture = svg("svg", { role: "img", "aria-label": description });
  const cursor = svg("line", { class: "cursor", y1: MARGIN.top });
  const caption = html(
    "figcaption",
    {},
    html("span", {}, `${quantity.title} `, html("span", { class: "quiet" }, quantity.unit)),
    html(
      "span",
      { class: "readout" },
      lines.map((line) => line.readout),
    ),
  );
  let [span, now] = [1, 0];
  const x = (step) => Number((MARGIN.left + (span * step) / lastStep).toFixed(2));

  function drawLine(line, y) {
    const dense = span / lastStep < 3;
    const kind = `curve ${line.predicted ? "predicted" : ""} ${dense ? "dense" : ""}`;
    const marked = key === "yaw" && !line.predicted ? line.run.releases : [];
    return svg(
      "g",
      { style: `color:${line.colour}` },
      svg("path", { class: "band", d: bandPath(line, x, y) }),
      svg("path", { class: kind, d: curvePath(line.values, quantity.per_step, x, y) }),
      marked.map(({ step, yaw }) => {
        return svg("circle", {
          class: "release-mark",
          cx: x(step),
          cy: y(yaw),
          r: dense ? 1.6 : 3.5,
        });
      }),
    );
  }

  function draw() {
    const [width, height] = [picture.clientWidth, picture.clientHeight];
    const bottom = height - MARGIN.bottom;
    cursor.setAttribute("y2", bottom);
    span = Math.max(1, width - MARGIN.left - MARGIN.right);
    const shown = lines.filter((line) => !options.hidden.has(line.run));
    const [low, high] = valueRange(shown, options.withoutTail);
    const y = (value) =>
      Number((bottom - ((bottom - MARGIN.top) * (value - low)) / (high - low)).toFixed(2));
    const marks = shown.length ? missionMarks(shown[0].run, x, MARGIN.top, bottom) : [];
    picture.replaceChildren(
      ...axes(low, high, lastStep, width, height, x, y),
      ...marks,
      svg(
        "svg",
        { height: bottom },
        shown.map((line) => drawLine(line, y)),
      ), // clips the curves
      cursor,
    );
    for (const line of lines) line.readout.hidden = !shown.includes(line);
    show(now);
  }

  function show(time) {
    now = time;
    filled(cursor, { x1: x(time), x2: x(time) }, []);
    const step = quantity.per_step ? Math.ceil(time) : Math.round(time);
    for (const line of lines) line.value.textContent = signed(line.values[step]);
  }

  function scrub(event) {
    if (event.buttons !== 1) return;
    const left = event.clientX - picture.getBoundingClientRect().left - MARGIN.left;
    seek(Math.round((lastStep * left) / span));
  }

  picture.addEventListener("pointerdown", scrub);
  picture.addEventListener("pointermove", scrub);
  const node = html("figure", { class: "chart", id: `chart-${key}` }, caption, picture);
  new ResizeObserver(draw).observe(node);
  return { node, draw, show };
}

// What the marks mean, and the switches that change the charts' scale.
function chartKey(runs, options, redraw) {
  const toggle = (label, checked, change) => {
    const box = html("input", { type: "checkbox" });
    box.checked = checked;
    box.addEventListener("change", () => {
      change(box.checked);
      redraw();
    });
    return html("label", {}, box, label);
  };
  const items = [html("span", {}, "○ Release")];
  if (runs.some((run) => run.sats.some((sat) => sat.layer > 0))) {
    items.push(html("span", {}, lineSwatch("var(--window)", true), "Push"));
  }
  if (runs.some((run) => run.estimated)) items.push(html("span", {}, "Band: ± 1 sigma"));
  if (runs.some((run) => run.tail_from !== null)) {
    const label = "Leave the tail (shaded: fewer than 4 aboard) out of the scale";
    items.push(toggle(label, false, (on) => (options.withoutTail = on)));
  }
  for (const run of runs.length > 1 ? runs : []) {
    const change = (on) => (on ? options.hidden.delete(run) : options.hidden.add(run));
    items.push(toggle([lineSwatch(run.colour), html("bdi", {}, run.name)], true, change));
  }
  return items;
}
