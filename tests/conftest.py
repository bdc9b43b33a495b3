import os
from pathlib import Path

import pytest
from hypothesis import settings

import tcgenes

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if not os.environ.get("TCGENES_DATA"):
        pytest.skip("TCGENES_DATA does not name the folder with the real data")
    return Path(os.environ["TCGENES_DATA"]).resolve()


@pytest.fixture
def adata():
    return tcgenes.simulate(400, values="intensities", effect=1.5, seed=1)


@pytest.fixture
def result(adata):
    return tcgenes.detect(adata, key_added=None)
