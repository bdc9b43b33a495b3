// Files of what is on screen.
const [FORMULA, HARMLESS] = data.formula.map((pattern) => new RegExp(pattern));

function save(name, ending, blob) {
  const download = `${name.replace(/[^\p{L}\p{N}]+/gu, "_").replace(/^_|_$/g, "").slice(0, 60)}.${ending}`;
  const link = element("a", { href: URL.createObjectURL(blob), download });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// A spreadsheet must not take the user's text for a formula.
function csvCell(value) {
  if (isBlank(value)) return "";
  if (typeof value !== "string") return String(typeof value === "number" && Math.fround(value) === value && value % 1 ? +value.toPrecision(7) : value);
  const text = FORMULA.test(value) && !HARMLESS.test(value) ? `'${value}` : value;
  return /[",#\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// Lines that start with # say what the table is. They hold nothing at which a cell could start.
function saveTable(name, about, rows) {
  const notes = [document.title, ...about].map((text) => `# ${text.replace(/[,;]/g, " -").replace(/["\s]+/g, " ").trim()}`);
  const lines = [...notes, ...rows.map((row) => row.map(csvCell).join(","))];
  save(name, "csv", new Blob(["\uFEFF", lines.join("\n"), "\n"], { type: "text/csv" }));
}

function saveShownTable(table, name) {
  const text = (node) => node.textContent.replace(/\s+/g, " ").trim();
  const cell = (node) => (/^\d{1,3}(,\d{3})+$/.test(text(node)) ? text(node).replaceAll(",", "") : text(node));
  // A value and the two ends of its interval get a column each.
  const [header, ...body] = [...table.rows].map((row) => [...row.cells]), split = header.map((_, j) => body.some((row) => row[j].dataset.parts));
  const names = header.flatMap((node, j) => (split[j] ? ["", ": lower", ": upper"] : [""]).map((end) => text(node) + end));
  const parts = (node, j) => (node.dataset.parts ? JSON.parse(node.dataset.parts) : [cell(node), ...(split[j] ? ["", ""] : [])]);
  saveTable(name, [name, text(table.caption)], [names, ...body.map((row) => row.flatMap(parts))]);
}

const svgText = (svg) => new XMLSerializer().serializeToString(svg);
const saveSvg = (svg, name) => save(name, "svg", new Blob([svgText(svg)], { type: "image/svg+xml" }));

// Four pixels for each on screen: over 300 dpi at the width of a journal's column.
async function savePng(svg, name) {
  const image = new Image(), { width, height } = svg.viewBox.baseVal;
  image.src = `data:image/svg+xml,${encodeURIComponent(svgText(svg))}`;
  await image.decode();
  const canvas = element("canvas", { width: 4 * width, height: 4 * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => save(name, "png", blob));
}

function saveButton(format, name, action) {
  const button = element("button", { type: "button", class: "save", "aria-label": `Download ${name} as ${format}` }, format);
  button.addEventListener("click", action);
  return button;
}

// Gives a table a frame that scrolls sideways, also by keyboard, and a button to download it.
function framed(table, name) {
  const frame = element("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": name }, table);
  return element("div", { class: "framed" }, frame, saveButton("CSV", name, () => saveShownTable(table, name)));
}
