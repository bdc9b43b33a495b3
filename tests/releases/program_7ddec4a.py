"""The documented calls of the first release. Never change these: users' programs make them."""

import tcgenes
from tcgenes.cli import main

adata = tcgenes.read("data/simulated_expression.csv", samples="data/simulated_samples.csv")
result = tcgenes.detect(adata, basis="legendre", fdr=0.05, min_effect=0.2, whiten=True)
assert adata.var["tcgenes_selected"].sum() == len(result.genes) > 50
assert result.table.loc[result.genes, "n_coefficients"].min() > 0
assert result.coefficients.shape[0] == adata.n_vars
assert result.profiles([0, 3, 10]).shape == (adata.n_vars, 3)
assert {"mean", "lower", "upper"} <= {*result.curves(result.genes[:5], kind="expression")}
assert {"cluster", "description", "similarity"} <= {*result.clusters(3)}
assert {"sigma", "gamma", "prior_df", "baseline", "scale", "time_scale"} <= {*result.params}
for name in ("ranking.tsv", "ranking.xlsx", "ranking.parquet", "ranking.rnk", "genes.txt"):
    result.export(name)
result.report("report.html", title="A title")
result.save("result.h5ad")
assert tcgenes.load("result.h5ad").genes == result.genes
for plot in ("clusters", "coefficients", "diagnostics", "heatmap", "volcano", "noise", "pca"):
    getattr(tcgenes.pl, plot)(result)
tcgenes.pl.profiles(result, result.genes[:3], kept=True, ncols=3)

trial = tcgenes.simulate(500, groups=["placebo", "drug"], subject_sd=0.5)
for basis in (tcgenes.Legendre(degree=3), tcgenes.Fourier(period=14), tcgenes.Wavelet("haar")):
    tcgenes.detect(trial, basis=basis, group="group", reference="placebo", subject="subject")
tcgenes.detect(trial, group="group", method="paper", baseline="flat", key_added=None)

y, prior = [[9.0, 0.2], [0.3, -0.8]], tcgenes.Geometric(0.3)
fit = tcgenes.sparse_group_map(y, sigma=1, gamma=9, within=prior, between=tcgenes.Binomial(0.5))
assert fit.estimate.tolist() == [[9, 0], [0, 0]]
assert tcgenes.sparse_group_lasso(y, lambda1=7.2, lambda2=1.1).estimate.shape == (2, 2)
assert main(["detect", "data/simulated_expression.csv", "--clusters", "-o", "out.csv"]) == 0
