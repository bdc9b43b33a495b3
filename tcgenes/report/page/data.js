// The result's tables, and how their values are written.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { words } = data;

function typed({ type, bytes }) {
  const raw = atob(bytes), array = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) array[i] = raw.charCodeAt(i);
  return new window[type](array.buffer);
}

function decoded(column) {
  if (column.texts) return column.texts;
  return column.levels ? Array.from(typed(column), (code) => column.levels[code]) : typed(column);
}

function lazily(make) {
  const made = new Map();
  return (key) => (made.has(key) ? made : made.set(key, make(key))).get(key);
}

const ranking = new Map(data.genes);
const column = lazily((name) => decoded(ranking.get(name)));
const ids = column("gene");
const rowOf = new Map(ids.map((id, gene) => [id, gene]));
const symbols = data.symbol && column(data.symbol);
const selectedGenes = ids.map((_, gene) => gene).filter((gene) => column("selected")[gene]);

// A further table has its `columns`, and the `rows` of each gene.
const further = lazily((name) => {
  if (!data.tables[name]) return null;
  const columns = Object.fromEntries(Object.entries(data.tables[name]).map(([key, own]) => [key, decoded(own)]));
  const rows = new Map();
  columns.gene.forEach((gene, row) => (rows.get(gene) ?? rows.set(gene, []).get(gene)).push(row));
  return { columns, rows };
});

// The rows of one gene, in one group if that is named.
function rowsIn(name, gene, group) {
  const table = further(name), rows = table?.rows.get(gene) ?? [];
  return group && table?.columns.group ? rows.filter((row) => table.columns.group[row] === group) : rows;
}

const valueIn = (name, key, gene, group) => further(name)?.columns[key]?.[rowsIn(name, gene, group)[0]];

const calls = typed(data.calls);
const amongSelected = new Map(selectedGenes.map((gene, place) => [gene, place]));
const callOf = (gene, contrast, step) =>
  calls[(amongSelected.get(gene) * data.contrasts.length + contrast) * data.times.length + step] ?? 0;

// Gene sets and regulators, by their ids.
const drivers = Object.fromEntries(Object.entries(data.drivers).map(([key, each]) =>
  [key, new Map(each.map(([id, name, rows]) => [id, { name, genes: new Set(rows) }]))]));

const isBlank = (value) => value === undefined || value === null || value === "" || Number.isNaN(value);
const count = (number) => number.toLocaleString("en");
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const listOf = (items) => items.join(", ");
const timeNames = data.plots.x.names;
const stepOf = (time) => data.times.findIndex((own) => Math.abs(own - time) <= 1e-6 * Math.abs(own));
const duration = (time) => `${written("time", time)} ${data.stages ? "" : data.unit}`.trim();
const moment = (time) => (data.unit || data.stages ? "" : "time ") + duration(time);
const heading = (name) => words.headings[name] ?? capital(name.replaceAll("_", " "));

function geneName(gene) {
  const symbol = symbols?.[gene] ?? "";
  return ["", "---", "NA"].includes(symbol) || ids[gene].startsWith(symbol) ? ids[gene] : `${symbol} (${ids[gene]})`;
}

function written(name, value, ways = words.ways) {
  if (isBlank(value)) return "";
  if (typeof value === "string") return value;
  if (name === "selected") return value ? "yes" : "no";
  if (name === "direction" || name === "call") return value ? ways[+(value < 0)] : "";
  if (name === "qvalue") return value < 0.001 ? value.toExponential(0) : value.toFixed(3);
  if (name === "rank" || name === "cluster") return String(value);
  if (/time$|^phase|^period$|^delay$/.test(name)) {
    if (data.stages && name.endsWith("time")) return data.stages[Math.round(value)];
    const step = stepOf(value);
    return step >= 0 && !data.stages ? timeNames[step] : String(+value.toPrecision(Math.abs(value) < 10 ? 2 : 3));
  }
  if (name === "probability" || name === "lfsr") return value.toFixed(2);
  // A slope for one unit of a trait may be tiny.
  return (data.plots.trait && Math.abs(value) < 0.1 ? value.toPrecision(2) : value.toFixed(2)).replace(/^-(0\.0+)$/, "$1");
}

// An element with its attributes and children. Text stays text.
function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const joined = (nodes) => nodes.flatMap((node, place) => (place ? [", ", node] : [node]));
