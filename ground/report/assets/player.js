// The clock of the page: play, scrub and the keyboard. It steps by the first run's actions.

const LONG_MISSION_S = 300;
const MARK_ROOM_PX = 18;

function playerOf(run, lastTime, show) {
  const [play, scrub, speed] = ["play", "scrub", "speed"].map(byId);
  const smooth = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const marks = marksOf(run);
  let [time, frame] = [0, null];

  function render() {
    const done = Math.floor(actionsAt(run, time));
    const steps = html(
      "span",
      { class: "quiet" },
      ` · step ${run.steps[done]} of ${run.steps.at(-1)}`,
    );
    scrub.value = time;
    scrub.setAttribute("aria-valuetext", clock(time));
    byId("position").replaceChildren(clock(time), steps);
    play.textContent = frame === null ? "Play" : "Pause";
    show(smooth || frame === null || done === run.ends.length ? time : timeOf(run, done));
  }

  function seek(wanted) {
    cancelAnimationFrame(frame);
    [time, frame] = [clamp(wanted, 0, lastTime), null];
    render();
  }

  function toggle() {
    if (frame !== null) return seek(time);
    if (time === lastTime) time = 0;
    let before = null;
    const tick = (now) => {
      const passed = Math.min(now - (before ?? now), 200) / 1000;
      [time, before] = [Math.min(lastTime, time + passed * Number(speed.value)), now];
      frame = time < lastTime ? requestAnimationFrame(tick) : null;
      render();
    };
    frame = requestAnimationFrame(tick);
    return render();
  }

  const next = (times) => seek(times.find((each) => each > time) ?? lastTime);
  const previous = (times) => seek(times.findLast((each) => each < time) ?? 0);
  const markTimes = marks.map((mark) => mark.time);
  const keys = {
    " ": toggle,
    ArrowLeft: () => previous(run.ends),
    ArrowRight: () => next(run.ends),
    Home: () => seek(0),
    End: () => seek(lastTime),
    n: () => next(markTimes),
    p: () => previous(markTimes),
  };
  document.addEventListener("keydown", (event) => {
    const action = keys[event.key] ?? keys[event.key.toLowerCase()];
    // A control that has its own use for the key keeps it.
    const owners = event.key === " " ? "select, button, [type=checkbox]" : "select";
    if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.matches(owners))
      return;
    event.preventDefault();
    action();
  });
  for (const mark of marks) {
    const place = `left:${(100 * mark.time) / lastTime}%`;
    const attributes = {
      type: "button",
      tabindex: -1,
      class: mark.kind,
      style: place,
      title: mark.text,
    };
    const button = html("button", attributes, html("i", { class: `mark ${mark.kind}` }));
    button.addEventListener("click", () => seek(mark.time));
    byId("marks").append(button);
  }
  new ResizeObserver(([{ target }]) => {
    target.classList.toggle("crowded", MARK_ROOM_PX * marks.length > target.clientWidth);
  }).observe(byId("marks"));
  play.addEventListener("click", toggle);
  byId("next").addEventListener("click", keys.n);
  byId("previous").addEventListener("click", keys.p);
  scrub.addEventListener("input", () => seek(Number(scrub.value)));
  scrub.max = lastTime;
  if (lastTime > LONG_MISSION_S) speed.value = "16";
  return seek;
}
