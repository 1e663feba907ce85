"""From a prefix to the files of a PLINK panel."""

import glob
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from shiftbh._messages import InputError
from shiftbh.genomics.naming import chromosome_key, genome_order
from shiftbh.genomics.panel.plink_text import first_chromosome

_PLACEHOLDER = "{chr}"
_USUAL_LABEL = re.compile(r"(?i)(?:chr)?(?:[0-9]{1,2}|X|Y|XY|MT?|PAR[12]|W|Z)")
# Other files of genotypes, each with the flag that makes plink2 read it.
_CONVERTIBLE = {".vcf": "--vcf", ".vcf.gz": "--vcf", ".vcf.bgz": "--vcf", ".bcf": "--bcf"}
# The lists of variants and of samples that may go with each kind of genotype file, the usual one first.
_COMPANIONS = {
    ".bed": ((".bim",), (".fam",)),
    ".pgen": ((".pvar", ".pvar.zst", ".bim"), (".psam", ".fam")),
}


class FileSet(NamedTuple):
    genotypes: Path
    variants: Path
    samples: Path


def find_file_sets(prefix: Path) -> list[FileSet]:
    """The one file set at `prefix`, or one for each chromosome if it holds {chr}."""
    for stem, kinds in _readings(str(prefix)):
        # Each chromosome takes the first kind that it has.
        found = {name: (label, kind) for kind in reversed(kinds) for name, label in _expand(stem, kind)}
        names = sorted(found, key=lambda name: (genome_order(found[name][0]), name))
        keys = {chromosome_key(label) for label, _ in found.values()}
        if names := [name for name in names if _is_part_of_the_panel(name, *found[name], keys)]:
            return [_complete(name, found[name][1]) for name in names]
    _refuse_a_vcf(str(prefix))
    hint = "give the files' common name without its extension"
    if _PLACEHOLDER in str(prefix):
        hint = f"{_PLACEHOLDER} stands for any label, in the files' common name without its extension"
    elif prefix.is_dir():
        hint = f"that is a folder, so add the files' common name, as in {prefix / 'panel'}"
    raise FileNotFoundError(f"there is no PLINK panel {prefix}.bed or {prefix}.pgen; {hint}")


def _readings(prefix: str) -> list[tuple[str, list[str]]]:
    """The stems and kinds that the prefix may mean. People also name one file, or stop at the dot."""
    readings = [(stem, list(_COMPANIONS)) for stem in (prefix, prefix.removesuffix("."))]
    for kind, (variants, samples) in _COMPANIONS.items():
        readings += [
            (prefix.removesuffix(end), [kind]) for end in (kind, *variants, *samples) if prefix.endswith(end)
        ]
    return readings


def _expand(stem: str, kind: str) -> list[tuple[str, str]]:
    """The stems that have a file of this kind, each with the label in place of {chr}."""
    if _PLACEHOLDER not in stem:
        return [(stem, "")] if Path(stem + kind).is_file() else []
    first, *others = parts = stem.split(_PLACEHOLDER)
    pattern = re.compile(re.escape(first) + "(?P<label>.+)" + "(?P=label)".join(map(re.escape, others)))
    names = glob.glob("*".join(map(glob.escape, parts)) + kind)  # noqa: PTH207 (the pattern may be absolute)
    found = [match for name in names if (match := pattern.fullmatch(name.removesuffix(kind)))]
    return [(match[0], match["label"]) for match in found]


def _is_part_of_the_panel(stem: str, label: str, kind: str, keys: set[str]) -> bool:
    """Not so a merged or pruned copy, which begins with another file's chromosome, or a .bed of regions."""
    if not label or _USUAL_LABEL.fullmatch(label):
        return True
    variants = _beside(stem, _COMPANIONS[kind][0])
    if variants is None:
        return _beside(stem, _COMPANIONS[kind][1]) is not None
    return chromosome_key(first_chromosome(variants) or label) not in keys - {chromosome_key(label)}


def _beside(stem: str, endings: tuple[str, ...]) -> Path | None:
    return next((path for end in endings if (path := Path(stem + end)).is_file()), None)


def _refuse_a_vcf(prefix: str) -> None:
    for ending, flag in _CONVERTIBLE.items():
        stem = prefix.removesuffix(ending)
        if found := sorted(_expand(stem, ending), key=lambda one: genome_order(one[1])):
            path, out = (shlex.quote(found[0][0] + end) for end in (ending, ""))
            each = " and likewise each other chromosome" if len(found) > 1 else ""
            raise InputError(
                f"{found[0][0]}{ending} is a {flag[2:].upper()} file, and a panel must be in PLINK's format. "
                f"Convert it with `plink2 {flag} {path} --allow-extra-chr --make-pgen --out {out}`{each}, "
                f"then give {stem} as the panel. Unless the species is human, add `--chr-set N` for its N "
                "autosomes"
            )


def _complete(stem: str, kind: str) -> FileSet:
    companions = []
    for endings in _COMPANIONS[kind]:
        found = _beside(stem, endings)
        if found is None:
            raise FileNotFoundError(
                f"{stem}{kind} needs {stem}{endings[0]} beside it, and there is no such file"
            )
        companions.append(found)
    return FileSet(Path(stem + kind), *companions)
