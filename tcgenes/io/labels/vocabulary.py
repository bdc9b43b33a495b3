"""What the headers that people write mean."""

from __future__ import annotations

import re
from collections.abc import Iterable

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400, "wk": 604800, "mo": 2629800, "yr": 31557600}
UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs second seconds",
        "min": "m min mins minute minutes mn mpi",
        "h": "h hr hrs hour hours hpi hpf hpt hpa hai",
        "d": "d day days dpi dpf dpa dpc dap dag dai div",
        "wk": "w wk wks week weeks wpi",
        "mo": "mo month months",
        "yr": "y yr yrs year years",
    }.items()
    for spelling in spellings.split()
}
DOSES = "[munp\u03bc\u00b5][Mg]|Gy|%|ppm|IU|\u00b0C"  # units that show a number to be no time

SUBJECTS = "subject|subj|patient|pat|pt|donor|individual|participant|volunteer|person|mouse|animal"
CONTROLS = re.compile(
    r"(s[hig] ?)?(control|ctrl|ctr|ctl|cont?|nt|ntc|nc|scr|scramble|scrambled|luc|gfp)"
    r"|(un|non ?)(stim|[a-z]+ed)|mock|veh|vehicle|placebo|sham|dmso|pbs|saline|etoh|wt|wild ?type"
    r"|normal|normoxia|healthy|naive|parental|empty( vector)?|ev|igg|chow|reference|ref|none"
)
_ROLES = {
    "gene": r"(gene|probe|probe ?set|feature|transcript|orf|yorf|spot|clone|locus|symbol|ensembl"
    r"|protein|tracking|target|detector|unique)s?( ?(id|name|symbol|identifier)s?)?"
    r"|id( ref)?|uniqid|uid",
    "sample": r"(sample|array|library|run|gsm|column|file)s?( ?(id|name|label)s?)?|variable",
    "value": r"values?|expr(ession)?( (value|level))?|(raw |read )?counts?|intensity|signal"
    r"|abundance|log ?2?( ?(ratio|fc|expr\w*|intensity|value|cpm))?|ratio|tpm|fpkm|rpkm|cpm|y",
    "group": r"group|condition|treatment|genotype( variation)?|strain|agent|arm|dose|infection"
    r"|stimulus|stimulation|disease( state)?|diet|tissue|cell (line|type)",
    "subject": rf"(characteristics )?(?!pa?t$)({SUBJECTS})( ?(id|identifier|number|no|code))?",
    "batch": r"(batch|plate|lane|chip|slide|block|site|flow ?cell|dye|operator|technician"
    r"|(scan|hyb\w*|run|extraction|processing) (date|day)|seq\w* run)( ?(id|number|no))?",
    "replicate": r"((bio|tech)\w* ?)?rep(licate)?s?( ?(id|number|no))?",
    "trait": r"age|sex|gender|bmi|weight|rin",
    "annotation": r"(.* )?(entrez\w*|ids?|length|start|end|stop|position|pos|chr|chrom|chromosome"
    r"|strand|gc|gc content|gweight|gorder|description|symbol|annotation|notes?|comments?|remarks?"
    r"|pmid|q ?val(ue)?|pep prob|mol weight( k ?da)?|peptide count"
    r"|p ?val(ue)?|fdr|padj|fold change|log ?2? ?fc)|entrez.*|gene ?id|gi|index|row|no|unnamed \d+"
    r"|(base ?|row )?(mean|average|median|sum|total|sd|stdev|variance)"
    r"|reference ?intensity|(number|num|n)( of)? ?(psm|(unique )?peptide|spectra|protein)s?",
    "cycles": r"(raw )?(c ?[tq\u0442]|cp|crt)( values?)?",
}
_ROLE_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_MENTIONS = {  # a word anywhere in a header
    "duration": "duration|period|interval|post|after|since|elapsed|incubation|harvest|"
    + "|".join(word for word in UNITS if len(word) > 1 and word != "min"),
    "age": r"age|stage|development\w*",
    "outcome": r"surviv\w*|relapse|recurr\w*|metasta\w*|follow ?up|[drp]fs|dmfs|os|death|pmi|onset"
    r"|(post)?mortem|diagnos\w*|disease|illness|storage|doubling|scan\w*|hyb\w*|date",
    "quantity": r"dose|dosage|concentration|temperature|moi|passage|patient|donor",
    "condition": r"groups?|conditions?|treat\w*|genotype|strain|agent|arm|dose|infect\w*|stimul\w*"
    r"|disease|diet|tissue|cell (line|type)|compound|drug|expos\w*|virus|vaccine|ecotype|cultivar"
    r"|s[hi] ?rna|knock ?(down|out)|factor value",
    "incidental": r"age|sex|gender|race|ethnic\w*|bmi|weight|rin|passage|date|batch|rep|replicates?"
    r"|dye|label|id|barcode|chip|array|lane|plate|experiment|run|litter|cage|units?|comment|file",
}
_TIME_WORD = re.compile(r"\b(time ?points?|times?|tp|zt|zeit|temps|tiempo|timing)\b")


def words(header: object) -> str:
    """A header as lower-case words: `Time_Point (h)` becomes `time point h`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(header))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def names_a(header: object, *roles: str) -> bool:
    """Whether a header names one of these roles: "time", or a key of `_ROLES`."""
    text = words(header)
    return any(
        _time_rank(text) < 3 if role == "time" else _ROLE_PATTERNS[role].fullmatch(text)
        for role in roles
    )


def mentions(header: object, topic: str) -> bool:
    """Whether a header has a word of this key of `_MENTIONS`."""
    return bool(re.search(rf"\b({_MENTIONS[topic]})\b", words(header)))


def describes_samples(header: object) -> bool:
    return names_a(header, "time", "group", "subject", "batch", "replicate", "trait", "sample")


def _time_rank(text: str) -> int:
    """0 for `time`, 1 for `time point (h)` or `hours`, 2 for `sampling time`, 3 for no time."""
    text = re.sub(r" ch[12]$", "", text)  # a channel of a two-colour array
    if text == "time":
        return 0
    if re.search(r"\d|\b(surviv\w*|relapse|progression|death|scan|event|stamp|units?)\b", text):
        return 3
    rest = [word for word in _TIME_WORD.sub("", text).split() if word != "in"]
    if all(word in UNITS for word in rest) and (len(text) > 2 or text in ("tp", "zt", "hr")):
        return 1
    first = text.partition(" ")[0]
    counted = first in UNITS and re.search(r"\b(post|after|since)\b", text)
    return 2 if _TIME_WORD.search(text) or counted or text in ("t", "date", "ct") else 3


def time_columns(headers: Iterable[object]) -> list[str]:
    """The headers that most plainly name the time."""
    ranks = {str(header): _time_rank(words(header)) for header in headers}
    best = min([*ranks.values(), 2])
    return [header for header, rank in ranks.items() if rank == best]


def unit_in(header: object) -> str:
    """The unit of time that a header states, or an empty string."""
    return next((UNITS[word] for word in reversed(words(header).split()) if word in UNITS), "")


def find_column(name: str, headers: Iterable[object]) -> str | None:
    """The header that is `name`, or the only one that is so but for case and punctuation."""
    texts = [str(header) for header in headers]
    alike = [text for text in texts if words(text).replace(" ", "") == words(name).replace(" ", "")]
    return name if name in texts else alike[0] if len(alike) == 1 else None
