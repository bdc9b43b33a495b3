import pytest

from tcgenes import InputError

OBO = """format-version: 1.2

[Term]
id: GO:0000001
name: response to stress

[Term]
id: GO:0000002
name: response to heat
alt_id: GO:0000009
is_a: GO:0000001 ! response to stress

[Term]
id: GO:0000003
name: protein refolding
relationship: part_of GO:0000002 ! response to heat

[Term]
id: GO:0000004
name: regulation of response to heat
relationship: regulates GO:0000002 ! response to heat

[Typedef]
id: part_of
"""


def test_a_term_has_the_genes_of_its_kinds_and_parts(result, tmp_path):
    top, last = result.genes, list(result.table.index[-20:])
    links = [(gene, "involved_in", 3) for gene in top[:20]] + [(top[20], "involved_in", 9)]
    links += [(gene, "NOT|involved_in", 3) for gene in last[:5]]
    links += [(gene, "involved_in", 4) for gene in last[5:]]
    rows = [
        f"DB\tid\t{g}\t{how}\tGO:{term:07}\tref\tIDA\t\tP" + "\t-" * 8 for g, how, term in links
    ]
    (tmp_path / "genes.gaf").write_text("\n".join(["!gaf-version: 2.2", *rows]))
    (tmp_path / "go.obo").write_text(OBO)
    table = result.enrich(tmp_path / "genes.gaf", ontology=tmp_path / "go.obo").set_index("name")
    assert table["n_genes"].to_dict() == {
        "response to stress": 21,
        "response to heat": 21,
        "protein refolding": 20,
        "regulation of response to heat": 15,
    }
    assert table["head"][:3].tolist() == [table["set"].iloc[0]] * 3


def test_sets_that_are_no_terms(result, tmp_path):
    (tmp_path / "go.obo").write_text(OBO)
    with pytest.raises(InputError, match="None of the sets is a term"):
        result.enrich({"mine": result.genes}, ontology=tmp_path / "go.obo")
    table = result.enrich({"GOBP_PROTEIN_REFOLDING": result.genes}, ontology=tmp_path / "go.obo")
    assert len(table) == 3
