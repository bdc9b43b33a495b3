"""What the docstrings' examples start from. No test leaves a figure open."""

import matplotlib
import pytest
from matplotlib import pyplot

import tcgenes

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        groups = tcgenes.simulate(1000, groups=["control", "treated"], effect=2)
        result, grouped = (
            tcgenes.detect(tcgenes.simulate(1000)),
            tcgenes.detect(groups, group="group"),
        )
        doctest_namespace.update(tcgenes=tcgenes, result=result, grouped=grouped)
    yield
    pyplot.close("all")
