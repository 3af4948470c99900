// The clock of the page: play, scrub and the keyboard. `stops` are the steps with a release or push.

const LONG_MISSION_STEPS = 150;
const STOP_DWELL_STEPS = 1;

function playerOf(lastStep, stops, show) {
  const [play, scrub, speed] = ["play", "scrub", "speed"].map(byId);
  const smooth = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  let [time, dwell, frame] = [0, 0, null];

  function render() {
    scrub.value = Math.floor(time);
    byId("position").textContent = `Step ${Math.floor(time)} of ${lastStep}`;
    play.textContent = frame === null ? "Play" : "Pause";
    show(smooth ? time : Math.floor(time));
  }

  function seek(step) {
    cancelAnimationFrame(frame);
    [time, dwell, frame] = [clamp(step, 0, lastStep), 0, null];
    render();
  }

  const nextStop = () => stops.find((step) => step > time) ?? lastStep;
  const previousStop = () => stops.findLast((step) => step < time) ?? 0;

  function advance(steps) {
    if (dwell > 0) dwell -= steps;
    else if (time + steps < nextStop()) time += steps;
    else [time, dwell] = [nextStop(), STOP_DWELL_STEPS];
  }

  function toggle() {
    if (frame !== null) return seek(Math.round(time));
    if (time === lastStep) time = 0;
    let before = null;
    const tick = (now) => {
      advance((Math.min(now - (before ?? now), 200) / 1000) * Number(speed.value));
      before = now;
      frame = time < lastStep ? requestAnimationFrame(tick) : null;
      render();
    };
    frame = requestAnimationFrame(tick);
    return render();
  }

  const keys = {
    " ": toggle,
    ArrowLeft: () => seek(Math.ceil(time) - 1),
    ArrowRight: () => seek(Math.floor(time) + 1),
    Home: () => seek(0),
    End: () => seek(lastStep),
    n: () => seek(nextStop()),
    p: () => seek(previousStop()),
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
  play.addEventListener("click", toggle);
  byId("next").addEventListener("click", keys.n);
  byId("previous").addEventListener("click", keys.p);
  scrub.addEventListener("input", () => seek(Number(scrub.value)));
  scrub.max = lastStep;
  if (lastStep > LONG_MISSION_STEPS) speed.value = "8";
  return seek;
}
