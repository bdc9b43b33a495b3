"""The calls that the second release added. Never change these: users' programs make them."""

import tcgenes
from tcgenes.cli import main

study = tcgenes.simulate(600, groups=["control", "cold", "heat"], values="intensities", effect=2)
result = tcgenes.detect(study, group="group", reference="control", normalize="none")
assert {*result.by_group()["group"]} == {"cold", "heat"}
assert {"observed", "estimate", "qvalue"} <= {*result.by_time(result.genes[:5], start=0)}
assert result.profiles()["heat"].shape == (600, 8)
assert {"shared_noise_directions", "shared_response_directions", "learned_shapes"} <= {
    *result.params
}
assert "pattern" in result.clusters()
sets = {"stress": result.genes[:20], "other": result.table.index[-40:]}
assert result.enrich(sets, min_genes=5)["set"][0] == "stress"
assert "time" in result.enrich(by="time")
assert {"pattern", "n_in_pattern", "description"} <= {*result.enrich(by="pattern")}
tcgenes.pl.enrichment(result)
tcgenes.pl.enrichment(result, "stress")
tcgenes.pl.heatmap(result, values="fitted")
tcgenes.pl.volcano(result, labels=3)
tcgenes.detect(study, group="group", contrast="(heat + cold)/2 - control", threshold=0.5)
tcgenes.detect(study, group="group", subset={"group": ["control", "heat"]})

both = tcgenes.simulate(400, groups=["wt_control", "wt_heat", "mut_control", "mut_heat"])
both.obs[["strain", "treatment"]] = both.obs.pop("group").str.split("_", expand=True)
tcgenes.detect(both, group=["strain", "treatment"], contrast="strain:treatment")

days = tcgenes.simulate(400, range(0, 48, 3), 1, shapes="rhythm", groups=["wt", "ko"])
result = tcgenes.detect(days, group="group", basis=tcgenes.Fourier(period=24))
assert "phase_difference_upper" in result.rhythms()
tcgenes.pl.phases(result)

study.write_h5ad("study.h5ad")
flags = ["--group", "group", "--by-group", "groups.csv", "--by-time", "times.csv", "-o", "out.h5ad"]
assert main(["detect", "study.h5ad", *flags]) == 0
