"""Every design, simulated with known truth."""

import numpy as np
import pytest
from helpers import quietly, recall_and_false, time_means

import tcgenes
from tcgenes import InputError, TcgenesWarning

RNG = np.random.default_rng


def check(adata, least=0.8, **arguments):
    result = tcgenes.detect(adata, **arguments)
    recall, false = recall_and_false(result, adata)
    assert recall >= least
    assert false <= 0.08
    return result


def in_groups(groups=("control", "treated"), **options):
    """Every gene also changes over time in a way that all groups share."""
    options = {"values": "intensities", "effect": 1.5, **options}
    adata = tcgenes.simulate(3000, groups=list(groups), **options)
    u = adata.obs["time"].to_numpy()[:, None] / adata.obs["time"].max()
    adata.X += np.sin(3 * u + RNG(1).uniform(0, 6, 3000)) * RNG(2).normal(0, 0.7, 3000)
    return adata


@pytest.mark.parametrize(
    ("values", "undo", "scale", "baseline"),
    [
        ("ratios", None, "log", "zero"),
        ("ratios", np.exp2, "linear", "zero"),
        ("intensities", None, "log", "flat"),
        ("intensities", np.exp2, "linear", "flat"),
        ("intensities", lambda x: x - 8, "log", "flat"),
        ("intensities", lambda x: np.exp2(x - 9), "linear", "flat"),
        ("counts", None, "counts", "flat"),
    ],
)
def test_scale_and_baseline_are_recognised_and_reported(values, undo, scale, baseline):
    adata = tcgenes.simulate(2000, values=values, effect=1.5)
    adata.X = undo(adata.X) if undo else adata.X
    result = check(adata, least=0.7)
    assert (result.params["scale"], result.params["baseline"]) == (scale, baseline)
    assert f"scale='{scale}', since" in repr(result)
    assert f"baseline='{baseline}', since" in repr(result)


def test_logs_with_a_pseudocount_keep_their_scale_and_their_visible_responses():
    adata = tcgenes.simulate(2000, values="intensities", effect=1.5)
    adata.X = np.log2(4 ** (adata.X - 9) + 1)
    result = tcgenes.detect(adata)
    assert (result.params["scale"], result.params["baseline"]) == ("log", "flat")
    # Near 0 the pseudocount presses a response flat, and nobody would take it to the bench.
    moves = np.ptp(time_means(adata, adata.var_names).to_numpy(), axis=1) > 1
    assert adata.var["tcgenes_selected"][moves & adata.var["responds"]].mean() > 0.85
    assert recall_and_false(result, adata)[1] <= 0.08


@pytest.mark.parametrize(
    ("times", "axis"),
    [
        ([0, 2, 4, 6, 8], "linear"),
        ([0, 1, 3, 7, 15, 31], "log"),
        ([0, 1, 2, 3, 50, 51, 52], "rank"),
    ],
)
def test_time_scale_is_chosen(times, axis):
    assert check(tcgenes.simulate(2000, times, effect=1.5)).params["time_scale"] == axis


def test_a_constant_ratio_is_a_response_only_under_baseline_zero():
    adata = tcgenes.simulate(500, responding=0)
    adata.X[:, 0] += 1
    assert tcgenes.detect(adata).genes == ["gene001"]
    assert tcgenes.detect(adata, baseline="flat").genes == []


@pytest.mark.parametrize("anchor", [slice(None), slice(1)])
def test_genes_that_were_centred_or_set_to_zero_at_the_start(anchor):
    adata = tcgenes.simulate(3000, 12, 1, effect=2)
    adata.X -= adata.X[anchor].mean(axis=0)
    assert check(adata).params["centred"]
    assert (adata.var["tcgenes_pvalue"][~adata.var["responds"]] < 0.05).mean() < 0.065


def test_two_groups_with_their_curves():
    adata = in_groups(("Zymosan", "mock"))
    result = check(adata, group="group")
    assert result.params["reference"] == "mock"
    gene = result.genes[0]
    curves = result.curves(gene, kind="expression").pivot(
        index="group", columns="time", values="mean"
    )
    for name in ("Zymosan", "mock"):
        means = time_means(adata[adata.obs["group"] == name], [gene]).iloc[0]
        np.testing.assert_allclose(curves.loc[name], means, atol=0.45)
    difference = curves.loc["Zymosan"] - curves.loc["mock"]
    np.testing.assert_allclose(result.curves(gene)["mean"], difference)
    swapped = tcgenes.detect(adata, group="group", reference="Zymosan")
    np.testing.assert_allclose(swapped.curves(gene)["mean"], -difference, atol=0.02)


def test_several_groups_get_one_call_and_a_difference_each():
    adata = in_groups(("a", "b", "c"))
    result = check(adata, group="group")
    genes = result.genes[:100]
    for name in "bc":
        truth = time_means(adata[adata.obs["group"] == name], genes, "truth")
        profiles = result.profiles(genes=genes)[name].to_numpy()
        assert np.corrcoef(profiles.ravel(), truth.to_numpy().ravel())[0, 1] > 0.97


def test_parallel_curves_differ_only_under_baseline_zero():
    adata = in_groups(responding=0)
    adata.X[adata.obs["group"] == "treated", 0] += 2
    assert tcgenes.detect(adata, group="group").genes[:1] == ["gene0001"]
    assert "gene0001" not in tcgenes.detect(adata, group="group", baseline="flat").genes


def test_subjects_nested_in_groups_with_missed_visits():
    adata = in_groups(replicates=4, subject_sd=1)
    result = check(
        adata[RNG(0).random(adata.n_obs) > 0.15].copy(), group="group", subject="subject"
    )
    assert not result.params["shapes_only"]
    assert "level" in result.params["random"]


def test_subjects_paired_across_groups_keep_the_constant_difference():
    adata = in_groups(replicates=3)
    adata.X += RNG(0).normal(size=(3, 3000))[adata.obs["replicate"] - 1]
    assert not check(adata, group="group", subject="replicate").params["shapes_only"]


def test_subjects_in_one_series():
    check(tcgenes.simulate(3000, subject_sd=1, values="intensities", effect=1.5), subject="subject")


def test_batches_and_a_continuous_covariate():
    adata = in_groups()
    batch, age = RNG(3).integers(3, size=adata.n_obs), RNG(4).uniform(20, 70, adata.n_obs)
    adata.obs["batch"], adata.obs["age"] = batch, age
    adata.X += RNG(5).normal(size=(3, 3000))[batch] + np.outer(
        age - 45, RNG(6).normal(0, 0.03, 3000)
    )
    result = check(adata, group="group", covariates=["batch", "age"])
    assert "'batch' is adjusted for as 3 categories." in result.notes


def test_unequal_replicates():
    adata = tcgenes.simulate(3000, replicates=4, effect=1.5)
    check(adata[(adata.obs["replicate"] <= 1 + adata.obs["time"] % 8 // 2).to_numpy()].copy())


def test_groups_without_replicates():
    check(in_groups(times=12, replicates=1, effect=2), group="group")


def test_groups_sampled_at_different_times():
    adata = in_groups(times=16, shapes=["trend", "step"], effect=2)
    own = (adata.obs["time"] % 2 == 0) == (adata.obs["group"] == "control")
    with pytest.warns(TcgenesWarning, match="different times|not sampled at '1', '15'") as caught:
        check(adata[own.to_numpy()].copy(), group="group")
    assert len(caught) == 2


@pytest.mark.parametrize("label", ["control", "start", None])
def test_one_time_zero_control_for_all_groups(label):
    adata = in_groups(shapes="trend")
    adata = adata[((adata.obs["time"] > 0) | (adata.obs["group"] == "control")).to_numpy()].copy()
    adata.obs["group"] = adata.obs["group"].astype(object).where(adata.obs["time"] > 0, label)
    result = check(adata, group="group")
    assert (result.profiles()[0] == 0).all()
    assert "The samples at time 0 are the start of every group." in result.notes


@pytest.mark.parametrize(
    ("genes", "times", "replicates"), [(2000, 3, 3), (600, 500, 1), (50_000, 6, 2), (300, 5, 400)]
)
def test_sizes(genes, times, replicates):
    check(tcgenes.simulate(genes, times, replicates, effect=1.5, shapes=["trend", "step"]))


def test_forty_genes():
    experiments = [tcgenes.simulate(40, responding=0.25, effect=2, seed=s) for s in range(30)]
    recall, false = np.mean([recall_and_false(tcgenes.detect(a), a) for a in experiments], axis=0)
    assert recall > 0.95
    assert false <= 0.06


def test_counts_are_normalised_and_faint_genes_set_aside():
    adata = tcgenes.simulate(3000, values="counts", effect=1.5)
    late = adata.obs["time"].to_numpy() > 6
    adata.X[late] = RNG(0).binomial(adata.X[late].astype(int), 0.4)
    adata.X[:, 0] = np.arange(24) == 3
    result = check(adata, least=0.7)
    assert result.table.loc["gene0001", "note"] == "next to no reads"
    sigma = result.table.groupby(result.table["mean"] > 5)["sigma"].median()
    assert sigma[False] > 1.5 * sigma[True]


def test_confounded_designs_name_their_columns():
    adata = in_groups()
    adata.obs["plate"] = adata.obs["group"].map({"control": "p1", "treated": "p2"})
    adata.obs["run"] = adata.obs["time"].astype(str)
    adata.obs["array"] = adata.obs_names
    with pytest.raises(InputError, match="'group' is confounded with 'plate'"):
        tcgenes.detect(adata, group="group", covariates="plate")
    with pytest.raises(InputError, match="'group' is confounded with 'plate'"):
        tcgenes.detect(adata, group="group", subject="plate")
    with pytest.raises(InputError, match="'time' is confounded with 'run'"):
        tcgenes.detect(adata, covariates="run", design="none")
    with pytest.raises(InputError, match="confounded with 'array'"):
        tcgenes.detect(adata, subject="array")


def test_nothing_left_for_the_noise():
    adata = tcgenes.simulate(100, 3, 1, values="intensities")
    adata.obs["age"] = [1.0, 5.0, 2.0]
    with pytest.raises(InputError, match=r"Nothing is left.*'age'"):
        tcgenes.detect(adata, covariates="age")


@pytest.mark.parametrize(
    ("column", "argument"),
    [("donor", "subject"), ("batch", "covariates"), ("xyz", "group")],
)
def test_a_column_that_was_not_passed_gets_a_warning(adata, column, argument):
    adata.obs[column] = adata.obs["replicate"].map({1: "a", 2: "b", 3: "c"})
    with pytest.warns(TcgenesWarning, match=f"{argument}='{column}'"):
        tcgenes.detect(adata)


def test_a_second_factor_that_was_not_passed_gets_a_warning():
    adata = in_groups()
    adata.obs["Treatment"] = adata.obs["replicate"].map({1: "a", 2: "b", 3: "c"})
    with pytest.warns(TcgenesWarning, match="group='Treatment'"):
        tcgenes.detect(adata)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x[7] + RNG(0).normal(0, 1.5, x.shape[1]), "'t4_r2' may be broken"),
        (lambda x: x[7] + 2, "not normalised"),
        (lambda x: x[6], "'t4_r1' and 't4_r2' hold the same values"),
        (lambda x: np.nan, "'t4_r2' hold no values"),
    ],
)
def test_a_broken_array_is_named(adata, spoil, message):
    adata.X[7] = spoil(adata.X)
    with pytest.warns(TcgenesWarning, match=message):
        tcgenes.detect(adata)


def test_a_dye_swap_is_noticed():
    adata = tcgenes.simulate(1000, 8, 2, responding=0.7, effect=2)
    adata.X[1::2] *= -1
    assert any("dye swap" in text for text in quietly(tcgenes.detect, adata).warnings)
