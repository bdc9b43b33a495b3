"""The Gene Ontology's own files: its graph (OBO), and annotations (GAF)."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tcgenes.errors import InputError, some
from tcgenes.io.content.decoding import decode
from tcgenes.io.content.unpacking import damaged
from tcgenes.io.files import content_of
from tcgenes.io.options import PathLike
from tcgenes.support.log import Log

GO_ID = re.compile(r"GO[:_](\d{7})")
_LOCUS = re.compile(
    r"Y[A-P][LR]\d{3}[WC](-[A-Z])?|AT[1-5CM]G\d{5}|SP[A-Z]+\d\w*\.\d+c?|CG\d+", re.I
)
_GAF_COLUMNS = 15


@dataclass(frozen=True)
class Ontology:
    source: str
    names: dict[str, str]  # by id
    parents: dict[str, list[str]]  # by is_a and part_of
    current: dict[str, str]  # the id of a term, by any former id and by its name in lower case

    @classmethod
    def read(cls, path: PathLike, log: Log) -> Ontology:
        import obonet

        text = decode(content_of(Path(path).expanduser()), str(path), None, log)
        if "[Term]" not in text:
            raise InputError(f"{path} holds no [Term], so it is no OBO file. Pass go-basic.obo.")
        text = ("ontology: go\n" + "\n" * text.startswith("[")) + text  # or obonet complains
        try:
            graph = obonet.read_obo(io.StringIO(text), ignore_obsolete=False)
        except (KeyError, ValueError) as why:
            raise damaged(str(path), why) from None
        found = cls(str(path), {}, {}, {})
        for term, tags in graph.nodes(data=True):
            if tags.get("is_obsolete") == "true":
                found.current.setdefault(term, tags.get("replaced_by", [term])[0])
            elif tags:
                name = found.names[term] = re.sub(r"\\(.)", r"\1", tags.get("name", term))
                links = graph.out_edges(term, keys=True)
                found.parents[term] = [to for _, to, kind in links if kind in ("is_a", "part_of")]
                for synonym in tags.get("synonym", []):  # a renamed term keeps its old name so
                    if exact := re.match(r'"(.*)" EXACT', synonym):
                        found.current.setdefault(exact[1].lower(), term)
                former = tags.get("alt_id", [])
                found.current.update(dict.fromkeys([term, name.lower(), *former], term))
        return found

    def term(self, name: str) -> str | None:
        """By an id within the name, or by the name itself, also as MSigDB spells it."""
        spelled = re.sub(r"^go(bp|mf|cc)?_", "", name.lower()).replace("_", " ")
        keys = [name, *(f"GO:{digits}" for digits in GO_ID.findall(name)), name.lower(), spelled]
        terms = (self.current.get(key) for key in keys)
        return next((term for term in terms if term in self.names), None)

    def above(self, term: str) -> set[str]:
        """The term itself, and all that it is a kind or a part of."""
        found, waiting = {term}, [term]
        while waiting:
            new = {parent for parent in self.parents[waiting.pop()] if parent in self.names} - found
            found |= new
            waiting += new
        return found

    def propagate(
        self, sets: Mapping[str, Sequence[str]], ids: Mapping[str, str], log: Log
    ) -> tuple[dict[str, list[str]], dict[str, str]]:
        """Each term with the genes of those below it; and the name of each that goes by its id.

        Terms keep the names that they came with. `ids` has those of sets that go by a name.
        """
        terms = {name: self.term(ids.get(name, name)) for name in sets}
        if not (called := {term: name for name, term in terms.items() if term}):
            raise InputError(
                f"None of the sets is a term of {self.source}. The sets have {some(sets, 3)}; the "
                f"ontology has {some(self.names, 3)}. Name the sets by id, or leave ontology out."
            )
        if unknown := [name for name, term in terms.items() if not term]:
            log.warnings.append(
                f"{some(unknown, 3)} are no current terms of {self.source}, and stay as they are. "
                "Use an ontology of about the date of the annotation."
            )
        by_id = sum(term in name for term, name in called.items()) > len(called) / 2
        genes: dict[str, dict[str, None]] = {}
        for name, term in terms.items():
            members = dict.fromkeys(sets[name])
            for each in sorted(self.above(term)) if term else []:
                called.setdefault(each, each if by_id else self.names[each])
                genes.setdefault(called[each], {}).update(members)
            genes |= {} if term else {name: members}
        names = {name: self.names[term] for term, name in called.items() if GO_ID.fullmatch(name)}
        return {name: list(members) for name, members in genes.items()}, names


def gaf_sets(rows: list[list[str]]) -> dict[str, list[str]] | None:
    """Each term's genes, without those that are NOT annotated to it; None for another format."""
    rows = [row for row in rows if not row[0].lstrip('"').startswith("!")]
    if not rows or len(rows[0]) < _GAF_COLUMNS - 2 or not GO_ID.fullmatch(rows[0][4]):
        return None
    if short := [row for row in rows if len(row) < _GAF_COLUMNS - 2]:
        raise InputError(f"The GAF file is cut off at '{' '.join(short[0])}'. Download it again.")
    sets: dict[str, dict[str, None]] = {}
    for row in rows:
        if "NOT" not in row[3].upper().split("|"):
            # Other synonyms are often another gene's symbol.
            loci = [name for name in row[10].split("|") if _LOCUS.fullmatch(name)][:1]
            sets.setdefault(row[4], {})[" /// ".join([row[2], row[1], *loci])] = None
    return {term: list(genes) for term, genes in sets.items()}
