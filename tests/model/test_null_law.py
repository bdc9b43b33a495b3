"""The number of the null law's draws, against the scatter between seeds."""

import numpy as np
import pytest
from scipy.stats import norm

from tcgenes.design.missing import MaskedMatrix
from tcgenes.model import pvalues


class NormalScores:
    """Null scores are 4 z. The z are drawn `spread` times too wide, and weighted."""

    def __init__(self, spread):
        self.spread, self.drawn = spread, 0

    def simulate_null(self, missing, level, rng):
        self.drawn += len(level)
        scores = rng.normal(0, self.spread, len(level))
        return 4 * scores, norm.logpdf(scores) - norm.logpdf(scores, 0, self.spread)


def lists(spread, effort, monkeypatch):
    """The lengths of the list under 30 seeds, the exact one, and the mean number of draws."""
    scores = -np.sort(-norm.ppf((np.arange(8000) + 0.5) / 8000) - 2.3 * (np.arange(8000) % 8 == 0))
    exact = np.flatnonzero(norm.sf(scores) * 8000 <= 0.05 * np.arange(1, 8001))[-1] + 1
    data, model, lengths = MaskedMatrix(np.zeros((4, 8000))), NormalScores(spread), []
    for seed in range(30):
        monkeypatch.setattr(pvalues, "_SEED", seed)
        tails = pvalues.steady_null_law(model, data, 4 * scores, effort)
        lengths.append(np.sum(pvalues.significance(4 * scores, np.zeros(8000), tails)[1] <= 0.05))
    return np.array(lengths), exact, model.drawn / 30


def test_draws_are_added_until_the_list_is_steady(monkeypatch):
    few, exact, _ = lists(1, 1, monkeypatch)
    enough, _, _ = lists(1, None, monkeypatch)
    assert enough.std() < 0.6 * few.std()
    assert enough.mean() == pytest.approx(exact, rel=0.02)


def test_draws_that_tell_more_are_fewer(monkeypatch):
    _, exact, plain = lists(1, None, monkeypatch)
    lengths, _, aimed = lists(2.5, None, monkeypatch)
    assert aimed < plain / 2
    assert np.sqrt(np.mean((lengths / exact - 1.0) ** 2)) < 0.025
