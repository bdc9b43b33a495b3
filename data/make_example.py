"""Write the simulated example into this folder."""

from pathlib import Path

from tcgenes.experiment.simulation import example

folder, adata = Path(__file__).parent, example()
adata.to_df().T.rename_axis("gene").to_csv(folder / "simulated_expression.csv")
samples = adata.obs.rename(columns={"time": "time (h)"})
samples.rename_axis("sample").to_csv(folder / "simulated_samples.csv", float_format="%g")
adata.var.rename_axis("gene").to_csv(folder / "simulated_truth.csv")
