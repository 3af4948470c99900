// `time` is in seconds from the first move. `at` counts a run's actions, with a fraction during one.

const timeOf = (run, at) => (at ? run.ends[at - 1] : 0);

function actionsAt(run, time) {
  const done = countBelow(run.ends, time + 1e-6);
  if (done === run.ends.length || time <= run.starts[done]) return done;
  const share = (time - run.starts[done]) / (run.ends[done] - run.starts[done]);
  return done + (1 - Math.cos(Math.PI * share)) / 2;
}

// Whether the attitude control levels the spacecraft after so many actions.
const levelsAfter = (run, done) => Boolean(run.platform.recentre) && run.kinds[done - 1] === "R";

// A vector that is known after each action, in between them too.
function vectorAt(run, vectors, time, levels) {
  const at = actionsAt(run, time);
  const done = Math.floor(at);
  let from = vectors(done);
  if (levels && levelsAfter(run, done) && done < run.ends.length) {
    const rest = run.starts[done] - timeOf(run, done);
    const share = rest > 0 ? clamp((time - timeOf(run, done)) / rest, 0, 1) : Math.ceil(at) - done;
    from = from.map((value) => value * (1 - share));
  }
  return at === done ? from : between(from, vectors(done + 1), at - done);
}

function clock(time) {
  const seconds = Math.floor(time + 1e-6);
  const two = (number) => `${number % 60}`.padStart(2, "0");
  const minutes = Math.floor(seconds / 60);
  const hours = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`;
  return `${hours}:${two(seconds)}`;
}

// The releases, pushes and faults of a run. Faults after the same action make one mark.
function marksOf(run) {
  const marks = run.landmarks.map(({ at, ids, layer }) => {
    const text = ids ? `Release ${ids.join(", ")}` : `Push layer ${layer}`;
    return { time: timeOf(run, at), kind: ids ? "release" : "push", text };
  });
  const faults = new Map();
  for (const { at, severity, text } of run.events) {
    if (severity !== "info") faults.set(at, (faults.get(at) ?? new Set()).add(text));
  }
  for (const [at, texts] of faults) {
    marks.push({ time: timeOf(run, at), kind: "fault", text: [...texts].join("; ") });
  }
  return marks.sort((a, b) => a.time - b.time);
}
