"""What the docstrings' examples start from."""

import pytest

import tcgenes


@pytest.fixture(autouse=True)
def _examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        doctest_namespace.update(tcgenes=tcgenes, result=tcgenes.detect(tcgenes.simulate(1000)))
