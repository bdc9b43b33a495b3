"""The tuned values of the empirical Bayes model.

`make ablation` switches each off, halves it and doubles it; docs/ablation.md has what that costs.
"""

from __future__ import annotations

from dataclasses import dataclass

# Raised whenever the same values and arguments can give other scores. Saved results record it.
MODEL_VERSION = 4


@dataclass(frozen=True)
class Tuning:
    """Each value has a row in docs/ablation.md, and a test that fails without it."""

    # The samples' covariance.
    variance_spread: float = 0.2  # of the prior on the log variance of a group, time or sample
    most_weight: float = 1.5  # of a sample whose replicates agree better than others do

    # The variance prior, and the null.
    variance_floor: float = 0.45  # noise that every gene gets, as a share of the typical noise
    outlier_size: float = 25  # the extra variance of one outlying array, in noise variances
    least_outliers: float = 0.05  # the share of genes that the score expects to have one

    # Hidden factors.
    least_factor: float = 0.2  # the excess variance that responders which were not found can give
    least_variance: float = 0.05  # of a direction, so that one emptied by normalising stays small
    whitening: float = 0.9  # the power of a noise factor's variance that the score divides by
    loading_dof: float = 4  # of the t distribution of the genes' loadings on a factor
    response_odds: float = 0.75  # the prior odds that some factor is a response
    later: float = 0.02  # the prior probability that it hides behind a stronger one that is noise
    evidence: float = 0.55  # the power of each of the two Bayes factors of a response
    chance_curve: float = 0.8  # of a kept factor's scatter, which is taken to lie along its curve
    drift: float = 0.45  # without replicates, the power of a kept factor's variance that is removed
    most_drift: float = 2.8  # the most variance that this comes to

    # The prior on responses.
    smallest_size: float = 14  # the sum of squares of the faintest response, in noise variances
    rhythm_weight: float = 1  # of all pure rhythms together, where a smooth covariance has 1
    late_weight: float = 1  # the same for responses that are exactly 0 until they start
    event_weight: float = 1  # the same for large, brief events
    training_probability: float = 0.8  # of a response, for a gene to train data-driven covariances
    smooth_training: bool = True  # their curves, where there are replicates
    most_shapes: int = 8  # data-driven covariances
    genes_per_shape: int = 30  # the least training genes for each
    most_rank: int = 3  # of each: a curve, and how it shifts and stretches from gene to gene
    data_driven_weight: float = 0.8  # their share of the starting weights
    folds: int = 5  # of the cross-validation that scores the training genes
    prior_genes: float = 300  # imagined responders that hold the weights near their start
    level_knots: int = 4  # of the prior probability of a response against mean expression
    knot_genes: float = 20  # imagined responders at each, which hold it near the common one

    # Curves.
    own_shape: float = 0.05  # of a curve's sum of squares, which no covariance describes
    kept_gamma: float = 16  # the paper's gamma, where its rule picks a gene's coefficients
