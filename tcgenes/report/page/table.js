const PAGE = 15;
const byId = (id) => document.getElementById(id);
const body = document.querySelector("#table tbody");
const ids = column.get("gene");
const effects = column.get("effect").map((size, g) => size && size * column.get("direction")[g]);
const fixed = (digits) => (value) => value.toFixed(digits);
const short = (value) => +value.toPrecision(4);
const described = data.symbol ?? data.annotations.at(-1);
const moment = (time) => data.stages?.[Math.round(time)] ?? short(time);
const timing = data.rhythmic ? [
  { title: "Amplitude", values: column.get("amplitude"), format: fixed(2), first: -1 },
  { title: "Phase", values: column.get("phase"), format: (phase) => +phase.toPrecision(3) },
  { title: "Period", values: column.get("period") ?? ids.map(() => data.period), format: short, minor: true },
] : [
  { title: "Effect", values: effects, format: fixed(2), first: -1 },
  { title: "Peak", values: column.get("peak_time"), format: moment },
];
// A narrow screen leaves out the minor columns.
const shown = [
  { title: "Rank", values: column.get("rank"), minor: true },
  { title: "Gene", values: ids, text: true },
  ...(described ? [{ title: described, values: column.get(described), text: true, minor: !data.symbol }] : []),
  { title: "Selected", values: column.get("selected"), format: (v) => (v ? "yes" : ""), first: -1, minor: true },
  { title: "Score", values: column.get("score"), format: fixed(1), first: -1, minor: true },
  { title: "q", values: column.get("qvalue"),
    format: (q) => (q < 0.001 ? q.toExponential(0) : q.toFixed(3)) },
  ...timing,
  { title: "Pattern", values: column.get("cluster"), minor: true },
];
const groupGenes = data.groupGenes.map(([name, genes]) => [name, new Set(genes)]);
const kindGenes = data.kindGenes.map(([name, genes]) => [name, new Set(genes)]);
const calls = bytes(data.calls);
const amongSelected = new Map(ids.map((_, g) => g).filter((g) => column.get("selected")[g]).map((g, i) => [g, i]));
const searched = ids.map((id, g) =>
  [id, ...data.annotations.map((name) => column.get(name)[g])].join("\n").toLowerCase());
const state = { order: ids.map((_, g) => g), rows: [], page: 0, open: 0, sorted: shown[0], sign: 1 };

function sortBy(by) {
  state.sign = state.sorted === by ? -state.sign : by.first ?? 1;
  state.sorted = by;
  const compare = by.text ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  const blank = (g) => by.values[g] === null || by.values[g] === "";
  state.order.sort((a, b) =>
    blank(a) - blank(b) || state.sign * compare(by.values[a], by.values[b]) || a - b);
  filter();
}

function belongs(which) {
  const [kind, place] = which.split(" ");
  if (kind === "all") return () => true;
  if (kind === "selected") return (g) => column.get("selected")[g];
  if (kind === "group") return (g) => groupGenes[place][1].has(g);
  if (kind === "set") return Set.prototype.has.bind(new Set(data.setGenes[place]));
  return (g) => column.get("cluster")[g] === +kind;
}

// Several words, as in a pasted list of genes, match any of them.
function filter() {
  const query = byId("search").value.trim().toLowerCase(), which = byId("filter").value;
  const [mostQ, leastEffect, kind] = ["most-q", "least-effect", "kind"].map((id) => byId(id).value);
  const within = (name, limit, holds) => (g) =>
    limit === "" || (column.get(name)[g] !== null && holds(column.get(name)[g], +limit));
  const pool = state.order.filter(belongs(which))
    .filter(within("qvalue", mostQ, (q, most) => q <= most))
    .filter(within("effect", leastEffect, (effect, least) => effect >= least))
    .filter((g) => kind === "" || kindGenes[kind][1].has(g));
  state.rows = pool.filter((g) => searched[g].includes(query));
  if (!state.rows.length) {
    const words = new Set(query.split(/[\s,;]+/).filter(Boolean));
    state.rows = pool.filter((g) => searched[g].split("\n").some((field) => words.has(field)));
  }
  state.page = 0;
  render();
}

function render() {
  const start = state.page * PAGE, rows = state.rows.slice(start, start + PAGE);
  body.replaceChildren();
  for (const g of rows) {
    const row = body.insertRow();
    row.tabIndex = 0;
    row.dataset.gene = g;
    row.onfocus = () => openGene(g);
    row.onclick = () => {  // on a phone, the card lies below the table
      openGene(g);
      byId("gene").scrollIntoView({ block: "nearest" });
    };
    for (const { values, format, text, minor } of shown) {
      const cell = row.insertCell();
      cell.textContent = values[g] === null ? "" : (format ?? String)(values[g]);
      if (text) [cell.className, cell.title] = ["text", values[g]];
      cell.classList.toggle("minor", Boolean(minor));
    }
  }
  for (const by of shown) {
    const way = state.sign > 0 ? "ascending" : "descending";
    by.heading.setAttribute("aria-sort", by === state.sorted ? way : "none");
  }
  const count = (n) => n.toLocaleString("en");
  const rest = data.total > ids.length ? ` (the report holds the top ${count(ids.length)})` : "";
  byId("count").textContent = (rows.length
    ? `${count(start + 1)} to ${count(start + rows.length)} of ${count(state.rows.length)}`
    : "No gene matches") + rest;
  byId("previous").disabled = !state.page;
  byId("next").disabled = start + PAGE >= state.rows.length;
  if (rows.length) openGene(rows.includes(state.open) ? state.open : rows[0]);
}

// Each call is two bits, up and down, for every selected gene, contrast and time.
function whenAndWhere(g) {
  const groups = groupGenes.filter(([, genes]) => genes.has(g)).map(([name]) => name);
  const lines = groups.length && groupGenes.length > 1 ? [`Selected for ${groups.join(", ")}.`] : [];
  if (!(amongSelected.get(g) < data.called)) return lines;
  data.contrasts.forEach((name, c) => ["Up", "Down"].forEach((word, way) => {
    const first = (amongSelected.get(g) * data.contrasts.length + c) * data.times.length;
    const bit = (place) => (calls[place >> 3] >> (7 - (place & 7))) & 1;
    const times = data.times.filter((_, t) => bit(2 * (first + t) + way));
    const where = data.contrasts.length > 1 ? ` in ${name}` : "";
    if (times.length) lines.push(`${word}${where} at ${`${times.join(", ")} ${data.unit}`.trim()}.`);
  }));
  return lines;
}

function openGene(g) {
  state.open = g;
  for (const row of body.rows) {
    if (+row.dataset.gene === g) row.setAttribute("aria-current", "true");
    else row.removeAttribute("aria-current");
  }
  const value = (name) => column.get(name)?.[g] ?? null;
  const lines = value("note") ? [`Not tested: ${value("note")}.`] : [
    value("selected") ? `Selected. ${data.measured}: ${data.ownWords[g] ?? data.patterns[value("cluster") - 1]}.` : "Not selected.",
    `Its onset is at ${moment(value("onset_time"))}, and its peak at ${moment(value("peak_time"))}.`,
    ...kindGenes.filter(([, genes]) => genes.has(g)).map(([name]) => `Kind: ${name}.`),
    ...whenAndWhere(g),
  ];
  if (value("amplitude") !== null && value("phase") !== null) {
    lines.push(`${data.measured}: amplitude ${short(value("amplitude"))}, phase ${short(value("phase"))}.`);
    if (![null, data.period].includes(value("period"))) {
      lines.push(`Its period is ${short(value("period"))}, not ${data.period}.`);
    }
  }
  for (const name of data.annotations) if (value(name)) lines.push(`${name}: ${value(name)}.`);
  document.querySelector("#gene h3").textContent = [ids[g], data.symbol && value(data.symbol)]
    .filter((name, i, all) => name && all.indexOf(name) === i).join(" ");
  document.querySelector("#gene .about").textContent = lines.join(" ");
  const svg = document.querySelector("#gene svg");
  svg.setAttribute("aria-label", `Values and curve of ${ids[g]}`);
  drawGene(svg, g);
}

function move(event) {
  const step = { ArrowDown: 1, ArrowUp: -1, PageDown: PAGE, PageUp: -PAGE }[event.key];
  if (!step) return;
  event.preventDefault();
  const place = Math.min(Math.max(state.rows.indexOf(state.open) + step, 0), state.rows.length - 1);
  state.open = state.rows[place];
  state.page = Math.floor(place / PAGE);
  render();
  body.rows[place % PAGE].focus();
}

function download() {
  const [formula, harmless] = data.formula.map((pattern) => new RegExp(pattern));
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    const text = formula.test(value) && !harmless.test(value) ? `'${value}` : value;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const selected = column.get("selected");
  const line = (g) => data.columns.map((values) =>
    (values === selected ? ["False", "True"][values[g]] : cell(values[g])));
  const text = [data.names.map(cell), ...state.rows.map(line)].join("\n") + "\n";
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\uFEFF", text], { type: "text/csv" }));
  link.download = "ranking.csv";
  link.click();
}

for (const by of shown) {
  by.heading = document.querySelector("#table thead tr").appendChild(document.createElement("th"));
  by.heading.scope = "col";
  by.heading.className = `${by.text ? "text" : ""} ${by.minor ? "minor" : ""}`;
  by.heading.appendChild(document.createElement("button")).textContent = by.title;
  by.heading.onclick = () => sortBy(by);
}
for (const id of ["search", "filter", "kind", "most-q", "least-effect"]) byId(id).oninput = filter;
byId("previous").onclick = () => { state.page--; render(); };
byId("next").onclick = () => { state.page++; render(); };
for (const button of document.querySelectorAll("[data-filter]")) {
  button.onclick = () => {
    [byId("filter").value, byId("search").value] = [button.dataset.filter, ""];
    filter();
    byId("genes").scrollIntoView();
  };
}
byId("download").onclick = download;
body.onkeydown = move;
filter();
