// One gene's card: its plot, and its rows of every table.
const PLAIN_WAYS = ["up", "down"];

function smallTable(caption, headings, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, element("caption", {}, caption),
    element("thead", {}, line("th", headings)), element("tbody", {}, ...rows.map((row) => line("td", row))));
}

// A number stands with its 95% interval, which the table has in two more columns.
function furtherTable(name, gene, group) {
  const { columns } = further(name);
  let rows = rowsIn(name, gene).filter((row) => !group || [group, data.groups[0]].includes(columns.group?.[row] ?? group));
  if (name === "by_time") rows = rows.filter((row) => !isBlank(columns.estimate[row]) && columns.upper[row] > columns.lower[row]);
  const keys = Object.keys(columns).filter((key) =>
    !/^gene$|(^|_)(lower|upper)$/.test(key) && rows.some((row) => !isBlank(columns[key][row])) &&
    !(key === "group" && name === "by_time" && data.contrasts.length === 1));
  const cell = (key, row) => {
    const text = written(key, columns[key][row], name === "within_groups" || (name === "by_group" && !words.from_start) ? PLAIN_WAYS : words.ways);
    const ends = ["lower", "upper"].map((end) => written(key, columns[key === "estimate" ? end : `${key}_${end}`]?.[row]));
    if (text === "unclear" && valueIn(name === "dynamics" ? "within_groups" : "by_group", "selected", gene, columns.group?.[row]) === false) return "none found";
    if (key === "kind") return element("abbr", { title: data.kinds[text] ?? "" }, text);
    return text && ends[0] ? element("span", {}, text, " ", element("small", {}, `(${ends.join(" to ")})`)) : text;
  };
  const caption = words.tables[name] ?? `${capital(data.about[name])}.`;
  return rows.length && smallTable(caption, keys.map((key) => heading(key === "effect" && name !== "dynamics" ? "group_effect" : key)), rows.map((row) => keys.map((key) => cell(key, row))));
}

// Where only the changes of a difference were tested, the reader still wants the difference itself.
function levelsTable(gene, chosen) {
  const { curves, halves } = unpack(gene), rows = [];
  data.groups.forEach((name, g) => data.times.forEach((_, step) => {
    const apart = curves[g][step] - curves[0][step], shown = [g, 0].map((own) => asShown(curves[own][step]));
    if (!g || Number.isNaN(apart) || (data.groups.indexOf(chosen) > 0 && name !== chosen)) return;
    const call = Math.abs(apart) > halves[g][step] + halves[0][step] ? Math.sign(apart) : 0;
    rows.push([name, timeNames[step], ...[...shown, shown[0] - shown[1]].map((value) => written("", value)), written("call", call, PLAIN_WAYS)]);
  }));
  const caption = `Each group against ${data.groups[0]} at the same time, as the plot has them (${plots.label}). It is up or down where their bands do not overlap.`;
  return rows.length && smallTable(caption, ["Group", heading("time"), "Its level", data.groups[0], "Difference", "Way"], rows);
}

function sentences(gene, view) {
  if (column("note")[gene]) return [`Not tested: ${column("note")[gene]}.`];
  const source = numbersOf(view), own = !isBlank(source.value("qvalue", gene)) ? source : numbersOf({});
  const text = (name) => written(name, own.value(name, gene), own.ways), whose = own.group ? ` ${own.whose}` : "";
  if (!own.value("selected", gene)) return [`Not selected${whose}: q = ${text("qvalue")}. That is too little evidence of a response, and no proof of none.`];
  const said = [`Selected${whose}: q = ${text("qvalue")}${own.group ? "" : `, rank ${count(gene + 1)} of ${count(data.total)}`}.`];
  if (data.rhythmic && !own.group) {
    return [...said, `Its strongest rhythm has a period of ${duration(column("period")[gene])}, an amplitude of ${text("amplitude")} ${words.unit}, and its crest at ${moment(own.value("phase", gene))}.`];
  }
  const where = !own.group && largestIn(gene) ? `, in ${largestIn(gene)}` : "";
  return [...said, `Its effect is ${text("effect")} (${own.effect}${where}). It is furthest from ${own.from} at ${moment(own.value("peak_time", gene))}, where it ${own.ways[0] === "risen" ? "has" : "is"} ${text("direction")}.`];
}

function memberships(gene) {
  const pattern = column("cluster")[gene], lines = [];
  if (!isBlank(pattern)) {
    lines.push(element("p", {}, linkTo({ pattern }, `Pattern ${pattern}`), `${words.pattern ? `. ${words.pattern}` : ": "}${data.patterns[pattern - 1]}.`));
  }
  for (const [key, label] of [["set", "In the responding gene sets"], ["regulator", "A target of the active regulators"]]) {
    const links = [...drivers[key]].filter(([, { genes }]) => genes.has(gene)).map(([id, { name }]) => linkTo({ [key]: id }, name));
    if (links.length) lines.push(element("p", {}, `${label}: `, ...joined(links), "."));
  }
  return lines;
}

function showGene(gene, view) {
  const card = byId("card"), figure = element("figure");
  if (gene === undefined) return card.replaceChildren(view.gene ? `This report has no gene "${view.gene}".` : "No gene is open.");
  const about = data.annotations.filter((name) => name !== data.symbol && column(name)[gene]).slice(0, 3);
  card.replaceChildren(
    element("h3", {}, geneName(gene)),
    ...about.map((name) => element("p", { class: "help" }, `${name}: ${column(name)[gene].slice(0, 200)}`)),
    element("p", { class: "about" }, sentences(gene, view).join(" ")), figure, ...memberships(gene));
  const drawn = gene < plots.drawn && geneFigure(gene, view.group);
  if (drawn) drawFigure(figure, drawn);
  else figure.append(gene < plots.drawn ? "This gene has no values." : `This report holds the plots of the top ${count(plots.drawn)} genes.`);
  const names = new Set(["by_time", ...Object.keys(data.tables)]), tables = [...names].map((name) => [name, furtherTable(name, gene, view.group)]);
  if (drawn && words.from_start && !plots.trait) tables.unshift(["levels", levelsTable(gene, view.group)]);
  for (const [name, table] of tables.filter(([, own]) => own)) {
    table.dataset.table = name;
    const title = words.titles[name] ?? heading(name), shown = table.rows.length <= 16 ? { open: "" } : {};
    card.append(element("details", shown, element("summary", {}, title), framed(table, `${geneName(gene)}: ${title}`)));
  }
  if (card.querySelector("small")) card.append(element("p", { class: "help" }, "Brackets hold 95% intervals."));
}
