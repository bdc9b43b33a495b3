// Draws a figure, as `charts.py` describes it, into an SVG that needs nothing from the page.
const FONT = "Arial, Helvetica, sans-serif", INK = "#1c2126", LINE = 16;
const RAMPS = {
  diverging: ["#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"],
  ordered: ["#440154", "#3b528b", "#21918c", "#5ec962", "#e5d51b"],
};
const DASHES = ["none", "5 3", "2 2", "7 2 2 2"];
const SYMBOLS = [0, 3, 5, 2, 1, 4, 6].map((place) => d3.symbolsFill[place]);
const ruler = element("canvas").getContext("2d");
ruler.font = `12px ${FONT}`;
const widthOf = (text) => ruler.measureText(text).width;
const hundredths = (value) => Math.round(100 * value) / 100;

function shape(parent, tag, attributes = {}, text) {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, typeof value === "number" ? hundredths(value) : value);
  }
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function shortened(text, room) {
  let kept = text.length;
  while (kept > 1 && widthOf(text.slice(0, kept)) > room) kept--;
  return kept < text.length ? `${text.slice(0, kept - 1)}…` : text;
}

function wrapped(text, room) {
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length && widthOf(`${lines.at(-1)} ${word}`) <= room) lines.push(`${lines.pop()} ${word}`);
    else lines.push(shortened(word, room));
  }
  return lines;
}

// A mark with a tooltip, inside a link if it has one. The tables offer the same links to a keyboard.
function marked(parent, tag, attributes, tip, link, text) {
  const holder = link ? shape(parent, "a", { href: addressOf(link), tabindex: -1 }) : parent;
  if (link) holder.link = link;
  const node = shape(holder, tag, attributes, text);
  if (tip) shape(node, "title", {}, tip);
}

const symbolPath = (place = 0, size = 34) => d3.symbol(SYMBOLS[place % SYMBOLS.length], size).digits(2)();

function scaleOf(axis, values) {
  const scale = axis.log ? d3.scaleLog() : d3.scaleLinear();
  if (axis.domain) return scale.domain(axis.domain);
  const known = [...values, ...(axis.at ?? []), ...(axis.zero ? [0] : [])].filter(Number.isFinite);
  const low = known.reduce((a, b) => Math.min(a, b), Infinity), high = known.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!known.length) return scale;
  if (axis.log) return scale.domain([low / 1.3, high * 1.3]);
  const margin = 0.05 * (high - low) || 1;
  return scale.domain([axis.zero && low === 0 ? 0 : low - margin, high + margin]);
}

function ticksOf(axis, scale) {
  if (axis.at) return axis.at.map((at, place) => ({ at, name: axis.names[place], link: axis.links?.[place] }));
  let ticks = scale.ticks(5).filter((at) => !axis.unsigned || Number.isInteger(at));
  if (axis.log) ticks = scale.ticks(10).filter((at) => /^[125]\.00e/.test(at.toExponential(2)));
  return ticks.map((at) => ({ at, name: (axis.unsigned ? Math.abs(at) : at).toLocaleString("en", { maximumSignificantDigits: 6 }) }));
}

// Returns where the legend ends.
function drawLegend(svg, layers, top, width) {
  let x = 8, y = top;
  const named = layers.filter((layer) => layer.name);
  for (const layer of named) {
    const name = shortened(layer.name, width - 40), room = widthOf(name) + 32;
    if (x > 8 && x + room > width) [x, y] = [8, y + LINE];
    const transform = `translate(${x + 7} ${y + 8})`;
    if (layer.mark === "line") {
      shape(svg, "path", { d: "M-7 0h14", transform, stroke: layer.colour, "stroke-width": 2, "stroke-dasharray": DASHES[(layer.dash ?? 0) % 4] });
    } else shape(svg, "path", { d: symbolPath(layer.mark === "bars" ? 1 : layer.symbol, 50), transform, fill: layer.colour });
    shape(svg, "text", { x: x + 18, y: y + 12 }, name);
    x += room;
  }
  return named.length ? y + LINE : top;
}

// With `names`, the key has a swatch for each, and names as many as fit below them.
function drawRamp(svg, ramp, colour, top, right) {
  const [low, high] = ramp.domain, names = ramp.names ?? [low, (low + high) / 2, high].map((at) => String(+at.toPrecision(3)));
  const label = shortened(`${ramp.label}:`, right / 3), start = widthOf(label) + 22, steps = ramp.names?.length ?? 30;
  const each = Math.min(right - start - 10, ramp.names ? 44 * steps : 120) / steps;
  shape(svg, "text", { x: 8, y: top + 12 }, label);
  for (let i = 0; i < steps; i++) {
    shape(svg, "rect", { x: start + each * i, y: top + 3, width: each + 0.4, height: 10, fill: colour(low + ((high - low) * i) / (steps - 1)) });
  }
  let taken = -Infinity;
  names.forEach((name, place) => {
    const x = start + each * (0.5 + (place * (steps - 1)) / (names.length - 1)), half = widthOf(name) / 2;
    if (x - half < taken) return;
    taken = x + half + 6;
    shape(svg, "text", { x, y: top + 26, "text-anchor": "middle", class: "key" }, name);
  });
}

const MARKS = {
  rule(group, layer, X, Y) {
    const [left, right] = X.range();
    for (const y of layer.y) {
      shape(group, "path", { d: `M${left} ${hundredths(Y(y))}H${right}`, stroke: "#777", "stroke-dasharray": DASHES[layer.dash ?? 0] });
    }
  },
  line(group, layer, X, Y) {
    const d = d3.line((x) => X(x), (_, i) => Y(layer.y[i])).defined((_, i) => Number.isFinite(layer.y[i])).digits(2)(layer.x);
    if (d) shape(group, "path", { d, fill: "none", stroke: layer.colour, "stroke-width": layer.width ?? (layer.faint ? 1 : 2), opacity: layer.faint ? 0.5 : 1, "stroke-dasharray": DASHES[(layer.dash ?? 0) % 4] });
  },
  band(group, layer, X, Y) {
    const d = d3.area((x) => X(x), (_, i) => Y(layer.y[i]), (_, i) => Y(layer.top[i]))
      .defined((_, i) => Number.isFinite(layer.y[i]) && Number.isFinite(layer.top[i])).digits(2)(layer.x);
    if (d) shape(group, "path", { d, fill: layer.colour, opacity: layer.faint ? 0.09 : 0.18 });
  },
  points(group, layer, X, Y, colour) {
    const d = symbolPath(layer.symbol, layer.size);
    layer.x.forEach((x, i) => {
      if (!Number.isFinite(x) || !Number.isFinite(layer.y[i])) return;
      const transform = `translate(${hundredths(X(x))} ${hundredths(Y(layer.y[i]))})`;
      const fill = Number.isFinite(layer.shade?.[i]) ? colour(layer.shade[i]) : layer.colour;
      marked(group, "path", { d, transform, fill, "fill-opacity": layer.faint ? 0.25 : 0.8 }, layer.tips?.[i], layer.links?.[i]);
    });
  },
  labels(group, layer, X, Y) {
    const middle = (X.range()[0] + X.range()[1]) / 2, taken = [];
    layer.x.forEach((x, i) => {
      const side = X(x) > middle ? -1 : 1, at = { x: X(x) + 10 * side, y: Y(layer.y[i]) + 4 };
      shape(group, "circle", { cx: X(x), cy: Y(layer.y[i]), r: 7, fill: "none", stroke: "#c00", "stroke-width": 1.5 });
      while (taken.some(({ x: u, y: v }) => Math.abs(u - at.x) < 110 && Math.abs(v - at.y) < 12)) at.y += 12;
      taken.push(at);
      shape(group, "text", { ...at, "text-anchor": side < 0 ? "end" : "start" }, shortened(layer.tips[i], 160));
    });
  },
  bars(group, layer, X, Y) {
    const width = 0.8 * Math.min(X(layer.x[1]) - X(layer.x[0]), 60);
    layer.x.forEach((x, i) => {
      const y = Math.min(Y(0), Y(layer.y[i])), height = Math.abs(Y(layer.y[i]) - Y(0));
      marked(group, "rect", { x: X(x) - width / 2, y, width, height, fill: layer.colour }, layer.tips?.[i], layer.links?.[i]);
    });
  },
  // Cells are pixels of one image, since thousands of rectangles would slow the page.
  cells(group, layer, X, Y, colour) {
    const [left, right] = X.range(), [bottom, top] = Y.range(), rows = layer.values.length, columns = layer.values[0].length;
    const wide = Math.ceil(1200 / columns), tall = Math.ceil(800 / rows);
    const canvas = element("canvas", { width: wide * columns, height: tall * rows }), pen = canvas.getContext("2d");
    layer.values.forEach((row, j) => row.forEach((value, i) => {
      pen.fillStyle = value === null ? "#c8c8c8" : colour(value);
      pen.fillRect(wide * i, tall * j, wide, tall);
    }));
    shape(group, "image", { x: left, y: top, width: right - left, height: bottom - top, preserveAspectRatio: "none", href: canvas.toDataURL() });
    for (const [j, i] of layer.dots ?? []) {
      shape(group, "circle", { cx: X(i), cy: Y(j), r: Math.min(2.5, (X(1) - X(0)) / 3), fill: "#fff", stroke: INK, "stroke-width": 0.6 });
    }
  },
};

function drawTimeAxis(svg, axis, X, bottom, top) {
  const [left, right] = X.range(), blocks = axis.blocks ?? [""], each = (right - left) / blocks.length;
  let taken = -Infinity;
  for (const { at, name } of ticksOf(axis, X)) {
    const half = widthOf(name) / 2, x = Math.max(half, Math.min(X(at), right + 12 - half));
    if (x - half < taken) continue;
    taken = x + half + 7;
    shape(svg, "path", { d: `M${hundredths(X(at))} ${bottom}v4`, stroke: INK });
    shape(svg, "text", { x, y: bottom + 17, "text-anchor": "middle" }, name);
  }
  blocks.forEach((name, place) => {
    if (name) marked(svg, "text", { x: left + each * (place + 0.5), y: top - 5, "text-anchor": "middle" }, name, null, shortened(name, each - 4));
    if (place) shape(svg, "path", { d: `M${hundredths(left + each * place)} ${top}V${bottom}`, stroke: "#fff", "stroke-width": 3 });
  });
  shape(svg, "text", { x: (left + right) / 2, y: bottom + 35, "text-anchor": "middle" }, shortened(axis.label, right - left + 20));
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

function smoothed(layer) {
  if (!layer.smooth || layer.x.length < 2) return layer;
  const last = layer.x.length - 1, each = Math.ceil(60 / last);
  const x = layer.x.flatMap((from, i) => (i === last ? from : Array.from({ length: each }, (_, k) => from + ((layer.x[i + 1] - from) * k) / each)));
  return { ...layer, x, y: cubic(layer.x, layer.y, x), top: layer.top && cubic(layer.x, layer.top, x) };
}

function drawChart(figure, width) {
  const svg = byId("blank").content.firstElementChild.cloneNode(), { ramp } = figure, layers = figure.layers.map(smoothed);
  const paper = shape(svg, "rect", { fill: "#fff", width });
  const titles = wrapped(figure.title, width * 0.85);
  titles.forEach((line, i) => shape(svg, "text", { x: 8, y: LINE * (i + 1), "font-weight": "bold", "font-size": 13 }, line));
  const top = drawLegend(svg, layers, LINE * titles.length + 6, width) + (figure.x.blocks ? 22 : 8);
  const bottom = top + (figure.y.links ? 19 * figure.y.at.length : Math.min(Math.round(0.56 * width), 270));
  const X = scaleOf(figure.x, layers.flatMap((layer) => layer.x ?? []));
  const Y = scaleOf(figure.y, layers.flatMap((layer) => [...(layer.y ?? []), ...(layer.top ?? [])])).range([bottom, top]);
  const ticks = ticksOf(figure.y, Y), labels = figure.y.label ? wrapped(figure.y.label, bottom - top + 30) : [];
  const room = Math.min(Math.max(0, ...ticks.map(({ name }) => widthOf(name))), 0.5 * width);
  const left = Math.ceil(14 * labels.length + room + 16), right = width - 14;
  X.range([left, right]);
  for (const { at, name, link } of ticks) {
    if (!link) shape(svg, "path", { d: `M${left - 4} ${hundredths(Y(at))}H${right}`, stroke: "#e6e9ec" });
    marked(svg, "text", { x: left - 6, y: Y(at) + 4, "text-anchor": "end" }, link && name, link, shortened(name, room));
  }
  labels.forEach((line, i) => shape(svg, "text", { transform: `translate(${14 * (i + 1)} ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, line));
  const stops = ramp && RAMPS[ramp.colours];
  const colour = ramp && d3.scaleLinear(stops.map((_, i) => ramp.domain[0] + ((ramp.domain[1] - ramp.domain[0]) * i) / 4), stops).clamp(true);
  for (const layer of layers) MARKS[layer.mark](shape(svg, "g", { class: layer.mark }), layer, X, Y, colour);
  shape(svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: INK });
  drawTimeAxis(svg, figure.x, X, bottom, top);
  if (ramp) drawRamp(svg, ramp, colour, bottom + 44, right);
  const height = bottom + (ramp ? 78 : 44);
  paper.setAttribute("height", height);
  const whole = { viewBox: `0 0 ${width} ${height}`, width, height, "font-family": FONT, "font-size": 12, fill: INK, role: "img", "aria-label": figure.title };
  for (const [name, value] of Object.entries(whole)) svg.setAttribute(name, value);
  return svg;
}

// The figure with its caption and its downloads, at the width that it will have.
function drawFigure(holder, figure, ...more) {
  const svg = drawChart(figure, Math.max(260, Math.min(Math.floor(holder.clientWidth) || 480, 720)));
  const buttons = [["SVG", saveSvg], ["PNG", savePng]].map(([format, action]) => saveButton(format, figure.title, () => action(svg, figure.title)));
  holder.replaceChildren(svg, element("figcaption", {}, figure.caption, " ", ...more, " ", ...buttons));
}
