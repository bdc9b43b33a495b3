"""What a result says of each gene, held against that gene's own values."""

import numpy as np
import pandas as pd

from tcgenes.export.ranking import as_text


def overshoots(result, genes):
    """For each gene, how far its curves and its effect go beyond its values, over their range."""
    analysis = result.analysis
    estimates = analysis.estimates(result.table.index.get_indexer(genes))
    values = np.vstack([estimates.values, estimates.adjusted])
    if result.params["scale"] == "counts":
        values = np.log2(np.maximum(2**values - 0.5, 0) + 1)
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    times = np.linspace(analysis.times[0], analysis.times[-1], 25)
    curves = result.curves(genes, np.union1d(times, analysis.times), kind="expression")
    means = curves.groupby("gene", sort=False)["mean"]
    logs = np.vstack([estimates.values, estimates.adjusted])
    span, weights = np.nanmax(logs, axis=0) - np.nanmin(logs, axis=0), analysis.question.weights
    if not analysis.question.compares and not analysis.level_is_free:  # no response is a curve at 0
        low, high, span = np.minimum(low, 0), np.maximum(high, 0), np.nanmax(np.abs(logs), axis=0)
    elif analysis.question.compares:
        span = span * np.abs(weights).sum(axis=1).max() / (2 - analysis.level_is_free)
    beyond = np.maximum(means.max() - high, low - means.min()) / (high - low)
    return pd.DataFrame({"curve": beyond, "effect": result.table["effect"][genes] / span - 1})


def disagreements(result, genes):
    """The genes whose direction is not that of their description, or of their place in the .rnk."""
    lines = "".join(as_text(result.analysis, "rnk")).splitlines()
    metric = pd.Series({line.split("\t")[0]: float(line.split("\t")[1]) for line in lines})
    direction, words = result.table["direction"][genes], result.clusters()["description"][genes]
    up, down = (words.str.contains(rf"\b{word}\b") for word in ("up", "down"))
    unsaid = (direction > 0) & ~up | (direction < 0) & ~down
    return genes[(unsaid | (np.sign(metric[genes]) != direction)).to_numpy()]


def peaks_outside(result):
    """The tested genes whose peak or onset lies beyond every contrast's span."""
    spans, table = np.array(result.params["spans"]), result.table.dropna(subset="score")
    times = table[["peak_time", "onset_time"]].to_numpy()[:, :, None]
    inside = (spans[:, 0] - 1e-9 <= times) & (times <= spans[:, 1] + 1e-9)
    return table.index[~inside.all(axis=1).any(axis=1)]
