// The list of genes: which they are, whose numbers they show, and in what order.
const PAGE = 20;

// The numbers of the whole analysis or, where a group is chosen, of that group's own test.
function numbersOf({ group, show }) {
  const name = show === "within" || group === data.groups[0] ? "within_groups" : "by_group";
  if (!data.groups.includes(group) || !further(name)) {
    return { value: (key, gene) => column(key)[gene], effect: words.effect, ways: words.ways, from: words.origin, headings: {} };
  }
  const shifted = words.from_start && !plots.trait;
  const own = { group, table: name, headings: { effect: "group_effect" }, value: (key, gene) => valueIn(name, key, gene, group) };
  return name === "within_groups"
    ? { ...own, whose: `within ${group}`, effect: `the range of its curve in ${group}, in ${words.log}`, ways: PLAIN_WAYS, from: "its first value" }
    : { ...own, whose: `for ${group} against ${data.groups[0]}`, effect: words.group_effect, ways: shifted ? words.ways : PLAIN_WAYS, from: shifted ? words.origin : data.groups[0] };
}

// With several groups, the one whose effect the ranking gives.
function largestIn(gene) {
  if (!data.usual || data.contrasts.length < 2 || !further("by_group")) return "";
  const { effect, group } = further("by_group").columns;
  return group[rowsIn("by_group", gene).find((row) => Math.abs(effect[row] - column("effect")[gene]) < 1e-5)] ?? "";
}

const kindsTableOf = (kind) => (kind && kind !== "unclear" && !further(data.kindsTable).columns.kind.includes(kind) ? "dynamics" : data.kindsTable);

function shownColumns(view) {
  const numbers = numbersOf(view), described = data.symbol ?? data.annotations.at(-1), suffix = numbers.group ? `, ${numbers.group}` : "";
  const own = (key, first = 1) => ({ key, first, title: heading(numbers.headings[key] ?? key) + (key === "qvalue" ? suffix : ""), value: (gene) => numbers.value(key, gene), ways: numbers.ways });
  const text = (key, title, value) => ({ key, title, value, first: 1, text: true });
  const columns = [text("gene", "Gene", (gene) => ids[gene])];
  if (described) columns.push(text("annotation", described === data.symbol ? "Symbol" : described, (gene) => column(described)[gene]));
  columns.push(own("selected", -1), own("qvalue"));
  if (data.rhythmic && !numbers.group) return [...columns, own("amplitude", -1), own("phase"), own("period")].filter(({ key }) => key === "annotation" || ranking.has(key));
  columns.push(own("effect", -1), own("direction", -1), own("peak_time"));
  if (!numbers.group && data.usual && data.contrasts.length > 1) columns.push(text("largest", "Largest in", largestIn));
  const step = timeNames.indexOf(view.time), one = data.contrasts.length === 1 ? data.contrasts[0] : view.group;
  if (step >= 0 && data.contrasts.includes(one)) {
    const value = (gene) => further("by_time").columns.estimate[rowsIn("by_time", gene, one)[step]];
    columns.splice(-3, 3, { key: "change", first: -1, title: `Change at ${moment(data.times[step])} (${words.unit})`, value });
  }
  return columns;
}

// The filters that are set, each as words and as a test of a gene.
function filtersOf(view) {
  const numbers = numbersOf(view), { group } = view, filters = [], sign = { up: 1, down: -1 }[view.way];
  const add = (text, test) => filters.push({ text, test }), whose = numbers.group ? ` ${numbers.whose}` : "";
  if (view.show) add(`selected${whose}`, (gene) => numbers.value("selected", gene));
  if (view.show === "within" && !numbers.group) {
    filters[0] = { text: "change over time within some group", test: (gene) => rowsIn("within_groups", gene).some((row) => further("within_groups").columns.selected[row]) };
  }
  if (view.show === "only") {
    const name = numbers.table ?? "by_group";
    add(numbers.group ? "and for no other group" : "for one group alone", (gene) => rowsIn(name, gene).filter((row) => further(name).columns.selected[row]).length === 1);
  }
  const step = timeNames.indexOf(view.time);
  if (step >= 0) {
    const contrasts = data.contrasts.map((_, place) => place).filter((place) => !data.contrasts.includes(group) || data.contrasts[place] === group);
    const where = data.contrasts.length < 2 ? "" : contrasts.length > 1 ? " in some group" : ` in ${group}`;
    add(`${sign ? words.ways[+(sign < 0)] : "changed"} at ${moment(data.times[step])}${where}`,
      (gene) => contrasts.some((place) => (sign ? callOf(gene, place, step) === sign : callOf(gene, place, step))));
  } else if (sign) add(`${numbers.ways[+(sign < 0)]} at their peak${whose}`, (gene) => numbers.value("direction", gene) === sign);
  if (view.kind) {
    const name = kindsTableOf(view.kind);
    add(`of the kind "${view.kind}"${group ? ` in ${group}` : ""}`, (gene) => rowsIn(name, gene, group).some((row) => further(name).columns.kind[row] === view.kind));
  }
  if (view.pattern) add(`in pattern ${view.pattern}`, (gene) => column("cluster")[gene] === +view.pattern);
  for (const [key, label] of [["set", "in the set"], ["regulator", "targets of"]]) {
    const driver = drivers[key].get(view[key]);
    if (view[key]) add(`${label} ${driver?.name ?? view[key]}`, (gene) => driver?.genes.has(gene));
  }
  if (view.q) add(`q at most ${view.q}${whose}`, (gene) => (numbers.value("qvalue", gene) ?? NaN) <= +view.q);
  if (view.effect) add(`an effect of at least ${view.effect} ${numbers.group ? words.log : words.unit}${whose}`, (gene) => (numbers.value("effect", gene) ?? NaN) >= +view.effect);
  return filters;
}

function listing(view) {
  const filters = filtersOf(view), columns = shownColumns(view), numbers = numbersOf(view), found = view.search?.trim() ? search(view.search) : null;
  const genes = (found?.genes ?? ids.map((_, gene) => gene)).filter((gene) => filters.every(({ test }) => test(gene)));
  const by = columns.find(({ key }) => key === view.sort?.replace(/^-/, ""));
  let values = by?.value;
  if (!by && !found && numbers.group) values = (gene) => rowsIn(numbers.table, gene, numbers.group)[0]; // the group's own ranking
  if (values) {
    const keys = new Map(genes.map((gene) => [gene, values(gene)])), sign = view.sort?.startsWith("-") ? -1 : 1;
    const compare = by?.text ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
    genes.sort((a, b) => isBlank(keys.get(a)) - isBlank(keys.get(b)) || sign * compare(keys.get(a) ?? "", keys.get(b) ?? "") || a - b);
  }
  const texts = [...(found ? [`matching "${view.search.trim().slice(0, 60)}"`] : []), ...filters.map(({ text }) => text)];
  return { genes, columns, numbers, texts, unknown: found?.unknown ?? [], hidden: found ? found.genes.length - genes.length : 0 };
}

function headingCell({ key, title, first, text }, view) {
  const sorted = view.sort?.replace(/^-/, "") === key, descending = view.sort?.startsWith("-");
  const sort = (sorted ? !descending : first < 0) ? `-${key}` : key;
  const link = element("a", { href: address({ ...view, sort, page: 1, at: "" }), id: `sort-${key}` }, title);
  return element("th", { scope: "col", class: text ? "text" : "", ...(sorted && { "aria-sort": descending ? "descending" : "ascending" }) }, link);
}

function showTable(list, view, page, open) {
  const { genes, columns, numbers, texts, unknown, hidden } = list, table = byId("table");
  table.caption.textContent = data.rhythmic && !numbers.group
    ? `The amplitude is half the swing of the gene's strongest rhythm, and the crest is when that is highest.`
    : `${numbers.group ? `The numbers are those ${numbers.whose}. ` : ""}The effect is ${numbers.effect}. The peak is when the curve is furthest from ${numbers.from}.`;
  if (columns.some(({ key }) => key === "change")) table.caption.textContent = `The change is the fitted ${words.change}.`;
  table.tHead.rows[0].replaceChildren(...columns.map((own) => headingCell(own, view)));
  table.tBodies[0].replaceChildren(...genes.slice(PAGE * page, PAGE * (page + 1)).map((gene) => {
    const link = element("a", { href: address({ ...view, gene: ids[gene], at: "" }), id: `row-${gene}`, tabindex: gene === open ? 0 : -1 }, ids[gene]);
    const cells = columns.slice(1).map(({ key, value, text, ways }) => element("td", { class: text ? "text" : "" }, written(key, value(gene), ways).slice(0, 80)));
    return element("tr", gene === open ? { "aria-current": "true" } : {}, element("td", { class: "text" }, link), ...cells);
  }));
  if (!table.querySelector("[aria-current]")) table.querySelector("tbody a")?.setAttribute("tabindex", 0);
  const last = Math.max(Math.ceil(genes.length / PAGE) - 1, 0);
  byId("count").textContent = `${genes.length ? plural(genes.length, "gene") : "No gene"}${texts.length ? `: ${texts.join("; ")}` : ""}.`;
  byId("pages").textContent = `Page ${count(page + 1)} of ${count(last + 1)}`;
  for (const [id, to] of [["previous", page - 1], ["next", page + 1]]) {
    byId(id).href = address({ ...view, page: Math.max(0, Math.min(to, last)) + 1, at: "" });
    byId(id).setAttribute("aria-disabled", to < 0 || to > last);
  }
  byId("unknown").replaceChildren(
    unknown.length ? `Not in this study: ${listOf(unknown)}. ` : "",
    ...(hidden ? [linkTo({ search: view.search }, `${plural(hidden, "more gene")} with these names, outside the filters`)] : []));
}

// Every column of the ranking, and each group's own.
function saveListing({ genes, texts, numbers }) {
  const own = [...ranking.keys()].map((key) => [key, (gene) => column(key)[gene]]), notes = [];
  for (const [name, prefix] of [["by_group", ""], ["within_groups", "within_"]]) {
    const groups = [...new Set(further(name)?.columns.group ?? [])].filter((group) => !numbers.group || group === numbers.group);
    for (const group of groups) {
      for (const key of ["selected", "qvalue", "effect", "direction", "peak_time"]) own.push([`${prefix}${group}_${key}`, (gene) => valueIn(name, key, gene, group)]);
    }
    if (groups.length) notes.push(`Columns such as ${prefix}${groups[0]}_effect: ${words.tables[name]} They are blank for a gene that nothing selects.`);
  }
  const about = [`Filters: ${texts.join(" and ") || "none"}`, `effect: ${words.effect}`, `Logarithms: ${words.base}`,
    `direction: 1 is ${words.ways[0]} and -1 is ${words.ways[1]}`, ...(data.unit ? [`Times are in ${data.unit}`] : []), ...notes];
  saveTable("genes", about, [own.map(([name]) => name), ...genes.map((gene) => own.map(([, value]) => value(gene)))]);
}

// A few tiny q-values must not flatten all others, so the axis ends where 98% of the selected genes do.
function volcano({ genes, numbers }) {
  const height = (gene) => -Math.log10(Math.max(numbers.value("qvalue", gene) ?? NaN, 1e-300)), known = genes.filter((gene) => Number.isFinite(height(gene)));
  const chosen = known.filter((gene) => numbers.value("selected", gene)), others = known.filter((gene) => !numbers.value("selected", gene));
  const heights = chosen.map(height).sort((a, b) => a - b), cap = Math.max(Math.ceil(Math.min(heights[Math.floor(0.98 * heights.length)] ?? 0, 3 * (heights[heights.length >> 1] ?? 0) + 5)), 3);
  const signed = !data.rhythmic || numbers.group, way = (gene) => (signed ? numbers.value("direction", gene) : 1);
  const layer = (name, colour, own, most) => {
    const shown = own.filter((_, place) => place < most / 4 || place % Math.ceil(own.length / most) === 0);
    return {
      mark: "points", name: own.length ? `${name} (${count(own.length)})` : "", colour, size: 14, tips: shown.map(geneName), links: shown.map((gene) => ({ gene: ids[gene] })),
      x: shown.map((gene) => way(gene) * numbers.value("effect", gene)), y: shown.map((gene) => Math.min(height(gene), cap)),
    };
  };
  const layers = [layer("Not selected", data.colours.none, others, 700),
    layer(signed ? capital(numbers.ways[0]) : "Selected", data.colours.up, chosen.filter((gene) => way(gene) > 0), 700),
    layer(capital(numbers.ways[1]), data.colours.down, chosen.filter((gene) => way(gene) < 0), 700)];
  const thinned = layers.reduce((sum, { x }) => sum + x.length, 0) < known.length ? " Where they are many, a sample is drawn." : "";
  const capped = heights.at(-1) > cap ? ` Those beyond ${cap} are drawn at ${cap}.` : "";
  return {
    title: `Size against evidence${numbers.group ? `, ${numbers.whose}` : ""}`, layers, y: { label: "Evidence (-log10 q)", domain: [0, 1.04 * cap] },
    x: { label: heading(numbers.headings.effect ?? "effect") + (signed ? ", with the sign of its way" : ""), zero: true }, caption: `The genes in the list.${capped}${thinned} Click one to open it.`,
  };
}
