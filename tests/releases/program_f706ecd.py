"""The calls that the fourth release added. Never change these: users' programs make them."""

import tcgenes
from tcgenes.cli import main

study = tcgenes.simulate(600, replicates=6, values="intensities", effect=2)
first, second = (tcgenes.detect(study[half::2].copy()) for half in (0, 1))
assert first.verdict.sound
assert (first.verdict.doubts, str(first.verdict)[:5]) == ([], "Sound")
assert {"call", "lfsr", "observed", "estimate"} <= {
    *first.by_time(first.genes[:3], start="previous")
}
assert "tcgenes" in first.methods()
assert tcgenes.detect(study[::2].copy(), **first.arguments).genes == first.genes

both = tcgenes.compare(first, second, align="speed")
assert both.table["kind"].iloc[0] == "alike"
assert 0.8 < both.speed < 1.25
assert 0.8 < both.scale < 1.25
both.export("comparison.xlsx")
tcgenes.pl.comparison(both)

plans = first.power(times=[[0, 4, 8, 14]], replicates=[2, 4])
assert {"n_selected_lower", "power", "power_above_noise"} <= {*plans}
tcgenes.pl.power(plans)

signs = first.table["direction"]
network = {"driver": signs.head(30).to_dict(), "idle": signs.tail(30).to_dict()}
assert {"n_targets", "qvalue", "leading_genes"} <= {*first.activities(network)}
assert len(first.activities(by="time"))
tcgenes.pl.activities(first)

stable = study.var_names[~study.var["responds"]][:50]
assert tcgenes.detect(study, exclude=[study.obs_names[0]], control_genes=stable).genes
study.obs["dose"] = study.obs["replicate"].astype(float)
study.X += study.layers["truth"] * study.obs[["dose"]].to_numpy() / 4
assert tcgenes.detect(study, trait="dose").genes

cells = tcgenes.simulate(500, times=4, replicates=90, values="counts")
cells.obs["sample"] = [f"culture{i // 30}" for i in range(cells.n_obs)]
assert tcgenes.detect(tcgenes.pseudobulk(cells, by="sample")).genes

first.save("first.h5ad")
second.save("second.h5ad")
assert main(["compare", "first.h5ad", "second.h5ad", "-o", "both.csv", "--plot", "both.png"]) == 0
assert main(["power", "first.h5ad", "--times", "0,4,8,14", "--replicates", "2", "-o", "p.csv"]) == 0
