// What is shown: which groups, measured from what, and in what unit.
// The list, its filters and its download, the volcano and the card all read this one description.
const PLAIN_WAYS = ["up", "down"];
const [reference] = data.groups;

function describe(view) {
  const within = further("within_groups") && (view.show === "within" || view.group === reference);
  const group = data.groups.includes(view.group) ? view.group : within ? reference : "";
  const own = within ? withinGroup(group) : group && further("by_group") ? againstReference(group) : wholeAnalysis(view.group);
  const step = own.contrasts.length ? timeNames.indexOf(view.time) : -1;
  return step < 0 ? own : atTime(own, step);
}

// `contrasts` are the curves whose single times are known. A rhythm has no start, and so no way.
function wholeAnalysis(chosen) {
  const value = (key, gene) => column(key)[gene], places = data.contrasts.map((_, place) => place);
  return {
    whose: "", value, rows: (gene) => gene, kinds: data.kindsTable, kindGroups: data.asked,
    contrasts: data.period ? [] : places.filter((place) => !data.contrasts.includes(chosen) || data.contrasts[place] === chosen),
    ways: data.period ? null : words.ways, from: words.origin,
    size: data.rhythmic ? amplitudeOf(value) : effectOf(value, words.effect, words.unit),
  };
}

function ofGroup(table, group) {
  const value = (key, gene) => valueIn(["amplitude", "phase"].includes(key) ? "rhythms" : table, key, gene, group);
  return { table, group, value, kindGroups: [group], rows: (gene) => rowsIn(table, gene, group)[0] };
}

function withinGroup(group) {
  const own = ofGroup("within_groups", group);
  return {
    ...own, whose: ` within ${group}`, kinds: "dynamics", contrasts: [], ways: data.period ? null : PLAIN_WAYS, from: "its first value",
    size: data.period ? amplitudeOf(own.value) : effectOf(own.value, `the range of its curve in ${group}, in ${words.log}`, words.log),
  };
}

function againstReference(group) {
  const own = ofGroup("by_group", group), shifted = words.from_start && !plots.trait;
  return {
    ...own, whose: ` for ${group} against ${reference}`, kinds: "differences", shifted,
    contrasts: data.usual && !data.period ? [data.contrasts.indexOf(group)] : [],
    ways: data.period ? null : shifted ? words.ways : PLAIN_WAYS, from: shifted ? words.origin : reference,
    size: effectOf(own.value, words.group_effect, words.log),
  };
}

// `perLog` is the size of a twofold change.
const effectOf = (value, means, unit) => ({ key: "effect", name: "Effect", unit, means, perLog: 1, of: (gene) => value("effect", gene) });
const amplitudeOf = (value) =>
  ({ key: "amplitude", name: "Amplitude", unit: words.log, means: "half the swing of the gene's cosine", perLog: 0.5, of: (gene) => value("amplitude", gene) });

// Of several curves, the one that has changed most.
function atTime(own, step) {
  const change = (gene, place) => further("by_time").columns.estimate[rowsIn("by_time", gene)[place * data.times.length + step]] ?? NaN;
  const largest = (gene) => own.contrasts.reduce((a, b) => (Math.abs(change(gene, b)) > (Math.abs(change(gene, a)) || 0) ? b : a));
  const size = { key: "change", name: `Change at ${moment(data.times[step])}`, unit: words.unit, means: `the fitted ${words.change}`, perLog: 1 };
  return { ...own, step, largest, ways: words.ways, size: { ...size, of: (gene) => change(gene, largest(gene)) } };
}

const sizeTitle = ({ size }) => `${size.name} (${size.unit})`;
const signOf = (shown, gene) => (shown.step >= 0 ? Math.sign(shown.size.of(gene)) : shown.ways ? shown.value("direction", gene) : 1);

function kindsOf({ kinds, kindGroups }, gene) {
  const table = further(kinds)?.columns;
  return rowsIn(kinds, gene).filter((row) => !kindGroups.length || kindGroups.includes(table.group[row])).map((row) => table.kind[row]);
}

// With several groups, the one whose effect the ranking gives.
function largestIn(gene) {
  if (!data.usual || !further("by_group")) return "";
  if (data.contrasts.length < 2) return data.contrasts[0];
  const { effect, group } = further("by_group").columns;
  return group[rowsIn("by_group", gene).reduce((a, b) => (effect[b] > (effect[a] || 0) ? b : a), -1)] ?? "";
}
