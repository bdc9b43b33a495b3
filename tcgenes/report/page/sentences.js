// A gene in words. Each sentence is about curves that its plot draws.
const amount = (value) => `${written("", Math.abs(value))} ${words.log === "log" ? "log units" : words.log}`;

// A group's drawn curve at a sampled time, and its change since the first time that it has.
function levelOf(gene, group, time) {
  return gene < plots.drawn ? asShown(unpack(gene).curves[Math.max(data.groups.indexOf(group), 0)][stepOf(time)]) : NaN;
}

function moves(gene, group, start, end) {
  const change = levelOf(gene, group, end) - levelOf(gene, group, start);
  return Math.abs(change) < 0.005 ? "does not change" : `${change > 0 ? "rises" : "falls"} by ${amount(change)}`;
}

const firstTime = (group) => data.times[plots.spans[Math.max(data.groups.indexOf(group), 0)].steps[0]];

function ofCourse(gene, shown, group) {
  const peak = shown.value("peak_time", gene), start = firstTime(group), where = group ? ` in ${group}` : "";
  const way = shown.value("direction", gene) > 0 ? "up" : "down", level = levelOf(gene, group, peak);
  if (Number.isNaN(level)) return [`It is furthest ${way}${where} at ${moment(peak)}.`];
  if (plots.zero && !shown.group) return [`It is furthest from 0${where} at ${moment(peak)}, where it is ${way} by ${amount(level)}.`];
  return [`It is furthest from its start${where} at ${moment(peak)}: from ${moment(start)} to then it ${moves(gene, group, start, peak)}.`];
}

function ofKind(gene, table, group) {
  const kind = valueIn(table, "kind", gene, group);
  if (!kind || kind === "unclear") return [];
  return [`${table === "differences" ? `In ${group} it` : "It"} ${data.kinds[kind]} (${kind}).`];
}

function ofDifference(gene, shown, group) {
  const peak = shown.value("peak_time", gene), apart = levelOf(gene, group, peak) - levelOf(gene, reference, peak);
  const higher = `${amount(apart)} ${apart > 0 ? "higher" : "lower"} in ${group} than in ${reference}`;
  if (Number.isNaN(apart)) return [`The curves of ${group} and ${reference} part most at ${moment(peak)}.`];
  if (!(shown.group ? shown.shifted : words.from_start)) return [`It differs most at ${moment(peak)}, where it is ${higher}.`];
  const start = Math.max(firstTime(group), firstTime(reference));
  const each = [group, reference].map((own) => `${moves(gene, own, start, peak)} in ${own}`).join(" and ");
  return [`From ${moment(start)} to ${moment(peak)} it ${each}.`, `It is then ${higher}.`];
}

// A contrast or a slope is not drawn itself, so the sentence says what it is made of.
function ofTested(gene, { value }) {
  const peak = value("peak_time", gene), up = value("direction", gene) > 0;
  if (plots.trait && !words.from_start) {
    return [`It depends most on ${plots.trait.name} at ${moment(peak)}, where it is ${amount(value("effect", gene))} ${up ? "higher" : "lower"} for each unit more.`];
  }
  if (plots.trait) return [`Its slope on ${plots.trait.name} has ${up ? "risen" : "fallen"} most by ${moment(peak)}.`];
  const levels = data.asked.map((group) => [group, levelOf(gene, group, peak)]).filter(([, level]) => !Number.isNaN(level));
  const parts = levels.length ? ` The levels there are ${listOf(levels.map(([group, level]) => `${written("", level)} in ${group}`))}.` : "";
  const state = words.from_start ? `has ${up ? "risen" : "fallen"} most by` : `is most ${up ? "positive" : "negative"} at`;
  return [`The contrast${data.contrasts.length > 1 ? "" : ` ${data.contrasts[0]}`} ${state} ${moment(peak)}.${parts}`];
}

const rhythmIn = (gene, group) => (key) => valueIn("rhythms", key, gene, group);
const crest = (phase, period = data.period) => moment(+written("phase", phase) >= period ? 0 : phase);

const cycles = (gene, group) => Boolean(rhythmIn(gene, group)("cycles"));

function ofOwnRhythm(gene, group) {
  const own = rhythmIn(gene, group);
  if (cycles(gene, group)) return `It cycles in ${group}, with an amplitude of ${amount(own("amplitude"))} and its crest at ${crest(own("phase"))}.`;
  if (valueIn("within_groups", "selected", gene, group)) return `It changes in ${group}, but with no clear rhythm of ${duration(data.period)}.`;
  return `There is too little evidence that it cycles in ${group}.`;
}

// A difference is named only where its 95% interval is clear of 0.
function ofRhythms(gene, group) {
  const [own, other] = [group, reference].map((name) => rhythmIn(gene, name));
  const sign = (key) => (own(`${key}_lower`) > 0) - (own(`${key}_upper`) < 0), size = sign("amplitude_difference");
  if (!cycles(gene, group) || !cycles(gene, reference)) return [reference, group].map((name) => ofOwnRhythm(gene, name));
  const amplitudes = `amplitude ${written("", own("amplitude"))} against ${amount(other("amplitude"))}`;
  const first = size ? `The rhythm is ${size > 0 ? "stronger" : "weaker"} in ${group} than in ${reference}` : `It cycles in both ${group} and ${reference}`;
  const crests = `${crest(own("phase"))} against ${crest(other("phase"))}`, shift = own("phase_difference");
  const timing = sign("phase_difference")
    ? `Its crest comes ${duration(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}: ${crests}.`
    : `Its crest is not clearly shifted: ${crests}.`;
  return [`${first}: ${amplitudes}.`, timing];
}

function ofRhythm(gene) {
  const kind = valueIn("dynamics", "kind", gene, data.asked[0]), period = column("period")[gene];
  if (kind === "transient") return ["One time departs from the others, with no rhythm."];
  const how = `an amplitude of ${amount(column("amplitude")[gene])}, and its crest at ${crest(column("phase")[gene], period)}`;
  const clear = kind === "rhythmic" && (!data.period || !further("rhythms") || cycles(gene, data.asked[0]));
  return [`It ${clear ? "cycles" : "may cycle"} with a period of ${duration(period)}, ${how}.`];
}

function ofEvidence(gene, shown) {
  const q = written("qvalue", shown.value("qvalue", gene)), what = shown.table === "within_groups" ? "a change over time" : shown.group ? "a difference" : words.tested;
  if (shown.value("selected", gene)) return `Selected for ${what}${shown.whose.replace(" for ", ", ")}: q = ${q}${shown.group ? "" : `, rank ${count(gene + 1)} of ${count(data.total)}`}.`;
  const filtered = shown.value("qvalue", gene) <= data.fdr;
  return `Not selected for ${what}${shown.whose.replace(" for ", ", ")}: q = ${q}${filtered ? ", but its effect is under the limit that was set." : ". That is no proof that there is none."}`;
}

function sentences(gene, asked) {
  if (column("note")[gene]) return [`Not tested: ${column("note")[gene]}.`];
  // Only genes that some test selects have rows for their groups.
  const shown = isBlank(asked.value("qvalue", gene)) ? wholeAnalysis() : asked, said = [ofEvidence(gene, shown)];
  const within = shown.table === "within_groups", selected = shown.value("selected", gene);
  if (data.period && data.groups.length && further("rhythms") && !plots.trait && (shown.group || !data.rhythmic)) {
    if (within) return [...said, ofOwnRhythm(gene, shown.group)];
    const others = shown.group ? [shown.group] : data.asked.filter((group) => group !== reference);
    if (!shown.group && !data.asked.includes(reference)) return [...said, ...others.map((group) => ofOwnRhythm(gene, group))];
    return [...new Set([...said, ...others.slice(0, 4).flatMap((group) => ofRhythms(gene, group))])];
  }
  if (!selected) return said;
  if (within) return [...said, ...ofCourse(gene, shown, shown.group), ...ofKind(gene, "dynamics", shown.group)];
  if (data.rhythmic) return [...said, ...ofRhythm(gene)];
  const group = shown.group ?? largestIn(gene);
  if (group) return [...said, ...ofDifference(gene, shown, group), ...ofKind(gene, "differences", group)];
  if (data.compares) return [...said, ...ofTested(gene, shown)];
  if (data.asked.length > 1) return [...said, `The groups' weighted curve is furthest from ${words.origin} at ${moment(shown.value("peak_time", gene))}.`];
  return [...said, ...ofCourse(gene, shown, data.asked[0]), ...ofKind(gene, "dynamics", data.asked[0])];
}
