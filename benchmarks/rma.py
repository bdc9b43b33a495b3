"""RMA of 60 HG-Focus arrays beside affy. Needs TCGENES_DATA, and R's affy and makecdfenv."""

import gzip
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, compared, peak_bytes, r_script

import tcgenes
from tcgenes.io.raw.cdf import read_cdf
from tcgenes.io.raw.cel import read_cel

ARRAYS = 60


def unpacked(name):
    return gzip.decompress((DATA / "raw" / "affy" / name).read_bytes())


def write_copies(folder):
    """A real Calvin file, with noise on its intensities."""
    rng, real = np.random.default_rng(0), unpacked("HG-Focus-1.calvin.CEL.gz")
    intensities = read_cel(real, "HG-Focus").intensities
    for i in range(ARRAYS):
        noisy = intensities * rng.lognormal(rng.normal(0, 0.2), 0.15, len(intensities))
        copy = real.replace(*(each.astype(">f4").tobytes() for each in (intensities, noisy)))
        assert copy != real
        (folder / f"a{i:02}.CEL").write_bytes(copy)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder, cdf = Path(scratch, "arrays"), Path(scratch, "HG-Focus.CDF")
        folder.mkdir()
        write_copies(folder)
        cdf.write_bytes(unpacked("HG-Focus.text.CDF.gz"))
        ours = partial(tcgenes.read, folder, cdf=cdf)
        row = compared(ours, lambda: float(r_script("rma.R", folder, cdf).split()[-1]))
        probes = 8 * ARRAYS * len(read_cdf(cdf.read_bytes(), cdf.name).cells)
        row["peak, in probe matrices"] = peak_bytes(ours) / probes
        theirs, own = pd.read_csv(Path(scratch, "affy.csv"), index_col=0), ours().to_df().T
        row["largest difference"] = np.abs(theirs.loc[own.index].to_numpy() - own.to_numpy()).max()
    print(pd.Series(row).to_string())


if __name__ == "__main__":
    main() if DATA else print("RMA was left out, since TCGENES_DATA is not set.")
