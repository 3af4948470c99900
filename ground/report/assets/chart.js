// One large chart of a chosen quantity against time, with a cursor that follows the player.

const MARGIN = { left: 48, right: 14, top: 22, bottom: 36 };
const LOG_SCALE_RATIO = 12; // of the highest peak to a line's mean, above which that lies flat
const TIME_SPACINGS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200];

function multiplesWithin(low, high, spacing) {
  const first = Math.ceil(low / spacing);
  const count = Math.floor(high / spacing) - first + 1;
  return Array.from({ length: count }, (_, i) => Number(((first + i) * spacing).toPrecision(9)));
}

function linearScale(low, high) {
  const span = Math.max(high - low, 0.002);
  const power = 10 ** Math.floor(Math.log10(span / 7));
  const spacing = power * [1, 2, 5, 10].find((factor) => span / (factor * power) <= 7);
  const [bottom, top] = [low && low - 0.04 * span, low + 1.04 * span];
  const share = (value) => (value - bottom) / (top - bottom);
  return { share, ticks: multiplesWithin(bottom, top, spacing) };
}

// Logarithmic either side of a narrow linear strip, so that zero and both signs have a place.
function logScale(low, high, leastPeak) {
  const strip = 10 ** Math.max(-2, Math.floor(Math.log10(leastPeak) - 0.5));
  const warp = (value) => Math.asinh((2 * value) / strip);
  const [bottom, top] = [warp(1.3 * low), warp(Math.max(1.3 * high, strip))];
  const decades = Array.from({ length: 9 }, (_, i) => Number((strip * 10 ** i).toPrecision(1)));
  const thirds = top - bottom < 7 ? decades.map((value) => Number((3 * value).toPrecision(1))) : [];
  const ticks = [0, ...[...decades, ...thirds].flatMap((value) => [value, -value])];
  return {
    share: (value) => (warp(value) - bottom) / (top - bottom),
    ticks: ticks.filter((value) => warp(value) >= bottom && warp(value) <= top),
  };
}

// The corners of a line, as [time, value].
function cornersOf(run, values, kind) {
  return run.ends.reduce(
    (corners, end, done) => {
      let before = kind === "attitude" && levelsAfter(run, done) ? 0 : values[done];
      if (kind === "turn" || kind === "held") {
        corners.push([run.starts[done], values[done]]);
        before = values[done + 1];
      }
      corners.push([run.starts[done], before], [end, values[done + 1]]);
      return corners;
    },
    [[0, values[0]]],
  );
}

function chartView(quantities, runs, lastTime, seek) {
  const picture = svg("svg", { class: "chart", role: "img" });
  const cursor = svg("line", { class: "cursor", y1: MARGIN.top });
  const [title, readout] = [html("h2", { class: "print-only" }), html("div", { class: "readout" })];
  const logBox = html("input", { type: "checkbox" });
  let [quantity, lines, span, now] = [null, [], 1, 0];
  const x = (time) => Number((MARGIN.left + (span * time) / lastTime).toFixed(2));

  function lineOf(run, curve, rank, key) {
    const kind = `${rank ? "second" : ""} ${curve.basis}`;
    const [box, value] = [html("input", { type: "checkbox" }), html("span", { class: "value" })];
    box.checked = !rank || (run.flown && rank === 1);
    box.addEventListener("change", draw);
    const name = [lineSwatch(run.colour, kind), html("bdi", {}, run.name), basisTag(curve.basis)];
    const peak = curve.values.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
    const label = html("label", {}, box, name, value);
    return { ...curve, run, rank, kind, box, value, peak, label, unsigned: key === "pointing" };
  }

  function choose(key) {
    quantity = quantities[key];
    lines = runs.flatMap((run) => run.curves[key].map((c, rank) => lineOf(run, c, rank, key)));
    lines = lines.filter((line) => line.run.flown || !line.rank);
    const firsts = lines.filter((line) => !line.rank && line.peak);
    const mean = ({ values }) => values.reduce((sum, v) => sum + Math.abs(v), 0) / values.length;
    const highest = Math.max(...firsts.map((line) => Math.abs(line.peak)));
    const liesFlat = firsts.some((line) => LOG_SCALE_RATIO * mean(line) < highest);
    logBox.checked = liesFlat && (firsts.length > 1 || quantity.kind === "attitude");
    title.textContent = quantity.title;
    picture.setAttribute("aria-label", `${quantity.title} in ${quantity.unit} against time`);
    readout.replaceChildren(...lines.map((line) => line.label));
    draw();
  }

  function drawLine({ run, values, sigma, rank, kind, unsigned }, y) {
    const dense = runs.some((each) => span / each.ends.length < 4);
    // On a logarithmic scale, a straight change of value is a curve.
    const parts = logBox.checked && !dense ? 6 : 1;
    const points = (series) =>
      cornersOf(run, series, quantity.kind).flatMap((corner, i, all) =>
        Array.from({ length: parts }, (_, n) => {
          const [time, value] = between(all[i - 1] ?? corner, corner, (n + 1) / parts);
          return `${x(time)},${y(unsigned ? Math.max(0, value) : value)}`;
        }),
      );
    const edge = (side) => points(values.map((value, i) => value + side * (sigma[i] ?? 0)));
    const marked = quantity.kind === "attitude" && !rank ? run.releasesAt : [];
    return svg(
      "g",
      { style: `color:${run.colour}` },
      sigma.length
        ? svg("polygon", { class: "band", points: [...edge(1), ...edge(-1).reverse()].join(" ") })
        : null,
      svg("polyline", {
        class: `curve ${kind} ${dense ? "dense" : ""}`,
        points: points(values).join(" "),
      }),
      marked.map((at) => {
        const r = span / marked.length < 14 ? 2 : 4;
        return svg("circle", {
          class: "release-mark",
          cx: x(timeOf(run, at)),
          cy: y(values[at]),
          r,
        });
      }),
    );
  }

  // A label that would cover an earlier one moves aside.
  function peakLabels(shown, y) {
    const taken = [];
    return shown.map(({ run, values, peak }) => {
      let left = clamp(x(timeOf(run, values.indexOf(peak))), x(0) + 38, x(lastTime) - 30);
      const top = y(peak) + (peak < 0 ? 15 : -8);
      const way = left > x(lastTime / 2) ? -20 : 20;
      while (taken.some(([a, b]) => Math.abs(a - left) < 80 && Math.abs(b - top) < 14)) left += way;
      taken.push([left, top]);
      const place = { x: left, y: top, "text-anchor": "middle", style: `color:${run.colour}` };
      return svg("text", { class: "peak", ...place }, `peak ${Math.abs(peak).toFixed(3)}`);
    });
  }

  function background(ticks, y, height) {
    const [run, bottom] = [runs[0], height - MARGIN.bottom];
    const text = (at, anchor, words) => svg("text", { ...at, "text-anchor": anchor }, words);
    const scale = logBox.checked ? ", logarithmic" : "";
    const waits = runs.some((each) => each.flown) ? ", waits left out" : "";
    const parts = [
      text({ x: 0, y: 11 }, "start", quantity.unit + scale),
      text(
        { x: x(lastTime / 2), y: height - 3 },
        "middle",
        `Time from the first move, min:s${waits}`,
      ),
    ];
    if (run.tail_from !== null) {
      const [left, right] = [run.tail_from, run.ends.length].map((at) => x(timeOf(run, at)));
      const box = { x: left, y: MARGIN.top, width: right - left, height: bottom - MARGIN.top };
      parts.push(svg("rect", { class: "tail", ...box }));
    }
    for (const value of ticks) {
      const d = `M${x(0)},${y(value)}H${x(lastTime)}`;
      parts.push(svg("path", { class: value ? "grid" : "grid zero", d }));
      parts.push(text({ x: x(0) - 6, y: y(value) + 4 }, "end", `${value}`.replace("-", "−")));
    }
    const spacing = TIME_SPACINGS.find((s) => (span * s) / lastTime > 60) ?? lastTime;
    for (const time of multiplesWithin(0, lastTime, spacing)) {
      parts.push(svg("path", { class: "grid zero", d: `M${x(time)},${bottom}v4` }));
      parts.push(text({ x: x(time), y: bottom + 16 }, "middle", clock(time)));
    }
    for (const { time, kind } of marksOf(run)) {
      const d = { push: `V${bottom}`, fault: "l-5-8h10z" }[kind];
      if (d) parts.push(svg("path", { class: `${kind}-mark`, d: `M${x(time)},${MARGIN.top}${d}` }));
    }
    return parts;
  }

  function draw(_, width = picture.clientWidth, height = picture.clientHeight) {
    if (!width) return;
    const bottom = height - MARGIN.bottom;
    span = Math.max(1, width - MARGIN.left - MARGIN.right);
    const shown = lines.filter((line) => line.box.checked);
    let [low, high] = [0, 0];
    for (const { values, sigma, unsigned } of shown) {
      values.forEach((value, i) => {
        low = unsigned ? 0 : Math.min(low, value - (sigma[i] ?? 0));
        high = Math.max(high, value + (sigma[i] ?? 0));
      });
    }
    const least = Math.min(high - low, ...shown.map((line) => Math.abs(line.peak) / 3));
    const { share, ticks } = logBox.checked ? logScale(low, high, least) : linearScale(low, high);
    const y = (value) => Number((bottom - (bottom - MARGIN.top) * share(value)).toFixed(2));
    cursor.setAttribute("y2", bottom);
    picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const labels = peakLabels(
      shown.filter((line) => line.peak && !line.rank),
      y,
    );
    const drawn = shown.reverse().map((line) => drawLine(line, y));
    picture.replaceChildren(...background(ticks, y, height), cursor, ...drawn, ...labels);
    show(now);
  }

  function show(time) {
    now = time;
    filled(cursor, { x1: x(time), x2: x(time) }, []);
    for (const { run, values, value, unsigned, rank } of lines) {
      const isAttitude = quantity.kind === "attitude";
      let [number] = vectorAt(run, (done) => [values[done]], time, isAttitude);
      if (["turn", "held"].includes(quantity.kind))
        number = values[Math.ceil(actionsAt(run, time))];
      if (unsigned && !rank)
        number = Math.hypot(...vectorAt(run, (n) => run.attitudes[n], time, true));
      value.textContent = unsigned ? number.toFixed(3) : signed(number);
    }
  }

  function scrub(event) {
    const left = event.clientX - picture.getBoundingClientRect().left - MARGIN.left;
    if (event.buttons === 1) seek((lastTime * left) / span);
  }

  picture.addEventListener("pointerdown", scrub);
  picture.addEventListener("pointermove", scrub);
  logBox.addEventListener("change", draw);
  new ResizeObserver(() => matchMedia("print").matches || draw()).observe(picture);
  addEventListener("beforeprint", () => draw(null, 720, 250));
  addEventListener("afterprint", draw);
  const keys = Object.keys(quantities);
  const tabs = tabsOf(
    keys.map((key) => quantities[key].title),
    (index) => choose(keys[index]),
  );
  const scale = html("label", { id: "scale" }, logBox, "Logarithmic");
  const head = (...parts) => html("div", { class: "head" }, parts);
  const node = html("div", {}, head(title, tabs, readout), picture, head(chartKey(runs), scale));
  return { node, show };
}

function chartKey(runs) {
  const kinds = new Set(marksOf(runs[0]).map((mark) => mark.kind));
  const item = (icon, words) => html("li", {}, icon && html("i", { class: icon }), words);
  const names = { release: "Release", push: "Push", fault: "Fault" };
  return html(
    "ul",
    { class: "key" },
    [...kinds].map((kind) => item(`mark ${kind}`, names[kind])),
    runs[0].tail_from === null ? null : item("swatch tail", "Tail: fewer than 4 aboard"),
    runs.some((run) => run.flown) ? item(null, "Band: the estimate ± 1 sigma") : null,
  );
}
