import os
import pickle
import subprocess
import sys
from contextlib import nullcontext

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, rename

import tcgenes

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("simulated", "design"),
    [
        ({"missing": 0.1}, {"basis": tcgenes.Fourier(16)}),
        ({"groups": ["a", "b/c", "d"], "subject_sd": 1}, {"group": "group", "subject": "subject"}),
        ({"groups": ["a", "b", "c"], "values": "counts"}, {"group": "group", "contrast": "b - c"}),
        ({"values": "intensities"}, {"threshold": 0.5, "method": "paper"}),
        ({"responding": 0}, {"basis": tcgenes.Wavelet("haar"), "fdr": 1e-9}),
    ],
)
def test_a_result_comes_back_whole(tmp_path, simulated, design):
    adata = rename(tcgenes.simulate(240, effect=2, **simulated), ["=1+1", "a/b", "β"])
    adata.X[:, 4] = np.nan
    adata.var["GO/term"] = np.array(["x", None] * 120, dtype=object)
    result = tcgenes.detect(adata, **design)
    result.save(tmp_path / "first.h5ad")
    tcgenes.load(tmp_path / "first.h5ad").save(tmp_path / "second.h5ad")
    loaded = tcgenes.load(tmp_path / "second.h5ad")
    assert (loaded.params, loaded.notes, repr(loaded)) == (
        result.params,
        result.notes,
        repr(result),
    )
    for part in (
        lambda r: r.table,
        lambda r: r.samples,
        lambda r: r.coefficients,
        lambda r: r.profiles([1, 2.5]),
        lambda r: r.curves(["a/b", "gene005"], [1, 2.5], kind="expression"),
        lambda r: r.clusters(),
        lambda r: r.by_time(),
        lambda r: r.by_group() if "group" in design else r.table,
    ):
        pd.testing.assert_frame_equal(
            part(loaded), part(result), check_index_type=False, check_dtype=False
        )
    result.export(tmp_path / "result.csv")
    loaded.export(tmp_path / "loaded.csv")
    assert (tmp_path / "loaded.csv").read_bytes() == (tmp_path / "result.csv").read_bytes()


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_every_format_still_opens(tmp_path, version):
    """The stored file and its export are never rewritten: users have such files."""
    result = tcgenes.load(ROOT / "tests" / "files" / f"result_format_{version}.h5ad")
    expected = pd.read_csv(ROOT / "tests" / "files" / f"result_format_{version}.csv", index_col=0)
    assert list(result.table.index) == list(expected.index)
    np.testing.assert_allclose(result.table["score"], expected["score"])
    np.testing.assert_allclose(result.profiles([3])[3], expected["profile_at_3"])
    np.testing.assert_allclose(result.curves(expected.index, [3])["upper"], expected["upper_at_3"])
    assert result.annotations["symbol"].iloc[0] == "S0"
    stored = result.table.copy()
    with (
        pytest.warns(tcgenes.TcgenesWarning, match="a newer model")
        if version < 5
        else nullcontext()
    ):
        result.report(tmp_path / "report.html")
    assert result.table.equals(stored)
    result.export(tmp_path / "ranking.xlsx", clusters=True)
    assert (result.by_time(result.genes[0])["qvalue"] < 0.01).any()


def test_nested_subjects_in_format_1_are_still_compared_by_shape():
    result = tcgenes.load(ROOT / "tests" / "files" / "result_format_1_subjects.h5ad")
    sets = {"top": result.genes[:8], "last": list(result.table.index[-8:])}
    with pytest.warns(tcgenes.TcgenesWarning, match="a newer model"):
        table = result.enrich(sets)
    assert table.query("qvalue <= 0.05")["set"].tolist() == ["top"]
    changes = result.by_time(result.genes[0]).set_index("time")
    assert changes.loc[0, "estimate"] == 0
    assert changes["qvalue"].min() < 0.01


def test_format_2_keeps_the_question_and_the_gene_sets():
    result = tcgenes.load(ROOT / "tests" / "files" / "result_format_2.h5ad")
    assert (result.params["contrast"], result.params["subject"]) == ("b - a", "subject")
    assert result.enrich()["set"].tolist() == ["responding", "first"]


def test_format_4_keeps_the_verdict_the_arguments_and_the_regulators():
    result = tcgenes.load(ROOT / "tests" / "files" / "result_format_4.h5ad")
    assert result.verdict.sound
    assert result.arguments == {"group": "group", "subject": "subject", "time_unit": "h"}
    assert result.activities()["regulator"].tolist() == ["driver", "idle"]
    assert result.differences()["kind"].mode()[0] == "gained"


def test_format_5_keeps_the_weights_and_the_doubts_as_records():
    result = tcgenes.load(ROOT / "tests" / "files" / "result_format_5.h5ad")
    (doubt,) = result.verdict.doubts
    assert (doubt.cause, doubt.samples) == ("noisy", ["control_t2_r1"])
    assert result.samples["weight"].idxmin() == "control_t2_r1"


def test_other_files_are_refused(adata, result, tmp_path):
    adata.write_h5ad(tmp_path / "table.h5ad")
    with pytest.raises(tcgenes.InputError, match="no result"):
        tcgenes.load(tmp_path / "table.h5ad")
    result.save(tmp_path / "new.h5ad")
    (tmp_path / "cut.h5ad").write_bytes((tmp_path / "new.h5ad").read_bytes()[:5000])
    with pytest.raises(tcgenes.InputError, match="truncated"):
        tcgenes.load(tmp_path / "cut.h5ad")
    with h5py.File(tmp_path / "new.h5ad", "r+") as file:
        file["uns/tcgenes_result/format_version"][()] = 99
    with pytest.raises(tcgenes.InputError, match=r"format version 99.*Upgrade"):
        tcgenes.load(tmp_path / "new.h5ad")


def test_a_loaded_result_spares_its_file_and_its_inputs(adata, tmp_path):
    adata.write_h5ad(tmp_path / "in.h5ad")
    tcgenes.detect(tmp_path / "in.h5ad").save(tmp_path / "out.h5ad")
    loaded = pickle.loads(pickle.dumps(tcgenes.load(tmp_path / "out.h5ad")))
    for name in ("in.h5ad", "out.h5ad"):
        with pytest.raises(tcgenes.InputError, match="would change the input"):
            loaded.report(tmp_path / name)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize(
    ("name", "room"), [*(("a.h5ad", 1000 * kb) for kb in (3, 45, 70, 95, 300)), ("a.xlsx", 3000)]
)
def test_a_full_disk_is_one_error(tmp_path, name, room):
    import resource

    (tmp_path / name).write_text("kept")
    run = subprocess.run(
        # A cache of bytecode would be cut short too.
        [sys.executable, "-B", "-m", "tcgenes", "demo", "-o", tmp_path / name],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr.count("\n")) == (2, 1), run.stderr
    assert "Make room" in run.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_one_error():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "tcgenes", "demo"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1), run.stderr
