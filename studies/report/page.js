// Overlaid fronts, where a click shows that design. Names only ever go into text nodes.
"use strict";

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function digits(value, count) {
  return String(Number(value.toPrecision(count))).replace("-", "−");
}

function ticks([low, high]) {
  const rough = (high - low) / 7;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function padded(values) {
  const low = Math.min(...values), high = Math.max(...values);
  const margin = Math.max(0.05 * (high - low), 1e-6 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

// Clears a picture and draws its axes. Returns where a pair of values lies in it.
function axes(svg, xRange, yRange, xLabel, yLabel) {
  const { width, height } = svg.viewBox.baseVal;
  const left = 74, right = width - 16, top = 12, bottom = height - 48;
  const scale = ([low, high], from, to) => (value) => from + ((to - from) * (value - low)) / (high - low);
  const x = scale(xRange, left, right), y = scale(yRange, bottom, top);
  const brief = (text) => (text.length > 58 ? text.slice(0, 57) + "…" : text);
  const centred = { "text-anchor": "middle" };
  svg.replaceChildren();
  for (const tick of ticks(xRange)) {
    add(svg, "path", { class: "grid", d: `M${x(tick)} ${top}V${bottom}` });
    add(svg, "text", { x: x(tick), y: bottom + 17, ...centred }, digits(tick, 9));
  }
  for (const tick of ticks(yRange)) {
    add(svg, "path", { class: "grid", d: `M${left} ${y(tick)}H${right}` });
    add(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, digits(tick, 9));
  }
  add(svg, "path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` });
  add(svg, "text", { x: (left + right) / 2, y: height - 8, ...centred }, brief(xLabel));
  add(svg, "text", { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)`, ...centred }, brief(yLabel));
  return (across, up) => [x(across), y(up)];
}

function drawProfile(svg, { x, y, range, isLine }, { span, curves }, colour) {
  const place = axes(svg, isLine ? span : [span[0] - 0.5, span[1] + 0.5], isLine ? range : padded(range), x, y);
  curves.forEach(([name, bytes], index) => {
    const stroke = index ? "#8a9199" : colour;
    const steps = [...atob(bytes)];
    const points = steps.map((step, n) =>
      place(
        span[0] + ((span[1] - span[0]) * n) / Math.max(steps.length - 1, 1),
        range[0] + ((range[1] - range[0]) * step.charCodeAt(0)) / 255,
      ),
    );
    if (isLine) add(svg, "polyline", { points: points.join(" "), fill: "none", stroke, "stroke-width": 1.3 });
    else for (const [cx, cy] of points) add(svg, "circle", { cx, cy, r: 3.5, fill: stroke });
    add(svg, "text", { x: 520, y: 28 + 17 * index, "text-anchor": "end", style: `fill: ${stroke}` }, name);
  });
}

function explore(root) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const part = (name) => root.querySelector(`.${name}`);
  const pair = [0, 1], hidden = new Set();
  let chosen = data.points.findLast((point) => point.knee), place, ring;

  // Once the colours run out, points are hollow, and then dashed.
  function look(index) {
    const { colour } = data.solvers[index];
    const round = data.solvers.slice(0, index).filter((other) => other.colour === colour).length;
    const hollow = `fill: white; stroke: ${colour}; stroke-width: 1.5; stroke-dasharray: 2 ${round - 1}`;
    return round ? { style: hollow, sign: round > 1 ? " ◌" : " ○" } : { style: "", sign: "" };
  }

  function choose(point) {
    chosen = point;
    const solver = data.solvers[point.solver];
    const values = data.objectives.map((name, n) => `${name}: ${digits(point.values[n], 5)}`);
    const heading = `${solver.name}, seed ${point.seed}${point.knee ? "; the knee over all its runs" : ""}`;
    part("chosen").textContent = [heading, ...values].join("\n");
    part("save").href = "data:text/csv;charset=utf-8," + encodeURIComponent(point.csv);
    part("save").download = `${data.file}--${solver.file}-${data.points.indexOf(point) + 1}.csv`;
    if (point.profile) drawProfile(part("pattern"), data.axes, point.profile, solver.colour);
    const [cx, cy] = place(...pair.map((n) => point.values[n]));
    ring?.remove();
    if (!hidden.has(point.solver)) ring = add(part("fronts"), "circle", { class: "ring", cx, cy, r: 7.5 });
  }

  function draw() {
    const shown = data.points.filter((point) => !hidden.has(point.solver));
    const ranges = pair.map((n) => padded((shown.length ? shown : data.points).map((point) => point.values[n])));
    place = axes(part("fronts"), ...ranges, ...pair.map((n) => data.objectives[n]));
    for (const point of shown) {
      const [cx, cy] = place(...pair.map((n) => point.values[n]));
      const { colour, name } = data.solvers[point.solver];
      const { style } = look(point.solver);
      const dot = add(part("fronts"), "circle", { class: "point", cx, cy, r: 3.2, fill: colour, style });
      add(dot, "title", {}, `${name}: ${point.values.map((value) => digits(value, 5)).join(", ")}`);
      dot.addEventListener("click", () => choose(point));
    }
    choose(chosen);
  }

  part("fronts").addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const front = data.points.filter((point) => point.solver === chosen.solver);
    front.sort((a, b) => a.values[pair[0]] - b.values[pair[0]]);
    choose(front[front.indexOf(chosen) + step] ?? chosen);
  });

  data.solvers.forEach((solver, index) => {
    if (!data.points.some((point) => point.solver === index)) return;
    const label = add(part("key"), "label");
    const box = add(label, "input", { type: "checkbox", checked: "", style: `accent-color: ${solver.colour}` });
    label.append(`${look(index).sign} ${solver.name}`);
    box.addEventListener("change", () => {
      hidden[box.checked ? "delete" : "add"](index);
      draw();
    });
  });

  if (data.objectives.length > 2) {
    ["Across ", "Up "].forEach((title, side) => {
      const menu = add(add(part("controls"), "label", {}, title), "select");
      for (const name of data.objectives) add(menu, "option", {}, name);
      menu.selectedIndex = side;
      menu.addEventListener("change", () => {
        pair[side] = menu.selectedIndex;
        draw();
      });
    });
  }
  draw();
}

document.querySelectorAll(".explorer").forEach(explore);
