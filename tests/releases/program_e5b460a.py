"""The calls that the third release added. Never change these: users' programs make them."""

import tcgenes
from tcgenes.cli import main

study = tcgenes.simulate(600, groups=["control", "cold", "heat"], values="intensities", effect=2)
result = tcgenes.detect(study, group="group", time_unit="h", design="none")
assert {"kind", "probability", "onset_time_lower", "peak_time_upper"} <= {*result.dynamics()}
assert {"kind", "level", "ratio_lower", "delay_upper"} <= {*result.differences(result.genes[:5])}
assert {*result.within_groups()["group"]} == {"control", "cold", "heat"}
assert len(result.shortlist(10)) == 10
assert {"variance", "qvalue", "role", "n_genes"} <= {*result.factors()}
assert len(result.factors(scores=True)) == study.n_obs
assert result.prior().weights.size
assert {"model_version", "spans", "common_period", "libraries"} <= {*result.params}
sets = {"stress": result.genes[:20], "other": result.table.index[-40:]}
assert {"head", "both_ways", "onset_time"} <= {*result.enrich(sets)}
for by in ("dynamics", "differences", "within_groups"):
    assert "qvalue" in result.enrich(by=by)
for plot in ("kinds", "upset", "dotplot", "factors", "shapes"):
    getattr(tcgenes.pl, plot)(result)
tcgenes.pl.heatmap(result, scale="log2", order="pattern", columns="samples")
tcgenes.pl.volcano(result, genes=result.genes[:2], y="fdr")
result.report("report.html", title="Stress")

days = tcgenes.simulate(400, range(0, 48, 3), 1, shapes="rhythm")
assert 20 < tcgenes.detect(days, basis=tcgenes.Fourier(period="auto")).params["period"] < 28
assert tcgenes.Fourier(24) == tcgenes.Fourier(period=24)

study.write_h5ad("study.h5ad")
tables = ["dynamics", "differences", "within-groups", "shortlist"]
flags = [word for name in tables for word in (f"--{name}", f"{name}.csv")]
flags += ["--design", "auto", "--time-unit", "h", "-o", "out.h5ad"]
assert main(["detect", "study.h5ad", *flags]) == 0
assert main(["inspect", "study.h5ad", "--write-samples", "samples.csv"]) == 0
