// One gene's points and curves, as `gene_plots.py` packs them.
const { plots } = data;
const steps = typed(plots.steps), scales = typed(plots.scales);

// Its points, and each group's curve and half band at the sampled times.
function unpack(gene) {
  const samples = plots.samples.length, times = data.times.length, groups = plots.colours.length;
  const start = gene * (samples + 2 * times * groups), [low, unit] = scales.subarray(2 * gene, 2 * gene + 2);
  const read = (from, length, base) => Array.from(
    steps.subarray(start + from, start + from + length), (step) => (step === plots.gap ? NaN : base + step * unit));
  const curves = (first, base) => plots.colours.map((_, g) => read(samples + (first + g) * times, times, base));
  return { points: read(0, samples, low), curves: curves(0, low), [plots.trait ? "highs" : "halves"]: curves(groups, plots.trait ? low : 0) };
}

const product = (matrix, vector) => matrix.map((row) => row.reduce((sum, a, j) => sum + a * vector[j], 0));
const asShown = (y) => (plots.pseudocount === null ? y : Math.log2(Math.max(2 ** y - plots.pseudocount, 0) + 1));

// One group's curve and the edges of its band, at the fine positions of its span.
function finely(span, curve, halves = curve.map(() => 0)) {
  const xs = span.steps.map((i) => plots.x.at[i]), ys = span.steps.map((i) => curve[i]);
  const weights = product(span.fit, ys), exact = product(span.sampled, weights);
  const rest = cubic(xs, ys.map((y, i) => y - exact[i]), span.fine);
  const mean = product(span.wanted, weights).map((y, i) => y + rest[i]);
  const half = cubic(xs, span.steps.map((i) => halves[i]), span.fine);
  return [0, -1, 1].map((sign) => mean.map((y, i) => asShown(sign ? y + sign * half[i] : y)));
}

// The groups that the numbers are not about are drawn faintly.
function geneFigure(gene, shown) {
  const about = !shown.group ? data.asked : shown.table === "by_group" ? [reference, shown.group] : [shown.group];
  const { points, curves, halves, highs } = unpack(gene), { trait } = plots, bands = [], lines = [], marks = [];
  const ramp = trait && { colours: "ordered", label: trait.name, domain: trait.ends };
  plots.spans.forEach((span, g) => {
    const name = data.groups[g] ?? "", colour = plots.colours[g], x = span.fine;
    const faint = about.length > 0 && !about.includes(name);
    const own = plots.samples.map((_, s) => s).filter((s) => plots.member[s] === g), y = own.map((s) => asShown(points[s]));
    marks.push({
      mark: "points", name, faint, symbol: g, y, size: plots.samples.length > 100 ? 14 : 34,
      colour: trait ? INK : colour, shade: trait && own.map((s) => trait.values[s]),
      x: own.map((s) => plots.x.at[plots.step[s]]),
      tips: own.map((s, i) => `${plots.samples[s]}: ${plots.gap > 255 ? "" : "about "}${y[i].toFixed(2)}`),
    });
    if (trait) {
      [curves, highs].forEach((each, end) => lines.push({ mark: "line", x, y: finely(span, each[g])[0], colour: RAMPS.ordered[4 * end], dash: g }));
    } else {
      const [mean, lower, upper] = finely(span, curves[g], halves[g]);
      if (!faint) bands.push({ mark: "band", x, y: lower, top: upper, colour, faint: about.length > 3 });
      lines.push({ mark: "line", x, y: mean, colour, faint, dash: Math.floor(g / 8) });
    }
  });
  const caption = trait
    ? `Each point is a sample. The lines are the fitted curves where ${trait.name} is ${trait.ends.map((end) => +end.toPrecision(3)).join(" and ")}.`
    : "Each point is a sample. The line is the fitted curve, with its 95% band.";
  const layers = [...(plots.zero ? [{ mark: "rule", y: [0] }] : []), ...bands, ...lines, ...marks];
  return points.some(Number.isFinite) && { title: geneName(gene), caption, x: plots.x, y: { label: plots.label }, layers, ramp };
}
