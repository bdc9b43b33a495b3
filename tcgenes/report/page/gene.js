// One gene's card: its sentences, its plot, and at most two tables.

// A column is its key and the further table that has it. The first of those gives the rows.
function cardTable(gene, columns, rows, caption, ways) {
  const [[, main]] = columns, table = further(main).columns;
  const valueOf = (key, name, row) => (name === main ? table[key]?.[row] : valueIn(name, key, gene, table.group?.[row]));
  const filled = columns.filter(([key, name]) => rows.some((row) => !isBlank(valueOf(key, name, row))));
  const cell = ([key, name], row) => {
    const text = written(key, valueOf(key, name, row), ways);
    const ends = ["lower", "upper"].map((end) => written(key, valueOf(key === "estimate" ? end : `${key}_${end}`, name, row)));
    if (key === "kind") return element("td", {}, element("abbr", { title: data.kinds[text] ?? "" }, text));
    if (!text || !ends[0]) return element("td", {}, text);
    return element("td", { "data-parts": JSON.stringify([text, ...ends]) }, text, " ", element("small", {}, `(${ends.join(" to ")})`));
  };
  const headings = filled.map(([key]) => element("th", {}, heading(key === "effect" ? "group_effect" : key)));
  return rows.length && element("table", { "data-table": main }, element("caption", {}, caption),
    element("thead", {}, element("tr", {}, ...headings)),
    element("tbody", {}, ...rows.map((row) => element("tr", {}, ...filled.map((own) => cell(own, row))))));
}

// The one table of groups that answers what is shown, and the table of times where there are any.
function cardTables(gene, shown) {
  const from = (name, keys) => keys.split(" ").map((key) => [key, name]), tables = [];
  const add = (name, columns, rows = rowsIn(name, gene), ways = PLAIN_WAYS) =>
    further(name) && tables.push([words.titles[name], cardTable(gene, columns, rows, words.tables[name], ways)]);
  if (data.period && !plots.trait) add("rhythms", from("rhythms", "group amplitude phase amplitude_difference phase_difference"));
  else if (shown.kinds === "differences") add("by_group", [...from("by_group", "group selected qvalue effect"), ...from("differences", "kind ratio delay")]);
  else if (shown.group || (data.groups.length && !plots.trait)) add("within_groups", [...from("within_groups", "group selected qvalue effect"), ...from("dynamics", "kind onset_time peak_time")]);
  else add("dynamics", from("dynamics", "kind probability onset_time peak_time"));
  if (shown.contrasts.length && further("by_time")) {
    const { lower, upper } = further("by_time").columns;
    const rows = rowsIn("by_time", gene).filter((row, place) => shown.contrasts.includes(Math.floor(place / data.times.length)) && upper[row] > lower[row]);
    add("by_time", from("by_time", `${shown.contrasts.length > 1 ? "group " : ""}time observed estimate call`), rows, words.ways);
  }
  return tables.filter(([, table]) => table);
}

function memberships(gene) {
  const pattern = column("cluster")[gene], lines = [];
  if (!isBlank(pattern)) {
    lines.push(element("p", {}, linkTo({ pattern }, `Pattern ${pattern}`), ` has this gene. ${words.pattern ? `On average there, ${words.pattern[0].toLowerCase()}${words.pattern.slice(1)}` : "Its genes' mean curve: "}${data.patterns[pattern - 1]}.`));
  }
  for (const [key, label] of [["set", "In the responding gene sets"], ["regulator", "A target of the active regulators"]]) {
    const links = [...drivers[key]].filter(([, { genes }]) => genes.has(gene)).map(([id, { name }]) => linkTo({ [key]: id }, name));
    if (links.length) lines.push(element("p", {}, `${label}: `, ...joined(links), "."));
  }
  return lines;
}

function drawGene(holder, gene, shown, ...more) {
  const drawn = gene < plots.drawn && geneFigure(gene, shown);
  if (drawn) drawFigure(holder, more.length ? { ...drawn, caption: "" } : drawn, ...more);
  else holder.append(gene < plots.drawn ? `${geneName(gene)} has no values.` : `This report holds the plots of the top ${count(plots.drawn)} genes.`);
}

function showGene(gene, view, shown) {
  const card = byId("card"), figure = element("figure");
  if (gene === undefined) return card.replaceChildren(view.gene ? `This report has no gene "${view.gene}".` : "No gene is open.");
  const about = data.annotations.filter((name) => name !== data.symbol && column(name)[gene]).slice(0, 3);
  card.replaceChildren(
    element("h3", {}, geneName(gene)),
    ...about.map((name) => element("p", { class: "help" }, `${name}: ${column(name)[gene].slice(0, 200)}`)),
    element("p", { class: "about" }, sentences(gene, shown).join(" ")), figure, ...memberships(gene));
  drawGene(figure, gene, shown);
  for (const [title, table] of cardTables(gene, shown)) {
    card.append(element("details", table.rows.length <= 16 ? { open: "" } : {}, element("summary", {}, title), framed(table, `${geneName(gene)}: ${title}`)));
  }
  if (card.querySelector("small")) card.append(element("p", { class: "help" }, "Brackets hold 95% intervals."));
}

// The genes of a pasted list, side by side.
function showPasted({ genes, pasted, shown }) {
  const MOST = 24, some = pasted && genes.length > 1 ? genes.slice(0, MOST) : [], holder = byId("pasted");
  holder.replaceChildren(...some.map(() => element("figure")));
  some.forEach((gene, place) => drawGene(holder.children[place], gene, shown, linkTo({ gene: ids[gene] }, `q = ${written("qvalue", shown.value("qvalue", gene)) || "over the limit"}`)));
  if (some.length && genes.length > MOST) holder.append(element("p", { class: "help" }, `These are the first ${MOST} of the list.`));
}
