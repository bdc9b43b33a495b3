"""Regulators with known activities."""

import numpy as np
import pandas as pd
import pytest
from helpers import quietly

import tcgenes
from tcgenes import InputError, TcgenesWarning
from tcgenes.cli import main

TIMES = np.array([0, 1, 2, 4, 6, 8, 12, 24])
ACTIVE = {"early": (1, 1), "middle": (6, -1), "late": (24, 1)}  # the peak, and the direction


def planted(seed=0, groups=None):
    """The targets of every regulator share noise, and the first three regulators respond."""
    rng = np.random.default_rng(seed)
    adata = tcgenes.simulate(3000, TIMES, values="intensities", groups=groups, seed=seed)
    step, network = np.searchsorted(TIMES, adata.obs["time"]), {}
    treated = (adata.obs["group"] == groups[1]).to_numpy() if groups else 1
    for name in [*ACTIVE, *(f"idle{i}" for i in range(60))]:
        genes = rng.choice(3000, 30 if name in ACTIVE else rng.choice([8, 30, 200]), replace=False)
        signs, activity = rng.choice([-1, 1], len(genes)), rng.normal(0, 0.05, adata.n_obs)
        if name in ACTIVE:
            peak, way = ACTIVE[name]
            activity += way * treated * np.exp(-((step - np.searchsorted(TIMES, peak)) ** 2))
        adata.X[:, genes] += np.outer(activity, signs)
        network[name] = dict(zip(adata.var_names[genes], signs, strict=True))
    return adata, network


def as_frame(network, weight="weight"):
    rows = [(name, *link) for name, own in network.items() for link in own.items()]
    return pd.DataFrame(rows, columns=["source", "target", weight])


@pytest.mark.parametrize("groups", [None, ["control", "treated"]])
def test_sign_peak_and_size(groups):
    adata, network = planted(groups=groups)
    result = quietly(tcgenes.detect, adata, group=groups and "group")
    table = result.activities(network).set_index("regulator")
    assert set(table.index[:3]) == set(ACTIVE)
    curves = result.activities(by="time").set_index(["regulator", "time"])
    for name, (peak, way) in ACTIVE.items():
        row, top = table.loc[name], curves.loc[name, peak]
        assert (row["peak_time"], row["direction"], row["qvalue"] <= 0.05) == (peak, way, True)
        assert row["onset_time"] < peak
        assert set(row["leading_genes"]) <= set(network[name])
        assert 0.5 < way * top["estimate"] < 1.2
        assert top["lower"] * top["upper"] > 0


def test_the_fdr_holds_whatever_the_size():
    tables = []
    for seed in range(1, 13):
        adata, network = planted(seed)
        table = quietly(tcgenes.detect, adata).activities(network)
        tables.append(table.assign(false=~table["regulator"].isin(ACTIVE), seed=seed))
    every = pd.concat(tables)
    called = every.query("qvalue <= 0.05")
    assert (~called["false"]).sum() == 3 * 12
    false = called.groupby("seed")["false"].mean()
    assert false.mean() <= 0.05 + false.sem()  # three true calls a study make it rough
    assert (every.query("false and n_targets == 200")["pvalue"] < 0.01).mean() < 0.03


def test_a_negated_regulon_goes_the_other_way():
    adata, network = planted()
    result, frame = quietly(tcgenes.detect, adata), as_frame(network)
    plain = result.activities(frame)
    negated = result.activities(frame.assign(weight=-frame["weight"]))
    assert negated["direction"].tolist() == (-plain["direction"]).tolist()
    pd.testing.assert_frame_equal(*(own.drop(columns="direction") for own in (plain, negated)))


def test_a_file_a_frame_and_a_mapping_agree_and_reach_every_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata, network = planted()
    adata.write_h5ad("study.h5ad")
    frame = as_frame(network, "mor")
    frame.assign(target=frame["target"].str.upper()).to_csv("network.csv")
    flags = "--regulators network.csv --activities found.tsv -o all.xlsx -o saved.h5ad"
    assert not main(["detect", "study.h5ad", *flags.split()])
    result = quietly(tcgenes.detect, adata)
    expected = result.activities(network)["pvalue"]
    for table in (
        result.activities(frame),
        pd.read_table("found.tsv"),
        pd.read_excel("all.xlsx", "regulators", engine="openpyxl"),
        tcgenes.load("saved.h5ad").activities(),
    ):
        np.testing.assert_allclose(table["pvalue"], expected)
    rows = [label.get_text() for label in tcgenes.pl.activities(result).get_yticklabels()]
    assert [name for name in rows if name in ACTIVE] == list(ACTIVE)


def test_bad_networks(result):
    with pytest.raises(InputError, match=r"(?s)Tp53.*gene\d|gene\d.*Tp53"):
        result.activities({"a": {"Tp53": 1, "Myc": 1}})
    with pytest.raises(InputError, match="no numbers"):
        result.activities({"a": dict.fromkeys(result.genes, "strong")})
    with pytest.raises(InputError, match="use enrich"):
        result.activities({"a": result.genes})
    with pytest.warns(TcgenesWarning, match="activities"):
        result.enrich({"a": dict.fromkeys(result.genes, -1)})


def test_a_title_is_passed_over_and_a_second_spelling_is_named(result, tmp_path):
    rows = [f"{'myc' if i else 'MYC'},{gene},1," for i, gene in enumerate(result.genes[:10])]
    (path := tmp_path / "network.csv").write_text("\n".join(["Table 2", "tf,target,mor,", *rows]))
    with pytest.warns(TcgenesWarning, match="'MYC', 'myc' differ only in their spelling"):
        assert result.activities(path)["n_targets"].tolist() == [9]
