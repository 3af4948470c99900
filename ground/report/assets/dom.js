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

function signed(value) {
  if (value === null || value === undefined) return "–";
  const digits = Math.abs(value).toFixed(3);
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

function lineSwatch(colour, predicted = false) {
  const kind = predicted ? "swatch line predicted" : "swatch line";
  return html("i", { class: kind, style: `color:${colour}` });
}
