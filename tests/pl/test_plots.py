import numpy as np
import pytest
from helpers import quietly, rename, time_means
from matplotlib import pyplot
from matplotlib.axes import Axes

import tcgenes
from tcgenes import pl

pytestmark = pytest.mark.slow

SPECIAL = {"clusters", "diagnostics", "densities", "ma", "phases", "enrichment"}  # tested apart
SPECIAL |= {"factors", "shapes", "upset", "dotplot", "activities"}
EXPERIMENTS = {
    "series": ({"missing": 0.1}, {}),
    "groups": ({"groups": ["a", "_b", "$c^$"], "times": [0, 1, 3, 9, 27]}, {"group": "group"}),
    "no gene selected": ({"responding": 0}, {}),
    "paper": ({"times": 3, "noise_df": np.inf}, {"method": "paper", "basis": "wavelet"}),
}


def subject_of(plot, result):
    if plot == "placed":
        own = tcgenes.detect(tcgenes.simulate(300, effect=2))  # placing needs genes that change
        return own.place()
    if plot == "power":
        return result.power(replicates=2, effect=1)
    return quietly(tcgenes.compare, result, result) if plot == "comparison" else result


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_plot_draws_and_returns_its_axes(name):
    simulated, design = EXPERIMENTS[name]
    result = tcgenes.detect(tcgenes.simulate(300, effect=2, **simulated), **design)
    for plot in pl.__all__:
        axes = np.ravel(getattr(pl, plot)(subject_of(plot, result)))
        assert all(isinstance(each, Axes) for each in axes)
        axes[0].figure.canvas.draw()
        assert len(pyplot.get_fignums()) == 1
        pyplot.close("all")


@pytest.mark.parametrize("plot", sorted({*pl.__all__} - SPECIAL))
def test_plots_draw_on_the_given_axes(result, plot):
    _, ax = pyplot.subplots()
    assert getattr(pl, plot)(subject_of(plot, result), ax=ax) is ax
    assert ax.has_data()
    assert len(pyplot.get_fignums()) == 1


def test_a_profile_shows_the_data_and_the_curve_in_real_units(adata):
    adata.uns["time_unit"] = "min"
    result = tcgenes.detect(rename(adata, ["$x^{$"]), time_scale="log")
    ax = pl.profiles(result, "$x^{$", kept=True)
    ax.figure.canvas.draw()
    points = sorted(map(tuple, ax.collections[-1].get_offsets().tolist()))
    np.testing.assert_allclose(points, sorted(zip(adata.obs["time"], adata.X[:, 0], strict=True)))
    times, drawn = ax.lines[0].get_data()
    np.testing.assert_allclose(drawn, result.curves("$x^{$", times, kind="expression")["mean"])
    assert ax.get_xlabel() == "Time (min, log scale)"


def test_the_heatmap_is_ordered_by_peak_time(result):
    cells = np.array(pl.heatmap(result).images[0].get_array())
    assert len(cells) == len(result.genes)
    assert not cells[:, 0].any()  # measured from the first time, as the table is
    peaks = np.abs(cells).argmax(axis=1)
    order = list(zip(cells[np.arange(len(cells)), peaks] < 0, peaks, strict=True))
    assert order == sorted(order)


def test_an_unknown_gene_names_the_nearest(result):
    with pytest.raises(KeyError, match=r"no gene 'GENE017x'.*nearest ids are 'gene017'"):
        pl.profiles(result, ["GENE017x"])


def test_too_few_axes(result):
    with pytest.raises(tcgenes.InputError, match="2 panels"):
        pl.profiles(result, result.genes[:2], ax=pyplot.subplots()[1])


def test_the_heatmap_shows_observed_values_unless_asked(adata, result):
    means = time_means(adata, result.genes[:1]).to_numpy()
    means = means - means[:, 0]
    ax = pl.heatmap(result, result.genes[:1])
    np.testing.assert_allclose(ax.images[0].get_array(), means / np.abs(means).max(), atol=1e-9)
    assert "observed" in ax.images[0].colorbar.ax.get_ylabel()
    assert "fitted" in pl.heatmap(result, values="fitted").images[0].colorbar.ax.get_ylabel()


def test_each_group_has_a_band_that_covers_its_own_truth():
    adata = tcgenes.simulate(2000, 4, 4, groups=["a", "b"], effect=2)
    result = tcgenes.detect(adata, group="group")
    for name, band in result.curves(kind="expression").groupby("group"):
        truth = (
            time_means(adata[adata.obs["group"] == name], result.genes, "truth").to_numpy().ravel()
        )
        assert 0.9 <= np.mean((band["lower"] <= truth) & (truth <= band["upper"])) <= 0.99


def test_a_straight_curve_is_straight_on_a_log_axis():
    adata = tcgenes.simulate(300, [1, 4, 16, 64], responding=0, noise=0.001, values="intensities")
    adata.X[:, 0] += np.log2(adata.obs["time"])
    ax = pl.profiles(tcgenes.detect(adata), "gene001")
    x, y = ax.transData.transform(ax.lines[0].get_xydata()).T
    assert np.abs(y - np.polyval(np.polyfit(x, y, 1), x)).max() < 0.5  # pixels


def test_labels_say_what_is_known_and_do_not_collide():
    result = tcgenes.detect(tcgenes.simulate(300, 21, 2, effect=2))
    axes = pl.profiles(result)
    axes[0].figure.canvas.draw()
    assert not (axes[0].get_xticks() % 1).any()
    assert axes[0].get_ylabel() == "log ratio"
    assert "log2" not in pl.volcano(result).get_xlabel()
    boxes = [each.get_tightbbox() for each in axes]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_bands_of_counts_stay_above_0():
    adata = tcgenes.simulate(500, values="counts")
    adata.X[:, 0] = (adata.obs["time"] > 8) * (30 + adata.obs["replicate"])
    assert tcgenes.detect(adata).curves("gene001", kind="expression")["lower"].min() == 0


def test_long_names_in_the_volcano_do_not_collide(adata):
    renamed = adata.copy()
    renamed.var_names = [f"ENSMUSG{i:011}" for i in range(adata.n_vars)]
    ax = pl.volcano(tcgenes.detect(renamed), labels=40)
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) > 2
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
