import numpy as np
import pytest
from scipy.linalg import block_diag

from tcgenes.noise.strata import Strata


@pytest.mark.parametrize("mixes", [2, 9])
@pytest.mark.parametrize("turned", [True, False])
def test_rescaling_whitens_each_genes_own_covariance(mixes, turned):
    rng = np.random.default_rng(0)
    axes = [np.linalg.qr(rng.normal(size=(size, size)))[0] for size in (3, 6)]
    shares = rng.dirichlet(np.ones(3), mixes)[np.arange(9) % mixes]
    strata = Strata([axes[0], axes[1] if turned else None], shares, 3)
    turn = block_diag(axes[0], axes[1] if turned else np.eye(6))
    z, multiples = rng.normal(size=(9, 5)), rng.uniform(0.1, 3, (3, 5))
    white = strata.rescaled(z, multiples)
    for gene in range(5):
        root = turn.T @ np.diag((shares @ multiples[:, gene]) ** -0.5) @ turn
        assert white[:, gene] == pytest.approx(root @ z[:, gene])
    assert strata.rescaled(white[:3], multiples, back=True) == pytest.approx(z[:3])
