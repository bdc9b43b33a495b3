"""The lengths of gene lists, as the checks compare them and speak of them."""

from __future__ import annotations

import numpy as np

from tcgenes.model.fit import FittedModel

FEW_GENES = 20  # by which two lists can differ and still tell the same story


def of_tested(fitted: FittedModel, share: float) -> int:
    """From a share of the tested genes to their number."""
    return round(share * int(np.sum(~np.isnan(fitted.columns["score"]))))


def about(count: int) -> str:
    """A count to two digits, for a sentence."""
    return f"about {round(count, 2 - len(str(count))):,}" if count else "no"
