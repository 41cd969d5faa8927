// Labels a point of a plot with its sample and its values. It uses `names`, `picked` and `pick` of page.js.
// A path's coordinates are the values themselves, counted in the steps that its frame states.

const [label, dot] = ["label", "dot"].map(byId);
const linesOfPlots = new Map();
/** The plot, the line and the point that have the label or had it last. */
let current = null;

/** Returns the points of `path` that lie within its frame. A mark has one, followed by its shape. */
function pointsOf(path) {
  const { x: left, width } = path.ownerSVGElement.viewBox.baseVal;
  const numbers = path.getAttribute("d").split("m")[0].match(/-?\d+/g).map(Number);
  const points = [];
  for (let [place, x, y] = [0, 0, 0]; place < numbers.length; place += 2) {
    points.push({ x: (x += numbers[place]), y: (y += numbers[place + 1]) });
  }
  return points.filter(({ x }) => x <= left + width);
}

function linesOf(plot) {
  if (!linesOfPlots.has(plot)) {
    const lines = [...plot.querySelectorAll(".lines path")].map((path) => ({ path, points: pointsOf(path) }));
    linesOfPlots.set(plot, lines.filter(({ points }) => points.length > 0));
  }
  return linesOfPlots.get(plot);
}

/** Returns a function that gives the place of one of the plot's points in the window. */
function placer(plot) {
  const { a, d, e, f } = plot.querySelector(".picked").getScreenCTM();
  return ({ x, y }) => ({ x: a * x + e, y: d * y + f });
}

/** Returns the line that passes nearest to the pointer, and the nearer end of that segment of the line. */
function nearest(plot, { clientX, clientY }) {
  const place = placer(plot);
  let best = { distance: Infinity };
  for (const line of linesOf(plot)) {
    line.points.forEach((start, number) => {
      const end = line.points[number + 1] ?? start;
      const [from, to] = [place(start), place(end)];
      const [dx, dy, px, py] = [to.x - from.x, to.y - from.y, clientX - from.x, clientY - from.y];
      const along = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy) || 0));
      const distance = (px - along * dx) ** 2 + (py - along * dy) ** 2;
      // Of lines that coincide, the picked one is on top.
      if (distance < best.distance || (distance === best.distance && line.path.dataset.sample === picked)) {
        best = { distance, plot, line, point: along < 0.5 ? start : end };
      }
    });
  }
  return best;
}

/** Returns the point that the arrow `key` leads to: left and right along a line, or up and down to another line. */
function neighbour({ plot, line, point }, key) {
  const step = key === "ArrowRight" || key === "ArrowDown" ? 1 : -1;
  if (key === "ArrowLeft" || key === "ArrowRight") {
    const number = line.points.indexOf(point);
    // Each reference has two points, with the same values.
    const stride = plot.querySelector("svg").dataset.names ? 2 : 1;
    if (line.points.length > 1) return { plot, line, point: line.points[number + step * stride] ?? point };
  }
  const nearer = (a, b) => (Math.abs(b.x - point.x) < Math.abs(a.x - point.x) ? b : a);
  const axis = key === "ArrowUp" || key === "ArrowDown" ? "y" : "x";
  const all = linesOf(plot).map((line) => ({ plot, line, point: line.points.reduce(nearer) }));
  all.sort((a, b) => a.point[axis] - b.point[axis]);
  return all[all.findIndex((it) => it.line === line) + step] ?? { plot, line, point };
}

function describe({ line: { path }, point }) {
  const { xCaption, yCaption, xStep, yStep, logarithmic, names: references } = path.ownerSVGElement.dataset;
  const x = point.x * xStep;
  const shown = (value) => value.toLocaleString("en", { maximumSignificantDigits: 12 });
  const xText = references?.split("\n")[Math.floor(x)] ?? shown(logarithmic ? Math.round(10 ** x) : x);
  const name = names[path.dataset.sample] + (path.matches(".dashed") ? ", second read" : "");
  return `${name}\n${xCaption}: ${xText}\n${yCaption}: ${shown(Math.abs(point.y * yStep))}`;
}

function showLabel(chosen) {
  current = chosen;
  label.textContent = describe(chosen);
  label.hidden = dot.hidden = false;
  const { x, y } = placer(chosen.plot)(chosen.point);
  const { clientWidth, clientHeight } = document.documentElement;
  // The label lies below and to the right of the point, unless the window ends there.
  const beside = (at, size, room) => `${Math.max(0, at + 12 + size > room ? at - 12 - size : at + 12)}px`;
  Object.assign(dot.style, { left: `${x}px`, top: `${y}px` });
  label.style.left = beside(x, label.offsetWidth, clientWidth);
  label.style.top = beside(y, label.offsetHeight, clientHeight);
}

function hideLabel() {
  label.hidden = dot.hidden = true;
}

function onPointer(event) {
  const plot = event.target.closest?.("figure > svg");
  if (!plot) return hideLabel();
  showLabel(nearest(plot, event));
  if (event.type === "click" && rows.length > 1) togglePick(current.line.path.dataset.sample);
}

function onPlotKey(event) {
  const { key, target: plot } = event;
  if (!plot.matches("figure > svg") || key === "Escape") return hideLabel();
  const isLabelled = current?.plot === plot;
  if (key.startsWith("Arrow")) {
    event.preventDefault();
    const line = linesOf(plot).find(({ path }) => path.dataset.sample === picked) ?? linesOf(plot)[0];
    showLabel(isLabelled ? neighbour(current, key) : { plot, line, point: line.points[0] });
  } else if (key === "Enter" && isLabelled && rows.length > 1) togglePick(current.line.path.dataset.sample);
}

document.addEventListener("pointermove", (event) => event.pointerType === "touch" || onPointer(event));
document.addEventListener("click", onPointer);
document.addEventListener("keydown", onPlotKey);
document.addEventListener("focusout", hideLabel);
document.addEventListener("scroll", hideLabel, true);
addEventListener("resize", hideLabel);
