// Finding genes by name, and by what is said of them.
const namesToGenes = lazily(() => {
  const found = new Map();
  ids.forEach((id, gene) => {
    const names = [id, id.replace(/\.\d+$/, ""), symbols?.[gene] ?? "", ...(symbols?.[gene].split(/\/\/\/|;(?!\d\d?(?:;|$))/) ?? [])];
    for (const name of new Set(names.map((own) => own.trim().toLowerCase()).filter(Boolean))) {
      (found.get(name) ?? found.set(name, []).get(name)).push(gene);
    }
  });
  return found;
});
const descriptions = lazily(() =>
  ids.map((id, gene) => [id, ...data.annotations.map((name) => column(name)[gene])].join("\n").toLowerCase()));

// The genes in order of their match, and the names in a list that no gene has.
// One word or phrase finds its own gene, then names that start with it, then any text that has it.
function search(query) {
  const names = namesToGenes(), exactly = (name) => names.get(name.toLowerCase()) ?? [];
  // A name that is known as it stands keeps its marks. Others lose the quotes and commas of a list.
  const bare = (text) => (exactly(text).length ? text : text.replace(/^[\s"'\u2018\u201c[(,;]+|[\s"'\u2019\u201d\]),;.]+$/g, ""));
  const whole = bare(query.trim()).toLowerCase();
  const split = (text, marks) => text.split(marks).map(bare).filter(Boolean);
  const parts = [...new Set(split(query, /[\s,]+/).flatMap((part) => (exactly(part).length ? [part] : split(part, ";"))))];
  const inText = descriptions().flatMap((text, gene) => (text.includes(whole) ? [gene] : []));
  const known = parts.filter((name) => exactly(name).length);
  if (parts.length > 1 && !names.has(whole) && (known.length === parts.length || !inText.length)) {
    return { genes: [...new Set(known.flatMap(exactly))], unknown: parts.filter((name) => !exactly(name).length), pasted: true };
  }
  const starts = inText.filter((gene) => [ids[gene], symbols?.[gene] ?? ""].some((name) => name.toLowerCase().startsWith(whole)));
  const genes = [...new Set([...exactly(whole), ...starts, ...inText])];
  return { genes, unknown: genes.length ? [] : [query.trim()] };
}
