"""What the name of a column says about it, and how names are listed in messages."""

import re
from collections.abc import Iterable, Sequence

from shiftbh.io.text.numbers import quote

FEATURE_COUNTS = ("Geneid", "Chr", "Start", "End", "Strand", "Length")

_FEATURES = (
    "gene|genes|feature|probe|probeset|probe set|protein|peptide|transcript|target|metabolite|compound|voxel|"
    "otu|asv|taxon|cpg|peak|symbol|gene symbol|entrez|entrez gene|ensembl|ensembl gene"
)
_SAMPLES = "sample|samples|specimen|library|barcode"
_UNITS = "pair|donor|subject|patient|participant|individual|person|animal|mouse|rat|plant|twin|cell line"
_BATCHES = (
    "batch|block|plate|lane|run|flowcell|flow cell|chip|slide|site|center|centre|lab|litter|cage|family|pool"
)
_CATEGORIES = "group|condition|class|cluster|type|subtype|strain|tissue|arm|replicate|rep"
_AMOUNTS = "age|dose|dosage|time|hour|day|week|month|year|score|count|concentration|weight|copies"
_NUMBERED = r"( ?(id|ids|no|nr|num|number|name|names|code))?"
_ANNOTATION = (
    "chr|chrom|chromosome|seqnames|start|end|stop|pos|position|strand|length|gene length|width|"
    "effective length|description|name|biotype|gene biotype|gene type"
)


def _words(header: str) -> str:
    """`PatientID` and `patient_id` both become `patient id`."""
    return " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def _is(kinds: str, header: str) -> bool:
    return re.fullmatch(f"({kinds}){_NUMBERED}", _words(header)) is not None


def _ends_with(kinds: str, header: str) -> bool:
    return re.search(rf"\b({kinds}){_NUMBERED}$", _words(header)) is not None


def names_features(header: str) -> bool:
    return _is(_FEATURES, header)


def names_samples(header: str) -> bool:
    return _is(_SAMPLES, header)


def names_rows(header: str) -> bool:
    """Whether it heads the names of a table's rows.

    pandas and readr make up the last two for an empty one.
    """
    is_made_up = header in ("", "Unnamed: 0", "...1")
    return is_made_up or _is(f"id|id ref|name|index|row|rownames|{_FEATURES}|{_SAMPLES}|{_UNITS}", header)


def annotation_columns(names: Sequence[str]) -> list[int]:
    """Those that head facts about features, such as their length. They stand before or after the samples."""
    places = range(len(names))
    return [k for k in sorted({*places[:100], *places[-100:]}) if _is(f"{_ANNOTATION}|{_FEATURES}", names[k])]


def groups_samples(header: str) -> bool:
    """Whether it heads batches, pairs or donors."""
    return _ends_with(f"{_UNITS}|{_BATCHES}", header)


def holds_labels(header: str) -> bool:
    """Whether whole numbers under it are codes, and no amounts."""
    return groups_samples(header) or _ends_with(f"{_CATEGORIES}|id", header)


def holds_amounts(header: str) -> bool:
    return re.search(rf"\b({_AMOUNTS})s?\b", _words(header)) is not None


def listed(names: Iterable[object], most: int = 5) -> str:
    items = list(names)
    shown = ", ".join(map(quote, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
