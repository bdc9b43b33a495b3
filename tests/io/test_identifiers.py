# ruff: noqa: E501
import random

import numpy as np
import pandas as pd
import pytest

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.io.identifiers import assigned_symbols, each_gene, spellings
from tcgenes.io.networks import read_network
from tcgenes.io.ontology import go_sets
from tcgenes.support.log import Log

TABLE = tcgenes.simulate(200, seed=0).to_df().T
TIMES = tcgenes.simulate(200, seed=0).obs["time"].to_numpy()
SYMBOLS = [f"ABC{i}" for i in range(200)]


def detect(form, **options):
    ids = [form.format(5000 + i) for i in range(200)]
    return tcgenes.detect(TABLE.set_axis(ids), time=TIMES, **options)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("ENSG{:011}.7", "ENSG{:011}"),
        ("ENSG{:011}", "ENSG{:011}.12"),
        ("ENSG{:011}.3", "ENSG{:011}.4"),
        ("{}", "{}.0"),
        ("P{0};Q{0}", "Q{}"),
        ("Q{}", "P{0} /// Q{0}"),
    ],
)
def test_ids_match_in_annotations_and_sets(ours, theirs):
    names = [theirs.format(5000 + i) for i in range(200)]
    result = detect(ours, annotations=pd.DataFrame({"id": names, "symbol": SYMBOLS}))
    assert result.annotations.loc[ours.format(5007), "symbol"] == "ABC7"
    assert detect(ours).enrich({"a": names[:20], "b": names[20:]})["n_genes"].tolist() == [20]


def test_an_id_that_is_there_keeps_its_own_row():
    ids = [f"AT{i // 2}G.{i % 2 + 1}" for i in range(200)]
    about = pd.DataFrame({"id": ids, "symbol": SYMBOLS})
    result = tcgenes.detect(TABLE.set_axis(ids), time=TIMES, annotations=about)
    assert result.annotations["symbol"][ids].tolist() == SYMBOLS


@pytest.mark.parametrize(
    "columns",
    [
        {"GENE": "{}", "GENE_NAME": "binding protein {}", "GENE_SYMBOL": "ABC{}"},
        {"Gene Name": "binding protein {}", "ILMN_Gene": "ABC{}"},
        {"gene_assignment": "NM_{0} // ABC{0} // a/b protein // 1p3 // 7 /// X // ABC{0} // b // 1"},
        {"SPOT_ID": "NM_{0} // RefSeq // Homo sapiens protein (fly) (ABC{0}), mRNA. // chr1 // 100"},
    ],
)  # fmt: skip
def test_symbols_are_never_the_long_names(columns, tmp_path):
    about = {name: [form.format(i) for i in range(200)] for name, form in columns.items()}
    about = pd.DataFrame({"ID": [f"p{5000 + i}" for i in range(200)], **about})
    detect("p{}", annotations=about).export(tmp_path / "x.rnk")
    assert sorted(pd.read_table(tmp_path / "x.rnk", header=None)[0]) == sorted(SYMBOLS)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("GO:Process", "DNA repair///cell cycle, mitotic"),
        ("Gene Ontology Biological Process", "0006281 // DNA repair // inferred /// 0000278 // cell cycle, mitotic // x"),
        ("GO_ID", "GO:0006281(DNA repair)|GO:0000278(cell cycle, mitotic)"),
        ("Ontology_Process", "DNA repair [goid 6281] [evidence IEA]; cell cycle, mitotic [goid 278] [evidence TAS]"),
    ],
)  # fmt: skip
def test_go_terms_as_platforms_write_them(header, cell):
    about = pd.DataFrame({"GO:Function": "binding", "gorder": "x", header: [cell, "---", None]})
    sets, _, column = go_sets(about, ["a", "b", "c"])
    assert (sets, column) == ({"DNA repair": ["a"], "cell cycle, mitotic": ["a"]}, header)


def test_go_on_a_real_platform(shared):
    adata = tcgenes.read(shared / "geo/GDS507.soft.gz", annotations=shared / "geo/GPL97.annot.gz")
    sets, *_ = go_sets(adata.var, adata.var["Gene symbol"].tolist())
    assert "PRPF8" in sets["RNA splicing"]


def test_go_needs_an_annotation():
    with pytest.raises(InputError, match="no GO terms"):
        detect("p{}").enrich("GO")


def test_a_gmt_file_with_and_without_descriptions(tmp_path):
    result, file = detect("G{}"), tmp_path / "x.gmt"
    sets = [[f"G{5000 + i}" for i in range(start, start + 20)] for start in (0, 50, 100)]
    for description in ("NA", "", "GO:0006281", "DNA repair", "20"):
        file.write_text("".join("\t".join([s[0] + "s", description, *s]) + "\n" for s in sets))
        assert set(result.enrich(file)["n_genes"]) == {20}
    file.write_text("".join("\t".join([s[0] + "s", *s]) + "\n" for s in sets))
    with pytest.warns(TcgenesWarning, match="no descriptions"):
        assert set(result.enrich(file)["n_genes"]) == {20}


def test_nullable_annotations_are_saved(tmp_path):
    about = pd.DataFrame({"id": [f"p{5000 + i}" for i in range(199)], "gc": 0.25, "n": 3})
    for backend in ("numpy_nullable", "pyarrow"):
        result = detect("p{}", annotations=about.convert_dtypes(dtype_backend=backend))
        result.save(tmp_path / "x.h5ad")
        kept = tcgenes.load(tmp_path / "x.h5ad").annotations.loc[["p5000", "p5199"], ["gc", "n"]]
        np.testing.assert_array_equal(kept.astype(float), [[0.25, 3], [np.nan, np.nan]])


def test_any_text_is_parsed():
    rng = random.Random(0)
    pieces = [
        " // ",
        "///",
        ";",
        "|",
        "(",
        "), ",
        "[goid 1]",
        "GO:0000001",
        "ENSG1.",
        "0",
        "RefSeq",
    ]
    cells = ["".join(rng.choices([*pieces, "abc"], k=rng.randrange(14))) for _ in range(2000)]
    sets, *_ = go_sets(pd.DataFrame({"GO": cells}), cells)
    symbols = assigned_symbols(pd.DataFrame({"gene_assignment": cells}))
    assert all(name in member for name, members in sets.items() for member in members)
    assert all(own.split(" /// ")[0] in cell for own, cell in zip(symbols, cells, strict=True))
    assert all(part in cell.lower() for cell in cells for part in spellings(cell))


@pytest.mark.parametrize(
    ("text", "genes"),
    [
        ("PIP1;2", ["PIP1;2"]),
        ("PIP1;2;CDKA;1 /// PHO1;H3", ["PIP1;2", "CDKA;1", "PHO1;H3"]),
        ("12;34;7", ["12", "34", "7"]),
        ("C3;C5; F2", ["C3", "C5", "F2"]),
    ],
)
def test_a_semicolon_splits_lists_but_no_plant_symbol(text, genes):
    assert each_gene(text) == genes


def test_only_gencodes_length_is_no_id():
    assert "1657" not in spellings("ENST1.1|ENSG1.1|-|-|A-201|A|1657|protein_coding|")
    assert "7157" in spellings("TP53|7157")


def test_genes_that_differ_in_case_stay_apart():
    ids = ["Dl", "dl", "h", *SYMBOLS[3:]]
    result = tcgenes.detect(TABLE.set_axis(ids), time=TIMES)
    result.enrich({"a": ["Dl", "H", "abc5"], "b": ["dl", "h"], "c": ["DL", "ABC6"]}, min_genes=1)
    sets = {name: sorted(genes) for name, genes in result.analysis.enrichment.sets.items()}
    assert sets == {"a": ["ABC5", "Dl"], "b": ["dl", "h"], "c": ["ABC6"]}


def test_go_ids_come_from_ids_alone():
    about = pd.DataFrame({"GO:Process": ["3'-UTR decay///apoptosis"]})
    assert go_sets(about, ["a"])[1] == {}
    about["GO:Process ID"] = "GO:0061158///GO:0006915"
    assert go_sets(about, ["a"])[1] == {"3'-UTR decay": "GO:0061158", "apoptosis": "GO:0006915"}


@pytest.mark.parametrize("header", ["GOs", "go_id", "Gene Ontology (biological process)", "terms"])
def test_a_go_column_under_any_name(header):
    sets, *_ = go_sets(pd.DataFrame({header: ["GO:0000001,GO:0000002"] * 3}), list("abc"))
    assert sets == {"GO:0000001": list("abc"), "GO:0000002": list("abc")}


@pytest.mark.parametrize("name", ["x.gmx", "x.txt"])
def test_a_column_for_each_set(name, tmp_path):
    rows = ["A\tB", "na\tna", *(f"G{5000 + i}\t" + f"G{5100 + i}" * (i < 6) for i in range(9))]
    (tmp_path / name).write_text("\n".join(rows))
    sizes = detect("G{}").enrich(tmp_path / name).set_index("set")["n_genes"]
    assert sizes.to_dict() == {"A": 9, "B": 6}


@pytest.mark.parametrize(
    "text",
    [
        "A\tx\tActivation\t1;2\nA\ty\tRepression\t3\nA\tz\tUnknown\t4\n",
        "Gene1,Gene2,Mode\nA,x,activates\nA,y,inhibits\nA,z,?\n",
        "target,tf,sign\nx,A,+\ny,A,-\nx,A,+\n",
        "source,target,is_stimulation,is_inhibition\nA,x,True,False\nA,y,0,1\nA,z,1,1\n",
        "source,target,weight,refs\nA,x,1,a;1;2\nA,y,-1,b;3;4\n",
    ],
)
def test_signs_in_words_and_flags(text, tmp_path):
    (tmp_path / "net").write_text(text)
    links, _ = read_network(tmp_path / "net", Log())
    assert links.to_numpy().tolist() == [["A", "x", 1], ["A", "y", -1]]
