const data = JSON.parse(document.getElementById("data").textContent);
const column = new Map(data.names.map((name, place) => [name, data.columns[place]]));

function bytes(text) {
  const raw = atob(text);
  const array = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) array[i] = raw.charCodeAt(i);
  return array;
}

const steps = bytes(data.steps);
const scales = new DataView(bytes(data.scales).buffer);
const GAP = 255;
const MARKS = ["\u25CF", "\u25A0", "\u25B2", "\u25C6", "\u25BC"];
const OUTLINES = [null, "M-3-3h6v6h-6z", "M0-4l4 7h-8z", "M0-4l4 4l-4 4l-4-4z", "M0 4l4-7h-8z"];

// One gene's points, and each group's curve and half band at the sampled times.
function unpack(gene) {
  const samples = data.samples.length, times = data.times.length, groups = data.colours.length;
  const start = gene * (samples + 2 * times * groups);
  const low = scales.getFloat32(8 * gene, true), unit = scales.getFloat32(8 * gene + 4, true);
  const read = (from, count, base) => Array.from(
    steps.subarray(start + from, start + from + count), (s) => (s === GAP ? NaN : base + s * unit));
  return {
    points: read(0, samples, low),
    curves: data.colours.map((_, g) => read(samples + g * times, times, low)),
    halves: data.colours.map((_, g) => read(samples + (groups + g) * times, times, 0)),
  };
}

// A cubic through the points that never leaves the range of two neighbours (Fritsch and Butland).
function cubic(xs, ys, wanted) {
  const last = xs.length - 1, width = (i) => xs[i + 1] - xs[i];
  const slope = (i) => (ys[i + 1] - ys[i]) / width(i);
  const atEnd = (i, j) => {
    if (last < 2) return slope(0);
    const guess = slope(i) + (width(i) * (slope(i) - slope(j))) / (width(i) + width(j));
    return guess * slope(i) > 0 ? Math.sign(guess) * Math.min(Math.abs(guess), 3 * Math.abs(slope(i))) : 0;
  };
  const tangents = xs.map((_, i) => {
    if (i === 0 || i === last) return i ? atEnd(last - 1, last - 2) : atEnd(0, 1);
    const a = 2 * width(i) + width(i - 1), b = width(i) + 2 * width(i - 1);
    return slope(i - 1) * slope(i) > 0 ? (a + b) / (a / slope(i - 1) + b / slope(i)) : 0;
  });
  let i = 0;
  return wanted.map((x) => {
    while (i < last - 1 && x > xs[i + 1]) i++;
    const u = (x - xs[i]) / width(i), v = 1 - u;
    return v * v * ((1 + 2 * u) * ys[i] + u * width(i) * tangents[i]) +
      u * u * ((1 + 2 * v) * ys[i + 1] - v * width(i) * tangents[i + 1]);
  });
}

const product = (matrix, vector) => matrix.map((row) => row.reduce((sum, a, j) => sum + a * vector[j], 0));
const asShown = (y) =>
  (data.pseudocount === null ? y : Math.log2(Math.max(2 ** y - data.pseudocount, 0) + 1));

// One group's curve and the edges of its band, at the fine positions of its span.
function finely(span, curve, halves) {
  const xs = span.steps.map((i) => data.x[i]), ys = span.steps.map((i) => curve[i]);
  const weights = product(span.fit, ys), exact = product(span.sampled, weights);
  const rest = cubic(xs, ys.map((y, i) => y - exact[i]), span.fine);
  const mean = product(span.wanted, weights).map((y, i) => y + rest[i]);
  const half = cubic(xs, span.steps.map((i) => halves[i]), span.fine);
  return [0, -1, 1].map((sign) => mean.map((y, i) => asShown(sign ? y + sign * half[i] : y)));
}

function shape(parent, tag, attributes, text) {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function drawAxes(svg, X, Y, low, high) {
  shape(svg, "path", { d: "M52 8V276H434", fill: "none", stroke: "#444" });
  for (const i of data.ticks) {
    shape(svg, "path", { d: `M${X(i)} 276v4`, stroke: "#444" });
    shape(svg, "text", { x: X(i), y: 293, "text-anchor": "middle" }, data.times[i]);
  }
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((m) => (high - low) / (m * power) <= 7);
  for (let i = Math.ceil(low / step); i * step <= high; i++) {
    const y = Y(i * step);
    shape(svg, "path", { d: `M48 ${y}H434`, stroke: i ? "#eceff1" : "#b4b4b4" });
    shape(svg, "text", { x: 45, y: y + 4, "text-anchor": "end" }, +(i * step).toPrecision(6));
  }
  shape(svg, "text", { x: 243, y: 313, "text-anchor": "middle" }, data.timeLabel);
  shape(svg, "text", { transform: "translate(12 142) rotate(-90)", "text-anchor": "middle" },
    data.valueLabel);
}

function drawGene(svg, gene) {
  svg.replaceChildren();
  const say = (text) => shape(svg, "text", { x: 220, y: 160, "text-anchor": "middle" }, text);
  if (gene >= data.drawn) return say(`This report holds the curves of the top ${data.drawn} genes.`);
  const packed = unpack(gene), points = packed.points.map(asShown);
  const lines = data.spans.map((span, g) => finely(span, packed.curves[g], packed.halves[g]));
  const all = [points, lines].flat(3).filter(Number.isFinite);
  if (!all.length) return say("This gene has no values.");
  let low = all.reduce((a, b) => Math.min(a, b)), high = all.reduce((a, b) => Math.max(a, b));
  const margin = 0.06 * (high - low) || 1;
  low -= margin;
  high += margin;
  const across = (x) => 66 + 356 * x, X = (i) => across(data.x[i]);
  const Y = (y) => 276 - (268 * (y - low)) / (high - low);
  drawAxes(svg, X, Y, low, high);
  data.colours.forEach((colour, g) => {
    const [curve, lower, upper] = lines[g].map((ys) => ys.every(Number.isFinite) &&
      ys.map((y, i) => `${across(data.spans[g].fine[i]).toFixed(2)} ${Y(y).toFixed(2)}`));
    if (lower) {
      const d = `M${[...upper, ...lower.reverse()].join("L")}z`;
      shape(svg, "path", { d, fill: colour, opacity: 0.18, class: "band" });
    }
    if (curve) {
      const d = `M${curve.join("L")}`;
      shape(svg, "path", { d, fill: "none", stroke: colour, "stroke-width": 2, class: "curve" });
    }
  });
  points.forEach((y, s) => {
    if (!Number.isFinite(y)) return;
    const g = Math.max(data.member[s], 0), outline = OUTLINES[g % OUTLINES.length];
    const point = shape(svg, outline ? "path" : "circle", {
      ...(outline ? { d: outline } : { r: 3 }), class: "point", fill: data.colours[g], opacity: 0.8,
      transform: `translate(${X(data.step[s])} ${Y(y)})`,
    });
    shape(point, "title", {}, `${data.samples[s]}: about ${y.toFixed(2)}`);
  });
}

data.groups.forEach((name, g) => {
  const entry = document.querySelector("#gene .legend").appendChild(document.createElement("span"));
  entry.textContent = `${MARKS[g % MARKS.length]} ${name}`;
  entry.style.color = data.colours[g];
});
