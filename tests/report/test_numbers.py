"""What the page shows is what the result's tables hold."""

import numpy as np
import pytest
from browsing import column, listed, numbers, table_of, whole_list
from helpers import quietly

import tcgenes
from tcgenes.tables.curves import Drawing

pytestmark = pytest.mark.slow


def close(cells, values):
    return numbers(cells) == pytest.approx(list(values), abs=0.006)


def test_a_series(page, show, result):
    show(result)
    top, shown = result.table.head(20), table_of(page, "#table")
    assert listed(page) == list(top.index)
    assert close(column(shown, "Effect"), top["effect"])
    assert close(column(shown, "Peak"), top["peak_time"])
    assert column(shown, "Way").tolist() == top["direction"].map({1: "up", -1: "down"}).tolist()

    own = result.by_time(top.index[0]).iloc[1:]
    card = table_of(page, "#card [data-table=by_time]")
    assert close(column(card, "Fitted"), own["estimate"])
    assert close(column(card, "Observed"), own["observed"])

    calls = result.by_time(result.genes).groupby("time")["call"]
    counts = table_of(page, "#counts")
    assert close(counts["Up"], calls.apply(lambda call: (call > 0).sum()))
    assert close(counts["Down"], calls.apply(lambda call: (call < 0).sum()))
    kinds = table_of(page, "#kinds")
    expected = result.dynamics()["kind"].value_counts()
    assert dict(zip(kinds["Kind"], numbers(kinds["Genes"]), strict=True)) == expected.to_dict()
    assert page.inner_text("#paragraph") == result.methods()


@pytest.fixture
def opposed():
    """Cold raises 30 genes and heat lowers them further. Heat alone moves 20 more."""
    adata = tcgenes.simulate(600, 6, 3, groups=["control", "cold", "heat"], responding=0)
    u = adata.obs[["time"]].to_numpy() / adata.obs["time"].max()
    adata.X[:, :30] += u * np.repeat([0, 2, -4], 18)[:, None]
    adata.X[:, 30:50] += 3 * u * (adata.obs[["group"]] == "heat").to_numpy()
    return tcgenes.detect(adata, group="group")


def test_a_chosen_group_shows_its_own_numbers(page, show, opposed):
    show(opposed)
    page.select_option("#by-group", "cold")
    cold = opposed.by_group().query("group == 'cold' and selected").set_index("gene")
    shown = table_of(page, "#table")
    assert listed(page) == list(cold.index[:20])
    assert close(column(shown, "Effect"), cold["effect"][:20])
    assert set(column(shown, "Way")) == {"up"}
    saved = whole_list(page)
    assert saved["qvalue"].tolist() == pytest.approx(cold["qvalue"].tolist(), rel=1e-4)
    assert (saved["direction"][:20] == 1).all()  # the overall one is heat's, which is -1
    assert saved["effect"].tolist() == pytest.approx(cold["effect"].tolist(), rel=1e-4)
    assert page.locator("#card .line").count() == 3

    page.select_option("#by-group", "heat")
    page.select_option("#by-show", "only")
    chosen = opposed.by_group().pivot(index="gene", columns="group", values="selected")
    assert set(whole_list(page).index) == set(chosen.index[chosen["heat"] & ~chosen["cold"]])
    page.select_option("#by-way", "down")
    assert not {f"gene{n:03d}" for n in range(31, 51)} & set(listed(page))


def test_a_group_above_the_reference_is_up_although_the_gap_has_shrunk(page, show):
    adata = tcgenes.simulate(500, 6, 3, groups=["wt", "ko"], responding=0, values="intensities")
    u = adata.obs[["time"]].to_numpy() / adata.obs["time"].max()
    adata.X[:, :30] += (5 - 3 * u) * (adata.obs[["group"]] == "ko").to_numpy()
    show(quietly(tcgenes.detect, adata, group="group", baseline="flat"))
    assert "higher in ko than in wt" in page.inner_text("#card .about")
    assert "falls by" in page.inner_text("#card .about")
    assert "down" not in page.inner_text("#card").lower().replace("download", "").split()[:60]
    assert "since" in page.inner_text("#compared")


def test_each_group_has_its_own_rhythm(page, show):
    adata = tcgenes.simulate(500, range(0, 48, 4), 2, groups=["wt", "ko"], responding=0)
    angle = 2 * np.pi * adata.obs[["time"]].to_numpy() / 24
    ko = (adata.obs[["group"]] == "ko").to_numpy()
    adata.X[:, :30] += np.where(ko, np.cos(angle - np.pi), 3 * np.cos(angle - np.pi / 2))
    result = tcgenes.detect(adata, group="group", basis=tcgenes.Fourier(24, harmonics=1))
    show(result)
    card, own = table_of(page, "#card [data-table=rhythms]"), result.rhythms(result.genes[0])
    assert card["Group"].tolist() == ["wt", "ko"]
    assert close(card.iloc[:, 1], own["amplitude"])
    assert numbers(card.iloc[:, 1]) == pytest.approx([3, 1], abs=0.35)
    assert numbers(card.iloc[:, 2]) == pytest.approx([6, 12], abs=1)


def test_sets_and_regulators_lead_to_their_genes_and_back(page, show, result):
    rising = result.table.query("selected and direction > 0").index[:12]
    sets = result.enrich({"rising": rising, "idle": result.table.index[-20:]})
    result.activities({"driver": dict.fromkeys(rising, -1)})
    show(result)
    shown = table_of(page, "#sets").iloc[0]
    assert (shown["Name"], shown["Genes"], shown["Way"]) == ("rising", "12", "up")
    assert float(shown["q"]) == pytest.approx(sets["qvalue"][0], rel=0.5)
    assert table_of(page, "#regulators")["Way"].tolist() == ["down"]
    page.click("#sets a[data-gene]")
    assert page.inner_text("#card h3") == sets["leading_genes"][0][0]
    page.click("#card >> text=rising")
    assert listed(page) == list(rising)
    page.click("#card >> text=/^Pattern \\d/")
    pattern = result.clusters()["cluster"]
    assert set(whole_list(page).index) == set(pattern.index[pattern == pattern[rising[0]]])


def test_the_plot_has_the_genes_values(page, show):
    adata = tcgenes.simulate(300, groups=["a", "b"], effect=2)
    adata.X[:, 3], adata.X[0, 0] = np.nan, np.nan
    show(tcgenes.detect(adata, group="group"), f"#gene={adata.var_names[0]}")
    tips = page.locator("#card .points title").all_text_contents()
    drawn = {tip.partition(":")[0]: float(tip.rpartition(" ")[2]) for tip in tips}
    assert drawn == pytest.approx(adata.to_df().iloc[1:, 0].to_dict(), abs=0.02)
    assert [page.locator(f"#card .{part}").count() for part in ("line", "band")] == [2, 2]
    page.fill("#by-search", adata.var_names[3])
    assert "no values" in page.inner_text("#card")


@pytest.mark.parametrize(
    ("times", "basis"), [([0, 1, 3, 9, 27], "legendre"), (range(0, 24, 4), tcgenes.Fourier(24))]
)
def test_the_page_draws_the_curve_that_python_does(page, show, times, basis):
    adata = tcgenes.simulate(300, list(times), values="counts", effect=3)
    show(result := tcgenes.detect(adata, basis=basis))
    drawn = page.evaluate("finely(plots.spans[0], unpack(0).curves[0], unpack(0).halves[0])[0]")
    expected = tcgenes.pl.profiles(result, result.genes[0]).lines[0].get_ydata()
    assert drawn == pytest.approx(list(expected), abs=0.03)


def test_the_page_draws_the_pattern_that_python_does(page, show):
    show(result := tcgenes.detect(tcgenes.simulate(600, [0, 1, 3, 9, 27], effect=3)))
    layer = "JSON.parse(byId('figures').textContent).patterns[0].layers[2]"
    drawn = page.evaluate(f"smoothed({layer})")
    line = max(tcgenes.pl.clusters(result).flat[0].lines, key=lambda line: len(line.get_xdata()))
    assert len(drawn["x"]) > 50
    expected = np.interp(drawn["x"], Drawing.finely(result.analysis).wanted, line.get_ydata())
    assert drawn["y"] == pytest.approx(expected.tolist(), abs=0.005)


def test_a_doubt_leads_the_page_and_nothing_contradicts_it(page, show, adata):
    adata.X[[0, -1]] = adata.X[[-1, 0]]
    show(result := quietly(tcgenes.detect, adata))
    assert not result.verdict.sound
    assert page.inner_text("header .doubtful") == result.verdict.headline
    assert adata.obs_names[0] in page.inner_text("#trust")
    assert "Nothing that we found" not in page.inner_text("#trust")
    marked = set(page.locator("#figures-samples svg text").all_text_contents())
    assert marked & set(adata.obs_names) == set(adata.obs_names[[0, -1]])


def test_without_a_selected_gene(page, show):
    show(tcgenes.detect(tcgenes.simulate(100, responding=0), method="paper", fdr=1e-300))
    page.select_option("#by-show", "selected")
    assert page.inner_text("#count") == "No gene: selected."
    assert whole_list(page).empty
    page.click("#clear")
    assert page.inner_text("#card .about").startswith("Not selected for a response")
    assert len(whole_list(page)) == 100
    assert not page.locator("#story").count()
