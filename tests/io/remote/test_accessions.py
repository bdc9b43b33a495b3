"""GEO's tree, and each way in which it fails, on a server of our own."""

import gzip
import ssl
import tarfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
import urllib3

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.cli import main
from tcgenes.experiment.simulation import example
from tcgenes.io.remote import download

SERIES = "/series/GSE3nnn/GSE3431"
MATRIX = f"{SERIES}/matrix/GSE3431_series_matrix.txt.gz"
ANNOTATION = "/platforms/GPLnnn/GPL90/annot/GPL90.annot.gz"
TABLE = example().to_df().T.head(300)
PLATFORM = "!platform_table_begin\nID\tGene symbol\tGO\tGO\n{}!platform_table_end\n".format(
    "".join(f"{gene}\tS{i // 2} /// T{i}\ta\tb\n" for i, gene in enumerate(TABLE.index[:-2]))
)


def matrix(platform="GPL90", titles=TABLE.columns):
    ids = [f"GSM{i + 1}" for i in range(len(titles))]
    rows = {"title": titles, "geo_accession": ids, "platform_id": [platform] * len(ids)}
    about = "".join("\t".join([f"!Sample_{key}", *row]) + "\n" for key, row in rows.items())
    values = TABLE.iloc[:, : len(ids)].set_axis(ids, axis=1).to_csv(sep="\t", index_label="ID_REF")
    text = (
        f"!Series_title\tx\n{about}!series_matrix_table_begin\n{values}!series_matrix_table_end\n"
    )
    return gzip.compress(text.encode())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.tree.get(self.path, 404)
        answer = answer.pop(0) if isinstance(answer, list) else answer
        if answer == "stall":
            return time.sleep(0.5)
        body = b"" if isinstance(answer, int) else matrix() if answer == "half" else answer
        self.send_response(answer if isinstance(answer, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if answer == "half" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def geo(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.tree = {
            MATRIX: matrix(),
            ANNOTATION: gzip.compress(f"^Annotation\n{PLATFORM}".encode()),
        }
        server.asked, server.cache = [], tmp_path / "cache"
        monkeypatch.setenv("TCGENES_GEO_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("TCGENES_CACHE", str(server.cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "PAUSE", 0.001)
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_an_accession_is_the_whole_analysis_and_then_works_offline(geo, tmp_path, capsys):
    assert main(["detect", "GSE3431", "--report", "out.html", "-o", "out.rnk"]) == 0
    summary = " ".join(capsys.readouterr().err.split())
    assert "298 of 300 ids matched" in summary
    assert " /// T" in summary
    names = pd.read_table("out.rnk", header=None)[0]
    assert sorted(names) == sorted([*(f"S{i}" for i in range(149)), *TABLE.index[-2:]])
    assert geo.asked == [MATRIX, ANNOTATION]
    geo.tree.clear()
    adata = tcgenes.read("gse3431")
    assert adata.var.iloc[0].tolist() == ["S0 /// T0", "a", "b"]
    assert main(["inspect", "GSE3431"]) == 0
    assert len(geo.asked) == 2


def test_only_an_accession_causes_a_download(geo, tmp_path):
    TABLE.to_csv(tmp_path / "GSE3431")
    assert tcgenes.read("GSE3431").shape == (20, 300)
    with pytest.raises(InputError, match="does not exist"):
        tcgenes.read("GSE3431.txt")
    assert not geo.asked


def test_a_dataset(geo, shared):
    geo.tree["/datasets/GDSnnn/GDS507/soft/GDS507.soft.gz"] = (
        shared / "geo/GDS507.soft.gz"
    ).read_bytes()
    geo.tree["/platforms/GPLnnn/GPL97/annot/GPL97.annot.gz"] = (
        shared / "geo/GPL97.annot.gz"
    ).read_bytes()
    adata = tcgenes.read("GDS507")
    assert adata.var.loc["200000_s_at", "Gene symbol"] == "PRPF8"
    assert adata.var.filter(like="GO:").shape[1] == 6


def test_an_unknown_accession(geo):
    with pytest.raises(InputError, match="GSE12: it is mistyped, still private, or was deleted"):
        tcgenes.read("GSE12")
    assert geo.asked[0].startswith("/series/GSEnnn/GSE12/")


def test_passing_faults_are_tried_again(geo, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT", 0.3)
    geo.tree[MATRIX] = [403, 429, "stall", matrix()]
    assert tcgenes.read("GSE3431").n_vars == 300


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (503, "HTTP 503"),
        (b"<!DOCTYPE html><title>Checking your browser</title>", "a web page"),
        ("half", "truncated"),
        (matrix()[:-100], "truncated"),
        (gzip.compress(gzip.decompress(matrix())[:-100]), "not a whole file"),
    ],
    ids=range(5),
)
def test_a_lasting_fault_gives_one_error_and_keeps_nothing(geo, answer, message):
    geo.tree[MATRIX] = answer
    with pytest.raises(InputError, match=message):
        tcgenes.read("GSE3431")
    assert (len(geo.asked), list(geo.cache.glob("*"))) == (4 if answer == 503 else 1, [])


def test_several_platforms(geo):
    names = [f"GSE3431-{platform}_series_matrix.txt.gz" for platform in ("GPL90", "GPL91")]
    links = "".join(f'<a href="../../{name}">{name}</a>' for name in names)
    geo.tree |= {
        MATRIX: 404,
        f"{SERIES}/matrix/": links.encode(),
        f"{SERIES}/matrix/{names[0]}": matrix(),
    }
    with pytest.raises(InputError, match=r"several platforms.*'GPL90', 'GPL91'"):
        tcgenes.read("GSE3431")
    assert tcgenes.read("GSE3431", platform="GPL90").n_vars == 300
    assert sorted(path.name for path in geo.cache.iterdir()) == ["GPL90.annot.gz", names[0]]


def test_without_curated_annotation_the_family_file_serves(geo):
    family = f"^SERIES = GSE3431\n^PLATFORM = GPL9\n^PLATFORM = GPL90\n{PLATFORM}^SAMPLE = GSM1\n"
    geo.tree[ANNOTATION] = 404
    with pytest.warns(TcgenesWarning, match="no symbols"):
        assert tcgenes.detect("GSE3431").genes
    geo.tree[f"{SERIES}/soft/GSE3431_family.soft.gz"] = gzip.compress(family.encode())
    assert tcgenes.read("GSE3431").var["Gene symbol"].iloc[2] == "S1 /// T2"


def test_a_sequencing_series_names_its_files_and_serves_as_a_sheet(geo, shared):
    folder, name = "/series/GSE99nnn/GSE99709", "GSE99709_series_matrix.txt.gz"
    geo.tree[f"{folder}/matrix/{name}"] = (shared / "geo" / name).read_bytes()
    geo.tree[f"{folder}/suppl/"] = b'<a href="/geo/">Parent</a><a href="GSE99709_RAW.tar">x</a>'
    with pytest.raises(InputError, match=r"Seq-counts\.csv\.gz.*_RAW\.tar.*samples='GSE99709'"):
        tcgenes.read("GSE99709")
    TABLE.iloc[:, :2].set_axis(["EC2_6", "EV2_6"], axis=1).to_csv("counts.csv")
    with pytest.warns(TcgenesWarning, match="also lists"):
        adata = tcgenes.read("counts.csv", samples="GSE99709")
    assert adata.obs["treated with"].tolist() == ["100ng/ul CNTF", "Vehicle"]


def test_with_a_cdf_a_series_is_read_from_its_cel_files(geo, shared, tmp_path):
    affy = shared / "raw" / "affy"
    with tarfile.open(tmp_path / "raw.tar", "w") as tar:
        for i, file in enumerate(sorted(affy.glob("Test??.v4.CEL.gz")), 1):
            tar.add(file, f"GSM{i}_x.CEL.gz")
    geo.tree[MATRIX] = matrix(titles=["0h", "1h", "2h", "4h"])
    geo.tree[f"{SERIES}/suppl/GSE3431_RAW.tar"] = (tmp_path / "raw.tar").read_bytes()
    with pytest.warns(TcgenesWarning, match="no symbols"):
        adata = tcgenes.read("GSE3431", cdf=affy / "Test3.xda.CDF.gz")
    assert (adata.n_vars, adata.obs["time"].tolist()) == (345, [0, 1, 2, 4])


MEANS = 200 + 200 * np.outer(np.arange(300) < 30, [0, 0, 1, 1, 2, 2])
COUNTS = pd.DataFrame(
    np.random.default_rng(0).poisson(MEANS),
    pd.RangeIndex(5000, 5300, name="GeneID"),
    [f"GSM{i + 1}" for i in range(6)],
)
TITLES = [f"liver {time}h rep{r}" for time in (0, 2, 8) for r in (1, 2)]
NCBI, OWN = "GSE3431_raw_counts_GRCm39_NCBI.tsv.gz", f"{SERIES}/suppl/GSE3431_"
FILE = "/download/?format=file&type=rnaseq_counts&"


def packed(table):
    return gzip.compress(table.to_csv(sep="\t").encode())


def sequenced(geo, *files):
    rows = {"title": TITLES, "geo_accession": COUNTS.columns, "platform_id": ["GPL90"] * 6}
    rows["description"] = [f"Library name: L{i}" for i in range(6)]
    rows["supplementary_file_1"] = [f"ftp://x/{name}_a.txt.gz" for name in COUNTS]
    about = "".join("\t".join([f"!Sample_{key}", *row]) + "\n" for key, row in rows.items())
    text = f"{about}!series_matrix_table_begin\nID_REF\n!series_matrix_table_end\n"
    geo.tree[MATRIX] = gzip.compress(text.encode())
    geo.tree[f"{SERIES}/suppl/"] = "".join(f'<a href="GSE3431_{f}">' for f in files).encode()


@pytest.fixture
def ncbi(geo, monkeypatch):
    monkeypatch.setenv("TCGENES_GEO_DOWNLOAD_URL", f"http://127.0.0.1:{geo.server_port}/download/")
    sequenced(geo)
    about = pd.DataFrame({"Symbol": [f"Abc{i}" for i in range(300)]}, COUNTS.index)
    about["GOProcessID"] = [f"GO:{i // 30:07}" for i in range(300)]
    about["GOProcess"] = [f"process {i // 30}" for i in range(300)]
    geo.tree[f"{FILE}acc=GSE3431&file={NCBI}"] = packed(COUNTS.drop(columns="GSM3"))
    geo.tree[f"{FILE}file=Mouse.GRCm39.annot.tsv.gz"] = packed(about)
    return geo


def test_a_sequencing_series_ends_in_processes_and_then_works_offline(ncbi, capsys):
    command = ["detect", "GSE3431", "--gene-sets", "GO", "--enrichment", "go.csv", "-o", "x.rnk"]
    for _ in range(2):
        assert main(command) == 0
        summary = " ".join(capsys.readouterr().err.split())
        assert "lacks the samples 'GSM3'" in summary
        assert "direct annotations" in summary
        assert pd.read_csv("go.csv")["set"][0] == "process 0"
        assert pd.read_table("x.rnk", header=None)[0][0].startswith("Abc")
        ncbi.tree.clear()


def test_a_challenge_page_is_named_and_not_kept(ncbi):
    page = b"<html><title>Checking your browser - reCAPTCHA</title></html>"
    ncbi.tree[f"{FILE}acc=GSE3431&file={NCBI}"] = page
    with pytest.raises(InputError, match="challenge"):
        tcgenes.read("GSE3431")
    assert not list(ncbi.cache.glob("*counts*"))


@pytest.mark.parametrize("names", [COUNTS.columns, TITLES, [f"L{i}" for i in range(6)]])
def test_the_series_own_counts_are_matched_by_name(geo, names):
    sequenced(geo, "table.tsv.gz", "FPKM.tsv.gz", "peaks.bed.gz", "levels.tsv.gz")
    table = COUNTS.set_axis(names, axis=1).iloc[:, ::-1]
    geo.tree |= {f"{OWN}table.tsv.gz": packed(table), f"{OWN}levels.tsv.gz": packed(table / 7)}
    adata = tcgenes.read("GSE3431")
    assert adata.to_df().T[COUNTS.columns].to_numpy().tolist() == COUNTS.to_numpy().tolist()
    assert adata.obs["time"].tolist() == [8, 8, 2, 2, 0, 0]
    assert not any("download" in path or "FPKM" in path for path in geo.asked)


def test_two_tables_of_counts_are_listed(geo):
    sequenced(geo, "genes.tsv.gz", "exons.tsv.gz")
    geo.tree |= {f"{OWN}{name}.tsv.gz": packed(COUNTS) for name in ("genes", "exons")}
    with pytest.raises(InputError, match=r"Each of 'GSE3431_genes.tsv.gz', 'GSE3431_exons.tsv.gz'"):
        tcgenes.read("GSE3431")


def test_each_samples_counts_in_the_archive(geo, tmp_path):
    sequenced(geo, "RAW.tar")
    with tarfile.open(tmp_path / "raw.tar", "w") as archive:
        for name, column in COUNTS.items():
            column.to_csv(tmp_path / f"{name}_a.txt.gz", sep="\t", header=False)
            archive.add(f"{name}_a.txt.gz")
    geo.tree[f"{OWN}RAW.tar"] = (tmp_path / "raw.tar").read_bytes()
    assert tcgenes.read("GSE3431").X.T.tolist() == COUNTS.to_numpy().tolist()


def test_an_outage_page_is_not_taken_for_an_answer(geo):
    del geo.tree[MATRIX]
    geo.tree[f"{SERIES}/matrix/"] = b"<html>This service is down for maintenance</html>"
    with pytest.raises(InputError, match="as in an outage"):
        tcgenes.read("GSE3431")


def test_a_certificate_error_gets_its_own_advice(geo, monkeypatch):
    def refuse(*_):
        raise ssl.SSLCertVerificationError("unable to get local issuer certificate")

    monkeypatch.setattr(urllib3.connection.HTTPConnection, "connect", refuse)
    with pytest.raises(InputError, match="SSL_CERT_FILE"):
        tcgenes.read("GSE3431")
