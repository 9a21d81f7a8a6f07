// Draws the chosen rounds and components of the data that _page.py writes.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS = { defect: "#000000", correction: "#0072B2", error: "#D55E00", path: "#CC79A7", flips: "#009E73" };
const FACES = [["red", "#CC3311"], ["green", "#228833"], ["blue", "#3366CC"]];
const SHARE_SCALE = [[0, "#e3ecf2"], [0.25, "#9ebcda"], [0.6, "#8856a7"], [1, "#4d004b"]];
const FEW_EDGES = 600; // With more, the diagonal ones are hidden at first, and the rest are fainter.

const endOf = (u, v) => (v < 0 ? data.exits[u] : data.points[v]);

const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
const someLengths = data.ends.slice(0, 200).map(([u, v]) => distance(data.points[u], endOf(u, v)));
const SHIFT = 0.06 * Math.min(...someLengths.filter((length) => length > 0), 1);

function describeNode(node) {
  const coordinates = data.coordinates[node];
  const colour = data.colours.length ? `, ${FACES[data.colours[node]][0]}` : "";
  return `D${data.ids[node]}` + (coordinates ? ` at (${coordinates})` : "") + colour;
}

function describeEdge(edge) {
  const [u, v] = data.ends[edge];
  const lines = [`D${data.ids[u]} to ${v < 0 ? "the boundary" : "D" + data.ids[v]}`];
  lines.push(`probability ${data.probabilities[edge]}`);
  if (edge in data.flips) lines.push("flips " + data.flips[edge].map((index) => "L" + index).join(", "));
  if (edge in data.shares) lines.push(`needed by ${(100 * data.shares[edge]).toPrecision(2)}% of failures`);
  return lines.join("<br>");
}

function isDiagonal(edge) {
  const [u, v] = data.ends[edge];
  const [a, b] = [data.points[u], endOf(u, v)];
  return data.hasRounds && a[2] !== b[2] && (a[0] !== b[0] || a[1] !== b[1]);
}

function trace(name, points, text, more) {
  const [x, y, z] = [0, 1, 2].map((axis) => points.map((point) => point && point[axis]));
  return { type: "scatter3d", name, uid: name.replace(/ /g, "-"), x, y, z, text, hoverinfo: "text", ...more };
}

function nodeTrace(name, nodes, marker) {
  return trace(name, nodes.map((node) => data.points[node]), nodes.map(describeNode), { mode: "markers", marker });
}

// One line with breaks. Each edge is its ends and its middle, which is what a pointer can find.
function edgeTrace(name, edges, line, shift = 0) {
  const points = edges.flatMap((edge) => {
    const [u, v] = data.ends[edge];
    const [a, b] = [data.points[u], endOf(u, v)].map((point) => point.map((value) => value + shift));
    return [a, a.map((value, axis) => (value + b[axis]) / 2), b, null];
  });
  const text = edges.flatMap((edge) => Array(4).fill(describeEdge(edge)));
  return trace(name, points, text, { mode: "lines", line });
}

function shareTrace(edges) {
  const percents = edges.map((edge) => 100 * data.shares[edge]);
  const sorted = Object.values(data.shares).sort((a, b) => a - b);
  const line = {
    width: 4,
    color: percents.flatMap((percent) => Array(4).fill(percent)),
    colorscale: SHARE_SCALE,
    cmin: 0,
    cmax: 100 * sorted[Math.floor(0.995 * sorted.length)],
    showscale: true,
    colorbar: { title: { text: "% of failures", side: "right" }, len: 0.5, thickness: 12, y: 0.3 },
  };
  return { ...edgeTrace("part in failures", edges, line), showlegend: false };
}

function tracesOf(nodes, isShown) {
  const hasEdge = (edge) => data.ends[edge].every((node) => node < 0 || isShown[node]);
  const edges = [...data.ends.keys()].filter(hasEdge);
  const plain = edges.filter((edge) => !(edge in data.shares) && (byId("diagonals").checked || !isDiagonal(edge)));
  const isBusy = edges.length > FEW_EDGES;
  const isMarked = data.defects.length + data.errors.length + Object.keys(data.shares).length > 0;
  const grey = isBusy ? (isMarked ? "#dcdcdc" : "#c4c4c4") : "#aaaaaa";
  const green = isBusy && isMarked ? "#8fd6c2" : COLOURS.flips;
  // Squares are faster to draw than circles, and at that size look the same.
  const shape = isBusy ? { size: 1.4, symbol: "square", line: { width: 0 } } : { size: 3.5 };
  const ofColour = ([name, color], colour) =>
    nodeTrace(`${name} detectors`, nodes.filter((node) => data.colours[node] === colour), { color, size: isBusy ? 3 : 5 });
  return [
    edgeTrace("edges", plain.filter((edge) => !(edge in data.flips)), { color: grey, width: isBusy ? 1 : 2 }),
    edgeTrace("edges that flip an observable", plain.filter((edge) => edge in data.flips), { color: green, width: 2 }),
    ...(data.colours.length ? FACES.map(ofColour) : [nodeTrace("detectors", nodes, { color: isBusy && isMarked ? "#b0b0b0" : "#777777", ...shape })]),
    shareTrace(edges.filter((edge) => edge in data.shares)),
    // These three are drawn a little apart, since one edge can be in all.
    edgeTrace("logical path", data.path.filter(hasEdge), { color: COLOURS.path, width: 7 }, -SHIFT),
    edgeTrace("true errors", data.errors.filter(hasEdge), { color: COLOURS.error, width: 7 }, SHIFT),
    edgeTrace("correction", data.correction.filter(hasEdge), { color: COLOURS.correction, width: 7 }),
    nodeTrace("defects", data.defects.filter((node) => isShown[node]), { color: COLOURS.defect, size: data.colours.length ? 6 : 4 }),
  ].filter((each) => each.x.length > 0);
}

// Space keeps its proportions, and a round is about as tall as a lattice's step.
function proportionsOf(nodes, numLayers) {
  const spans = [0, 1, 2].map((axis) => {
    const values = nodes.map((node) => data.points[node][axis]).sort((a, b) => a - b);
    return values[values.length - 1] - values[0] || 0;
  });
  const widest = Math.max(spans[0], spans[1], data.hasRounds ? 0 : spans[2]) || 1;
  const sides = spans.map((span) => Math.max(span / widest, 0.05));
  if (data.hasRounds) {
    const across = (nodes.length / numLayers) ** (spans[0] && spans[1] ? 0.5 : 1);
    sides[2] = Math.min(Math.max((0.8 * numLayers) / across || 0, 0.15), 2.5);
  }
  const [x, y, z] = sides.map((side) => (1.9 * side) / Math.hypot(...sides));
  return { x, y, z };
}

function describeRange(first, last) {
  const names = data.layerNames;
  if (data.hasRounds) return `rounds ${names[first]} to ${names[last]}, of ${names[0]} to ${names[names.length - 1]}`;
  return `D${names[first]} to D${(names[last + 1] ?? data.numDetectors) - 1}, of ${data.numDetectors} detectors`;
}

function draw() {
  const [first, last] = ["first", "last"].map((id) => Number(byId(id).value));
  byId("range").textContent = describeRange(first, last);
  const checked = data.groups.map((_, group) => byId("group" + group).checked);
  const isShown = data.layers.map((layer, node) => layer >= first && layer <= last && checked[data.groupOf[node]]);
  const nodes = [...isShown.keys()].filter((node) => isShown[node]);
  const axis = (text) => ({ title: { text }, showspikes: false, showgrid: false, zeroline: false, showline: true, nticks: 6 });
  const scene = {
    xaxis: axis("x"),
    yaxis: axis("y"),
    zaxis: axis(data.hasRounds ? "round" : "z"),
    aspectmode: "manual",
    aspectratio: proportionsOf(nodes, last - first + 1),
    camera: { eye: { x: 0.85, y: -2.1, z: 0.65 }, center: { x: 0, y: 0, z: -0.16 } },
  };
  const legend = { x: 0.01, y: 0.99, itemsizing: "constant", bgcolor: "rgba(255,255,255,0.8)" };
  const layout = { scene, legend, showlegend: true, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: "kept" };
  const options = { plotGlPixelRatio: devicePixelRatio, responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"] };
  delete document.body.dataset.drawn;
  Plotly.react("graph", tracesOf(nodes, isShown), layout, options).then(() => (document.body.dataset.drawn = "yes"));
}

function makeControls() {
  ["first", "last"].forEach((id, end) => {
    Object.assign(byId(id), { min: data.inPage[0], max: data.inPage[1] }, { value: data.atFirst[end] });
    byId(id).addEventListener("input", () => {
      if (Number(byId("first").value) > Number(byId("last").value)) byId(end ? "first" : "last").value = byId(id).value;
      byId("range").textContent = describeRange(Number(byId("first").value), Number(byId("last").value));
    });
  });
  byId("sliders").hidden = data.layerNames.length < 2;
  byId("diagonals").checked = data.ends.length <= FEW_EDGES;
  byId("diagonals").parentElement.hidden = !data.ends.some((_, edge) => isDiagonal(edge));
  data.groups.forEach(({ name, shown }, group) => {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", id: "group" + group, checked: shown });
    byId("controls").appendChild(document.createElement("label")).append(box, " " + name);
  });
  byId("controls").addEventListener("change", draw);
}

// Plotly always asks for antialiasing, which is slow where there is no graphics card.
function antialiasOnlyInHardware() {
  const getContext = HTMLCanvasElement.prototype.getContext;
  HTMLCanvasElement.prototype.getContext = function (kind, options) {
    if (kind === "2d") return getContext.call(this, kind, { ...options, willReadFrequently: true });
    const inHardware = getContext.call(this, kind, { ...options, failIfMajorPerformanceCaveat: true });
    return inHardware ?? getContext.call(this, kind, { ...options, antialias: false });
  };
}

if (typeof Plotly === "function") window.Plotly = Plotly();
antialiasOnlyInHardware();
makeControls();
draw();
