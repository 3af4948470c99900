// Building blocks. Strings only ever become text nodes, so users' text cannot turn into markup.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child !== null) node.append(child);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function signed(value, decimals = 3) {
  if (value === null || value === undefined) return "–";
  const digits = Math.abs(value).toFixed(decimals);
  return (Number(digits) === 0 ? "" : value < 0 ? "−" : "+") + digits;
}

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const between = (from, to, share) => from.map((value, i) => value + (to[i] - value) * share);

// How many numbers of a sorted list are below the limit.
function countBelow(sorted, limit) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

const lineSwatch = (colour, kind = "") =>
  html("i", { class: `swatch line ${kind}`, style: `color:${colour}` });
const runName = (run) => [lineSwatch(run.colour), html("bdi", {}, run.name)];
const basisTag = (basis) => html("span", { class: "basis" }, basis);

// A row of buttons of which one is pressed. It starts by choosing the first.
function tabsOf(labels, choose) {
  const buttons = labels.map((label, index) => {
    const button = html("button", { type: "button" }, label);
    button.addEventListener("click", () => press(index));
    return button;
  });
  function press(index) {
    buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === index));
    choose(index);
  }
  press(0);
  return labels.length > 1 ? html("div", { class: "tabs" }, buttons) : null;
}
