"""Every size that a caller sets is refused past its limit, before the work starts."""

import numpy as np
import pytest

import tcgenes
from tcgenes import pl

CASES = {
    "groups": lambda _: tcgenes.detect(tcgenes.simulate(9, 2, 1, groups=[*map(str, range(201))])),
    "simulated samples": lambda _: tcgenes.simulate(10, 10**9),
    "simulated genes": lambda _: tcgenes.simulate(10**9),
    "times": lambda result: result.curves(times=np.linspace(0, 14, 10**6)),
    "budget": lambda result: result.power(budget=3_000_000),
    "designs": lambda result: result.power(replicates=range(2, 200)),
    "replicates": lambda result: result.power(replicates=10**7, budget=100),
    "panels": lambda result: pl.profiles(result, result.table.index[:101]),
    "labels": lambda result: pl.volcano(result, genes=result.table.index[:201]),
    "sets": lambda result: result.enrich(dict.fromkeys(map(str, range(100_001)), ("gene001",))),
    "patterns": lambda result: result.clusters(101, genes=result.table.index),
}


@pytest.mark.parametrize("case", CASES)
def test_a_size_past_its_limit_is_refused(case, result):
    with pytest.raises(tcgenes.InputError, match="the limit is"):
        CASES[case](result)
