// Ties the page to its address.
const form = byId("filters"), fields = FILTERS.map((name) => byId(`by-${name}`)).filter(Boolean);
const nameOf = (field) => field.id.slice(3);
let list, listKey, open, cardKey;

// A filter that means nothing for what is shown is switched off.
function offerFilters(shown) {
  const offer = (name, options) => {
    const field = byId(`by-${name}`);
    field?.replaceChildren(field.options[0], ...options.map(([value, text]) => element("option", { value }, text)));
    if (field) field.disabled = !options.length;
  };
  offer("way", shown.ways?.map((text, place) => [PLAIN_WAYS[place], text]) ?? []);
  offer("time", shown.contrasts.length ? timeNames.map((name) => [name, name]) : []);
  offer("kind", kindsShown(shown).map((kind) => [kind, kind]));
  byId("size").textContent = `${capital(shown.size.key)} at least (${shown.size.unit})`;
}

function render() {
  const view = currentView(), focused = document.activeElement?.id, key = JSON.stringify([...FILTERS, "sort"].map((name) => view[name]));
  if (key !== listKey) {
    [list, listKey] = [listing(view), key];
    offerFilters(list.shown);
    drawFigure(byId("volcano"), volcano(list));
    showPasted(list);
  }
  for (const field of fields) {
    const value = field.disabled ? "" : view[nameOf(field)] ?? "";
    if (field.value !== value) field.value = value;
    if (field.selectedIndex < 0) field.selectedIndex = 0;
  }
  open = view.gene ? rowOf.get(view.gene) : list.genes[0];
  const wanted = Math.floor(+view.page - 1), page = wanted >= 0 ? wanted : Math.floor(Math.max(list.genes.indexOf(open), 0) / PAGE);
  showTable(list, view, Math.min(page, Math.max(Math.ceil(list.genes.length / PAGE) - 1, 0)), open);
  byId("clear").hidden = !list.texts.length && !view.group;
  const card = JSON.stringify([open, view.gene, view.group, view.show]);
  if (card !== cardKey) showGene(open, view, list.shown);
  cardKey = card;
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

function reveal(id) {
  const part = byId(id);
  if (!part) return;
  if (id !== "gene" || getComputedStyle(part).gridColumnStart !== "2") part.scrollIntoView();
  else if (Math.abs(part.getBoundingClientRect().top - innerHeight / 4) > innerHeight / 4) part.scrollIntoView();
  part.querySelector("h2")?.focus({ preventScroll: true });
}

function follow(view) {
  go(view);
  reveal(view.at);
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a") ?? event.target.closest("#table tbody tr")?.querySelector("a");
  const href = link?.link ? addressOf(link.link) : link?.getAttribute("href");
  if (!href?.startsWith("#") || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  let view = Object.fromEntries(new URLSearchParams(href.slice(1)));
  if (link.closest("nav") || link.id === "back" || view.at === "gene") view = { ...currentView(), ...view }; // these keep the filters
  if (!link.closest("#table tbody")) return follow(view);
  go(view);
  byId(link.id).focus({ preventScroll: true });
  // Enter leads into the card. On a narrow screen it is far below.
  if (!event.detail || getComputedStyle(byId("gene")).gridColumnStart !== "2") reveal("gene");
});

function filter(event) {
  const field = event.target, before = currentView(), view = { sort: before.sort };
  if (!fields.includes(field)) return;
  for (const own of fields) view[nameOf(own)] = own.value;
  if (nameOf(field) === "group" && view.group && !view.show && !view.time && !view.kind && !view.search) view.show = "selected";
  if (view.show === "within" && !view.group) view.group = reference;
  go(view, { replace: field.tagName === "INPUT" && Boolean(before[nameOf(field)]) });
}

document.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
byId("download").addEventListener("click", () => saveListing(list));
byId("table").tBodies[0].addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key], gene = list.genes[list.genes.indexOf(+event.target.id.slice(4)) + step];
  if (gene === undefined) return;
  event.preventDefault();
  go({ ...currentView(), gene: ids[gene], page: "", at: "" }, { replace: true });
  byId(`row-${gene}`).focus();
});

byId("gene").addEventListener("keydown", (event) => {
  if (event.key === "Escape") (byId(`row-${open}`) ?? byId("by-search")).focus();
});

// The sets or regulators with most genes in a pattern, and the reverse.
function mostShared(pairs, most) {
  const counted = pairs.map(([link, name, genes, pattern]) => [link, name, [...genes].filter((gene) => column("cluster")[gene] === pattern).length]);
  return joined(counted.filter(([, , shared]) => shared > 1).sort((a, b) => b[2] - a[2]).slice(0, most).map(([link, name, shared]) => linkTo(link, `${name} (${shared})`)));
}

function patternLinks(pattern) {
  const sets = mostShared([...drivers.set].map(([set, { name, genes }]) => [{ set, pattern }, name, genes, pattern]), 2);
  return [linkTo({ pattern }, "List its genes"), ".", ...(sets.length ? [" Sets with most of them: ", ...sets, "."] : [])];
}

for (const cell of document.querySelectorAll("[data-patterns]")) {
  const { patterns: key, id } = cell.dataset, { genes } = drivers[key].get(id);
  cell.append(...mostShared(data.patterns.map((_, place) => [{ [key]: id, pattern: place + 1 }, place + 1, genes, place + 1]), 2));
}
// A set names its genes as it matched them, which may be by symbol.
for (const link of document.querySelectorAll("a[data-gene]")) {
  const name = link.dataset.gene, gene = rowOf.get(name) ?? namesToGenes().get(name.toLowerCase())?.[0] ?? search(name).genes[0];
  link.href = address({ gene: ids[gene], at: "gene" });
}
for (const table of document.querySelectorAll("table[data-name]")) {
  const place = table.parentNode.insertBefore(element("div"), table);
  place.replaceWith(framed(table, table.dataset.name));
}
for (const [place, figures] of Object.entries(JSON.parse(byId("figures").textContent))) {
  const holder = byId(`figures-${place}`), holders = figures.map(() => holder.appendChild(element("figure")));
  figures.forEach((figure, i) => drawFigure(holders[i], figure, ...(figure.pattern ? patternLinks(figure.pattern) : [])));
}

let closed = [];
addEventListener("beforeprint", () => {
  closed = [...document.querySelectorAll("details:not([open]):not(.screen)")];
  for (const details of closed) details.open = true;
});
addEventListener("afterprint", () => closed.forEach((details) => { details.open = false; }));
addEventListener("popstate", render);
document.addEventListener("view", render);
render();
if (performance.getEntriesByType("navigation")[0]?.type === "navigate") reveal(currentView().at || (currentView().gene ? "gene" : location.hash && "genes"));
