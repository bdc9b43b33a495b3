// Finding genes by name, and by what is said of them.
const namesToGenes = lazily(() => {
  const found = new Map();
  ids.forEach((id, gene) => {
    const names = [id, id.replace(/\.\d+$/, ""), ...(symbols?.[gene].split(/\/\/\/|;/) ?? [])];
    for (const name of new Set(names.map((own) => own.trim().toLowerCase()))) {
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
  const names = namesToGenes(), whole = query.trim().toLowerCase();
  const parts = [...new Set(query.split(/[\s,;]+/).filter(Boolean))], exactly = (name) => names.get(name.toLowerCase()) ?? [];
  const inText = descriptions().flatMap((text, gene) => (text.includes(whole) ? [gene] : []));
  const known = parts.filter((name) => exactly(name).length);
  if (parts.length > 1 && !names.has(whole) && (known.length === parts.length || !inText.length)) {
    return { genes: [...new Set(known.flatMap(exactly))], unknown: parts.filter((name) => !exactly(name).length) };
  }
  const starts = inText.filter((gene) => [ids[gene], symbols?.[gene] ?? ""].some((name) => name.toLowerCase().startsWith(whole)));
  const genes = [...new Set([...exactly(whole), ...starts, ...inText])];
  return { genes, unknown: genes.length ? [] : [query.trim()] };
}
