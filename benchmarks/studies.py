"""Every published time course under TCGENES_DATA, with the design that its authors had."""

from common import DATA

import tcgenes

GROUPS, SUBJECTS = {"group": "group"}, {"subject": "subject"}
DESIGNS = {
    "arabidopsis_ld": {},
    "arabidopsis_ll": {},
    "brain_lps": {},
    "endotoxin": GROUPS | SUBJECTS,
    "fission_rnaseq": GROUPS,
    "flu_huang": GROUPS | SUBJECTS | {"reference": "asx"},
    "gasch_stress": {"subset": {"group": "heat1"}},
    "hela_whitfield": {"baseline": "flat"},
    "hesc_hypoxia": GROUPS | {"reference": "O2_21"},
    "hfd_liver": GROUPS | {"reference": "NC"},
    "liver_cho": GROUPS,
    "liver_zhang": {},
    "lobenhofer_estrogen": {},
    "macrophage_lps": GROUPS | SUBJECTS,
    "molt4_5gy": SUBJECTS,
    "potato_abiotic": GROUPS,
    "pramila_alpha": {"dye": "sign"},
    "ronen_glucose": GROUPS,
    "spellman_alpha": {},
    "spellman_cdc15": {},
    "spellman_elu": {},
    "tcell34": {"subject": "replicate"},
    "thp1_lps_proteome": {"covariates": "batch"},
    "vallat_bcell": GROUPS | SUBJECTS,
    "worm_reinke": {"covariates": "batch"},
}


def study(name):
    """Its AnnData, and the arguments of `detect`."""
    folder = DATA / "datasets" / name
    adata = tcgenes.read(folder / "expression.csv.gz", samples=folder / "samples.csv")
    return adata, DESIGNS[name] | {"key_added": None}
