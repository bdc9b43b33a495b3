"""Sentences, filters and downloads of each design, against the result's own tables."""

import re

import numpy as np
import pandas as pd
import pytest
from browsing import downloaded, whole_list
from helpers import quietly

import tcgenes

pytestmark = pytest.mark.slow


def said(page, gene):
    page.evaluate("gene => go({ ...currentView(), gene })", gene)
    return page.inner_text("#card .about")


def figures(pattern, text):
    """The numbers at each # of the pattern."""
    found = re.search(pattern.replace("#", r"(-?[\d,]*\.?\d+)"), text)
    assert found, text
    return [float(number.replace(",", "")) for number in found.groups()]


def about(*values):
    return pytest.approx(list(values), abs=0.04)


def levels(result, gene):
    return result.curves(gene, np.unique(result.samples["time"]), kind="expression").pipe(
        lambda table: table.set_index([key for key in ("group", "time") if key in table])["mean"]
    )


def test_a_series(page, show):
    adata = tcgenes.simulate(600, 6, 3, effect=2, values="intensities")
    show(result := tcgenes.detect(adata))
    for gene in result.genes[:10]:
        row, curve = result.table.loc[gene], levels(result, gene)
        change = curve[row["peak_time"]] - curve[0]
        way = "rises" if row["direction"] > 0 else "falls"
        found = figures(f"from time # to then it {way} by #", text := said(page, gene))
        assert found == about(0, abs(change))
        assert figures("its start at time #", text) == [row["peak_time"]]

    calls = result.by_time(result.genes).groupby("time")["call"]
    widest = calls.apply(np.count_nonzero).idxmax()
    counts = [(calls.get_group(widest) == way).sum() for way in (1, -1)]
    story = page.inner_text("#story")
    assert figures("widest at time #, where # genes are up and # down", story) == [widest, *counts]

    page.select_option("#by-fold", "2")
    assert list(whole_list(page).index) == list(result.table.query("effect >= 1").index)
    page.select_option("#by-time", "2")
    rows = result.by_time(result.genes).query("time == 2 and call != 0 and abs(estimate) >= 1")
    saved = whole_list(page)
    assert list(saved.index) == list(rows["gene"])
    assert saved["change"].tolist() == pytest.approx(rows["estimate"].tolist(), rel=1e-4)

    card = pd.read_csv(downloaded(page, "[aria-label$='At each time as CSV']"), comment="#")
    own = result.by_time(saved.index[0]).iloc[1:]
    for end in ("lower", "upper"):
        assert card.filter(like=end).iloc[:, 0].tolist() == about(*own[end])


def test_groups(page, show):
    adata = tcgenes.simulate(600, 6, 3, groups=["wt", "ko"], effect=2, values="intensities")
    adata.X[:, -30:] += 0.5 * adata.obs[["time"]].to_numpy()  # alike in both groups
    show(result := tcgenes.detect(adata, group="group"))
    for gene in result.genes[:10]:
        peak, curves = result.table.loc[gene, "peak_time"], levels(result, gene)
        apart = curves["ko", peak] - curves["wt", peak]
        pattern = f"at time #, where it is # log units {'higher' if apart > 0 else 'lower'} in ko"
        assert figures(pattern, said(page, gene)) == about(peak, abs(apart))

    page.select_option("#by-group", "wt")
    within = result.within_groups().query("group == 'wt' and selected").set_index("gene")
    saved = whole_list(page)
    assert {*adata.var_names[-30:]} <= {*saved.index} == {*within.index}
    assert saved["effect"].to_dict() == pytest.approx(within["effect"].to_dict(), rel=1e-4)
    assert page.is_disabled("#by-time")  # single times are known for ko against wt alone
    assert "in wt at time 5" in said(page, adata.var_names[-1])


@pytest.fixture
def daily():
    """20 genes lose amplitude, 40 cycle alike, and 5 have a spike in both groups."""
    adata = tcgenes.simulate(600, range(0, 24, 3), 3, groups=["wt", "ko"], responding=0)
    time, ko = adata.obs[["time"]].to_numpy(), (adata.obs[["group"]] == "ko").to_numpy()
    wave = np.cos(2 * np.pi * (time - 9) / 24)
    adata.X[:, :20] += np.where(ko, 1.3, 3) * wave
    adata.X[:, 20:60] += 2 * wave
    adata.X[:, 60:65] += 5 * (time == 6)
    return adata


def test_a_period(page, show, daily):
    result = quietly(tcgenes.detect, daily, group="group", basis=tcgenes.Fourier(24), time_unit="h")
    show(result)
    rhythms, names = result.rhythms().set_index(["gene", "group"]), daily.var_names
    for gene in names[:5]:
        found = figures("weaker in ko than in wt: amplitude # against #", said(page, gene))
        assert found == about(*rhythms["amplitude"][gene][["ko", "wt"]])
        assert found == pytest.approx([1.3, 3], abs=0.5)
    alike = next(gene for gene in names[20:60] if gene not in result.genes)
    assert figures("# h against # h", said(page, alike)) == pytest.approx([9, 9], abs=1)
    assert "no clear rhythm" in said(page, names[60])
    assert "24 h" in page.inner_text(".headline")

    cycling = rhythms["cycles"].xs("wt", level="group")
    assert {*cycling.index[cycling]} >= {*names[:60]}
    assert figures("# genes clearly cycle in wt", page.inner_text("#story")) == [cycling.sum()]
    page.select_option("#by-group", "wt")
    page.fill("#by-effect", "2.5")
    saved, own = whole_list(page), rhythms["amplitude"].xs("wt", level="group")
    assert saved["amplitude"].to_dict() == pytest.approx(own[own >= 2.5].to_dict(), rel=1e-4)
    assert "direction" not in saved


def test_the_interval_of_a_common_shift_allows_for_samples_that_are_early_in_all_genes():
    held, found = 0, 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        adata = tcgenes.simulate(
            300, range(0, 24, 4), 2, groups=["a", "b"], responding=0, seed=seed
        )
        clock = adata.obs["time"] - 2 * (adata.obs["group"] == "b") + rng.normal(0, 0.7, 24)
        adata.X[:, :80] += 2 * np.cos(
            np.pi * (clock.to_numpy()[:, None] - rng.uniform(0, 24, 80)) / 12
        )
        result = quietly(tcgenes.detect, adata, group="group", basis=tcgenes.Fourier(24, 1))
        low, high = figures(r"shift:\s+#\s+to\s+#", " ".join(str(result).split()))
        held, found = held + (low < 2 < high), found + (low > 0)
    assert held >= 10
    assert found == 12


def test_a_trait(page, show):
    adata = tcgenes.simulate(500, 5, 6, responding=0)
    adata.obs["dose"] = dose = np.tile(np.arange(6.0), 5)
    adata.X[:, :30] -= (dose * adata.obs["time"].to_numpy() / 4)[:, None]
    show(result := quietly(tcgenes.detect, adata, trait="dose"))
    for gene in result.genes[:5]:
        found = figures("on dose at time #, where it is # log units lower", said(page, gene))
        assert found == about(*result.table.loc[gene, ["peak_time", "effect"]])
    assert "per unit of dose" in page.inner_text("#size")
    page.fill("#by-effect", "0.9")
    assert list(whole_list(page).index) == list(result.table.query("effect >= 0.9").index)


def test_a_contrast(page, show):
    adata = tcgenes.simulate(500, 5, 3, groups=["control", "a", "b"], responding=0)
    adata.X[:, :30] += (adata.obs["time"] * (adata.obs["group"] == "b")).to_numpy()[:, None]
    show(result := quietly(tcgenes.detect, adata, group="group", contrast="a - b"))
    for gene in result.genes[:5]:
        peak, curves = result.table.loc[gene, "peak_time"], levels(result, gene)
        pattern = r"most negative at time #\. The levels there are # in a(?:,| and) # in b"
        assert figures(pattern, said(page, gene)) == about(
            peak, curves["a", peak], curves["b", peak]
        )
    page.select_option("#by-time", "4")
    page.select_option("#by-way", "down")
    rows = result.by_time(result.genes).query("time == 4 and call < 0")
    assert whole_list(page)["change"].tolist() == pytest.approx(list(rows["estimate"]), rel=1e-4)


def test_a_subset_is_named(page, show):
    adata = tcgenes.simulate(300, groups=["liver", "lung"], effect=2)
    show(tcgenes.detect(adata, subset={"group": "lung"}))
    for part in ("h1", "#compared", "#paragraph"):
        assert "group = lung" in page.inner_text(part)
