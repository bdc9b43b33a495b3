"""Against what limma, edgeR and tximport get from our seeded inputs: see references/make.R."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import tcgenes
from tcgenes.model import settings
from tcgenes.noise.variance_prior import prior_from_squares
from tcgenes.preprocess.background import normexp
from tcgenes.preprocess.quantiles import equalise
from tcgenes.support.tuning import Tuning

HERE = ROOT / "tests" / "references"


def stored(name):
    return pd.read_csv(HERE / f"{name}.csv", index_col=0)


def last_time(result, genes):
    return result.by_time().query("time == 12").set_index("gene").loc[genes]


def test_fold_changes_and_moderated_t_tests_are_limmas(monkeypatch):
    monkeypatch.setattr(settings, "TUNING", Tuning(variance_spread=1e-4))  # limma's even weights
    limma = stored("limma")
    ours = last_time(tcgenes.detect(stored("arrays"), whiten=False), limma.index)
    np.testing.assert_allclose(ours["observed"], limma["lfc"], atol=1e-6)
    np.testing.assert_allclose(np.log10(ours["pvalue"]), np.log10(limma["p"]), rtol=0.15, atol=0.02)


def test_the_variance_prior_is_limmas():
    limma = stored("limma")
    squares, ones = 8 * limma["variance"].to_numpy(), np.ones(len(limma))
    prior = prior_from_squares(squares, 8 * ones, None, ones)
    assert prior.nu == pytest.approx(limma["prior_df"].iloc[0], rel=0.01)
    assert prior.s0(ones)[0] ** 2 == pytest.approx(limma["prior_variance"].iloc[0], rel=0.01)


@pytest.mark.parametrize(
    ("values", "rival", "p"), [("arrays", "limma", "F_p"), ("counts", "edger", "p")]
)
def test_the_rivals_sure_genes_are_selected_and_few_false_ones(values, rival, p):
    theirs, genes = stored(rival)[p], pd.Index(tcgenes.detect(stored(values)).genes)
    assert (theirs < 1e-4).sum() > 10
    assert theirs.index[theirs < 1e-4].isin(genes).all()
    assert (genes > "g040").sum() <= 2


def test_library_sizes_and_fold_changes_are_near_edgers():
    edger, result = stored("edger"), tcgenes.detect(stored("counts"))
    assert np.median(np.abs(last_time(result, edger.index)["observed"] - edger["lfc"])) < 0.04
    sizes = result.analysis.fitted().experiment.libraries.sizes
    assert np.ptp(np.log(sizes / stored("edger_sizes")["size"][result.samples.index])) < 0.08


def test_quantiles_and_normexp_are_limmas():
    expected, spots = stored("limma_quantiles"), stored("limma_normexp")
    gappy = stored("arrays").loc[expected.index, expected.columns].mask(expected.isna())
    np.testing.assert_allclose(equalise(gappy.T.to_numpy(copy=True)), expected.T, atol=1e-5)
    np.testing.assert_allclose(
        normexp(spots["signal"].to_numpy(float)), spots["normexp"], rtol=0.01
    )


def test_length_scaled_counts_are_tximports():
    expected = stored("tximport")
    adata = tcgenes.read(HERE / "salmon", annotations=HERE / "tx2gene.csv", collapse="gene_id")
    ours = adata.to_df().T.loc[expected.index, expected.columns]
    np.testing.assert_allclose(ours, expected, rtol=1e-5)
