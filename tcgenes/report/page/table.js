// The list of genes: which they are, whose numbers they show, and in what order.
const PAGE = 20;

function shownColumns(shown) {
  const described = data.symbol ?? data.annotations.at(-1);
  const number = (key, title, value, first = 1) => ({ key, title, value, first, ways: shown.ways });
  const own = (key, first) => number(key, heading(key), (gene) => shown.value(key, gene), first);
  const text = (key, title, value) => ({ key, title, value, first: 1, text: true });
  const columns = [text("gene", "Gene", (gene) => ids[gene])];
  if (described) columns.push(text("annotation", described === data.symbol ? "Symbol" : described, (gene) => column(described)[gene]));
  columns.push(own("selected", -1), own("qvalue"), number(shown.size.key, sizeTitle(shown), shown.size.of, -1));
  if (shown.step >= 0) {
    return shown.contrasts.length > 1 ? [...columns, text("largest", "Largest in", (gene) => (isBlank(shown.size.of(gene)) ? "" : data.contrasts[shown.largest(gene)]))] : columns;
  }
  if (shown.size.key === "amplitude") return [...columns, own("phase"), ...(shown.group ? [] : [own("period")])];
  if (shown.ways) columns.push(own("direction", -1), own("peak_time"));
  const group = shown.group ?? (data.usual && data.contrasts.length === 1 ? data.contrasts[0] : "");
  if (!group && data.usual) columns.push(text("largest", "Largest in", largestIn));
  if (group && data.period && further("rhythms")) {
    for (const [key, name] of [["amplitude_reference", reference], ["amplitude_group", group]]) {
      columns.push(number(key, `Amplitude in ${name}`, (gene) => valueIn("rhythms", "amplitude", gene, name), -1));
    }
    const both = (gene) => cycles(gene, group) && cycles(gene, reference);
    columns.push(number("phase_difference", heading("phase_difference"), (gene) => (both(gene) ? valueIn("rhythms", "phase_difference", gene, group) : NaN)));
  }
  return columns;
}

function captionOf(shown) {
  const parts = [shown.group && `The numbers are those${shown.whose}.`, `The ${shown.size.key} is ${shown.size.means}.`];
  if (shown.size.key === "amplitude") parts.push("The crest is when that is highest.");
  else if (shown.ways && !(shown.step >= 0)) parts.push(`The way and the peak are those of its largest distance from ${shown.from}.`);
  else if (!shown.ways) parts.push("A crest's shift is given where both groups cycle.");
  if (shown.step >= 0 && data.timed < selectedGenes.length) parts.push(`The report holds it for the top ${count(data.timed)} genes.`);
  return parts.filter(Boolean).join(" ");
}

// The filters that are set and that apply to what is shown, each as words and as a test of a gene.
function filtersOf(view, shown) {
  const filters = [], add = (text, test) => filters.push({ text, test }), { whose, size, step } = shown;
  const sign = shown.ways && { up: 1, down: -1 }[view.way];
  if (view.show) add(`selected${whose}`, (gene) => shown.value("selected", gene));
  if (view.show === "only") {
    const name = shown.table ?? "by_group";
    add(shown.group ? "and for no other group" : "for one group alone", (gene) => rowsIn(name, gene).filter((row) => further(name).columns.selected[row]).length === 1);
  }
  if (step >= 0) {
    const where = data.contrasts.length < 2 ? "" : shown.contrasts.length > 1 ? " in some group" : ` in ${data.contrasts[shown.contrasts[0]]}`;
    add(`${sign ? shown.ways[+(sign < 0)] : "changed"} at ${moment(data.times[step])}${where}`,
      (gene) => shown.contrasts.some((place) => (sign ? callOf(gene, place, step) === sign : callOf(gene, place, step))));
  } else if (sign) add(`${shown.ways[+(sign < 0)]} at their peak${whose}`, (gene) => shown.value("direction", gene) === sign);
  if (kindsShown(shown).includes(view.kind)) add(`of the kind "${view.kind}"${whose}`, (gene) => kindsOf(shown, gene).includes(view.kind));
  if (view.pattern) add(`in pattern ${view.pattern}`, (gene) => column("cluster")[gene] === +view.pattern);
  for (const [key, label] of [["set", "in the set"], ["regulator", "targets of"]]) {
    const driver = drivers[key].get(view[key]);
    if (view[key]) add(`${label} ${driver?.name ?? view[key]}`, (gene) => driver?.genes.has(gene));
  }
  if (view.q) add(`q at most ${view.q}${whose}`, (gene) => (shown.value("qvalue", gene) ?? NaN) <= +view.q);
  const reaches = (least) => (gene) => Math.abs(size.of(gene) ?? NaN) >= least;
  if (view.effect) add(`${size.key} of at least ${view.effect} ${size.unit}`, reaches(+view.effect));
  if (view.fold) add(`${size.key === "amplitude" ? "swing" : size.key} at least ${view.fold}-fold`, reaches(size.perLog * Math.log2(+view.fold)));
  return filters;
}

const kindsIn = lazily((name) => new Set(further(name)?.columns.kind));
const kindsShown = (shown) => Object.keys(data.kinds).filter((kind) => kindsIn(shown.kinds).has(kind));

function listing(view) {
  const shown = describe(view), filters = filtersOf(view, shown), columns = shownColumns(shown), found = view.search?.trim() ? search(view.search) : null;
  const genes = (found?.genes ?? ids.map((_, gene) => gene)).filter((gene) => filters.every(({ test }) => test(gene)));
  const by = columns.find(({ key }) => key === view.sort?.replace(/^-/, "")), values = by?.value ?? (!found && shown.group && shown.rows);
  if (values) {
    const keys = new Map(genes.map((gene) => [gene, values(gene)])), sign = by && view.sort.startsWith("-") ? -1 : 1;
    const compare = by?.text ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
    genes.sort((a, b) => isBlank(keys.get(a)) - isBlank(keys.get(b)) || sign * compare(keys.get(a) ?? "", keys.get(b) ?? "") || a - b);
  }
  const texts = [...(found ? [`matching "${view.search.trim().slice(0, 60)}"`] : []), ...filters.map(({ text }) => text)];
  return { genes, columns, shown, texts, pasted: found?.pasted, unknown: found?.unknown ?? [], hidden: found ? found.genes.length - genes.length : 0 };
}

function headingCell({ key, title, first, text }, view) {
  const sorted = view.sort?.replace(/^-/, "") === key, descending = view.sort?.startsWith("-");
  const sort = (sorted ? !descending : first < 0) ? `-${key}` : key;
  const link = element("a", { href: address({ ...view, sort, page: 1, at: "" }), id: `sort-${key}` }, title);
  return element("th", { scope: "col", class: text ? "text" : "", ...(sorted && { "aria-sort": descending ? "descending" : "ascending" }) }, link);
}

function showTable(list, view, page, open) {
  const { genes, columns, shown, texts, unknown, hidden } = list, table = byId("table");
  table.caption.textContent = captionOf(shown);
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

// The columns on screen come first. The ranking's others follow only where they are about the same test.
function saveListing({ genes, texts, columns, shown }) {
  const own = new Map(columns.filter(({ key }) => key !== "annotation").map(({ key, value }) => [key, value]));
  for (const key of ranking.keys()) {
    const fits = data.extras.includes(key) || !(shown.group || shown.step >= 0 || (!shown.ways && /^(direction|peak_time|onset_time)$/.test(key)));
    if (fits && !own.has(key)) own.set(key, (gene) => column(key)[gene]);
  }
  const ways = own.has("direction") ? [`direction: 1 is ${shown.ways[0]} and -1 is ${shown.ways[1]}`] : [];
  const about = [`Filters: ${texts.join(" and ") || "none"}`, captionOf(shown), `Logarithms: ${words.base}`, ...ways, ...(data.unit ? [`Times are in ${data.unit}`] : [])];
  saveTable("genes", about, [[...own.keys()], ...genes.map((gene) => [...own.values()].map((value) => value(gene)))]);
}

// A few tiny q-values must not flatten all others, so the axis ends where 98% of the selected genes do.
function volcano({ genes, shown }) {
  const height = (gene) => -Math.log10(Math.max(shown.value("qvalue", gene) ?? NaN, 1e-300)), known = genes.filter((gene) => Number.isFinite(height(gene) + shown.size.of(gene)));
  const chosen = known.filter((gene) => shown.value("selected", gene)), others = known.filter((gene) => !shown.value("selected", gene));
  const heights = chosen.map(height).sort((a, b) => a - b), cap = Math.max(Math.ceil(Math.min(heights[Math.floor(0.98 * heights.length)] ?? 0, 3 * (heights[heights.length >> 1] ?? 0) + 5)), 3);
  const { ways } = shown, way = (gene) => signOf(shown, gene);
  const layer = (name, colour, own, most) => {
    const some = own.filter((_, place) => place < most / 4 || place % Math.ceil(own.length / most) === 0);
    return {
      mark: "points", name: own.length ? `${name} (${count(own.length)})` : "", colour, size: 14, tips: some.map(geneName), links: some.map((gene) => ({ gene: ids[gene] })),
      x: some.map((gene) => way(gene) * Math.abs(shown.size.of(gene))), y: some.map((gene) => Math.min(height(gene), cap)),
    };
  };
  const layers = [layer("Not selected", data.colours.none, others, 700),
    layer(ways ? capital(ways[0]) : "Selected", data.colours.up, chosen.filter((gene) => way(gene) > 0), 700),
    layer(capital(ways?.[1] ?? ""), data.colours.down, chosen.filter((gene) => way(gene) < 0), 700)];
  const thinned = layers.reduce((sum, { x }) => sum + x.length, 0) < known.length ? " Where they are many, a sample is drawn." : "";
  const capped = heights.at(-1) > cap ? ` Those beyond ${cap} are drawn at ${cap}.` : "";
  return {
    title: `Size against evidence${shown.whose}`, layers, y: { label: "Evidence (-log10 q)", domain: [0, 1.04 * cap] },
    x: { label: sizeTitle(shown) + (ways && !(shown.step >= 0) ? ", with the sign of its way" : ""), zero: true }, caption: `The genes in the list.${capped}${thinned} Click one to open it.`,
  };
}
