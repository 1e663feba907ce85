"""A region's LD as a dense matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from shiftbh._arrays import PanelMatrix
from shiftbh._checks import check_workers
from shiftbh._core.threads import chunks, run_all
from shiftbh._messages import InputError, position
from shiftbh._types import Indices, Mask
from shiftbh.correlation.algebra.probing import LARGEST_DENSE_BLOCK
from shiftbh.genomics.arguments import as_texts
from shiftbh.genomics.matching.chromosomes import Placement, correspond
from shiftbh.genomics.naming import some
from shiftbh.genomics.panel import Panel, read_panel
from shiftbh.genomics.panel.file_sets import find_file_sets
from shiftbh.genomics.panel.genotypes import Genotypes
from shiftbh.io.output import FilePath
from shiftbh.io.text.source import as_path

_REGION = re.compile(r"(?P<chrom>[^:]+)(:(?P<start>\d[\d,]{0,17})[-–](?P<end>\d[\d,]{0,17}))?")
_ROWS_PER_TASK = 64


@dataclass(frozen=True, eq=False, repr=False)
class PanelLD(PanelMatrix):
    """What `panel_ld` returns: the matrix as `values`, the ids as `labels`, and a table of `variants`."""

    variants: pl.DataFrame

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, key: Any) -> Any:
        return self.values[key]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        matrix = np.array2string(self.values, precision=3, suppress_small=True, threshold=100)
        return f"LD (r) between the counted alleles of {len(self):,} variants\n{matrix}\n{self.variants}"


def panel_ld(
    prefix: FilePath,
    *,
    ids: Sequence[str] | None = None,
    effect_alleles: Sequence[str] | None = None,
    region: str | None = None,
    keep: FilePath | Sequence[str] | None = None,
    workers: int | None = None,
) -> PanelLD:
    """The LD of up to 20,000 variants of a PLINK panel: Pearson's r between counts of alleles.

    A missing genotype takes its variant's mean. Without any, this is the matrix that PLINK 1.9 writes for
    the autosomes with ``--r square --keep-allele-order``. A variant that does not vary has a row of NaN,
    which the procedures treat as missing.

    Parameters
    ----------
    prefix : path
        Of a PLINK 1 or PLINK 2 file set. `{chr}` in it stands for each chromosome.
    ids : sequence of str, optional
        The variants, in the order wanted. By default all, in the panel's order.
    effect_alleles : sequence of str, optional
        For each of `ids`, the allele to count. By default it is the first in a .bim file and ALT in a .pvar
        file. `dbh` and `dby` are right only if z is of the counted alleles.
    region : str, optional
        A chromosome, or part of one with both ends included: "22:17000000-18000000".
    keep : path or sequence of str, optional
        The samples to use: a file as for PLINK's `--keep`, or their ids.
    workers : int, optional
        The number of threads; by default all cores.

    Returns
    -------
    ld
        It can be passed as `corr`, and is matched by id with statistics that have labels. `ld.values` (or
        `numpy.asarray(ld)`) is the matrix and `ld.labels` the ids. `ld.variants` is a polars table of `id`,
        `chrom`, `pos`, `counted_allele`, `other_allele`, and the counted allele's `frequency`.

    Examples
    --------
    >>> import shiftbh
    >>> ld = shiftbh.panel_ld("demo-output/panel", ids=["rs1", "rs2", "rs3"])
    >>> ld.shape, ld.labels
    ((3, 3), ('rs1', 'rs2', 'rs3'))
    """
    workers = check_workers(workers)
    wanted = None if ids is None else as_texts(ids, "ids")
    alleles = None if effect_alleles is None else as_texts(effect_alleles, "effect_alleles")
    if alleles is not None and (wanted is None or len(alleles) != len(wanted)):
        raise InputError("effect_alleles needs ids, and one allele for each of them")
    panel = read_panel(find_file_sets(as_path(prefix, "prefix")), keep)
    chosen = np.arange(len(panel.sites)) if region is None else _in_region(panel, region)
    _check_size(len(chosen if wanted is None else wanted))
    turned = np.zeros(len(chosen), dtype=np.bool_)
    if wanted is not None:
        chosen, turned = _find(
            panel, chosen, wanted, alleles, "the panel" if region is None else "that region"
        )
    genotypes = _load(panel, chosen)
    values, signs = np.empty((len(chosen), len(chosen))), np.where(turned, -1.0, 1.0)

    def fill(rows: slice) -> None:
        genotypes.fill_rows(rows.start, values[rows])
        if turned.any():
            values[rows] *= np.outer(signs[rows], signs)

    run_all(fill, chunks(len(chosen), _ROWS_PER_TASK), workers)
    sites, swap = panel.sites[chosen], pl.Series(turned)
    variants = panel.variants[chosen].select(
        "id",
        chrom=pl.Series(panel.chromosome_names).gather(sites.chromosome),
        pos=pl.Series(sites.positions),
        counted_allele=pl.when(swap).then("other_allele").otherwise("counted_allele"),
        other_allele=pl.when(swap).then("counted_allele").otherwise("other_allele"),
        frequency=pl.Series(np.where(turned, 1 - genotypes.frequency, genotypes.frequency), nan_to_null=True),
    )
    return PanelLD(values, tuple(variants["id"]), variants)


def _check_size(count: int) -> None:
    if count == 0:
        raise InputError("ids is empty; name some variants, or leave it out for all of them")
    if count > LARGEST_DENSE_BLOCK:
        raise InputError(
            f"a dense matrix may have at most {LARGEST_DENSE_BLOCK:,} rows, and this would have {count:,}; "
            "choose fewer variants with region or ids, or use screen_gwas, which needs no matrix"
        )


def _in_region(panel: Panel, region: object) -> Indices:
    parts = _REGION.fullmatch(str(region).replace(" ", ""))
    if parts is None or not isinstance(region, str | int):
        raise InputError(f'region must look like "22" or "22:17000000-18000000", not {region!r}')
    nowhere = np.zeros(1, dtype=np.int64)
    asked = Placement([parts["chrom"]], nowhere, nowhere, pl.Series([None], dtype=pl.String))
    numbers = correspond(asked, Placement.of_panel(panel))
    inside = (numbers.panel == numbers.study[0])[panel.sites.chromosome]
    if parts["start"] is not None:
        start, end = (int(parts[name].replace(",", "")) for name in ("start", "end"))
        inside &= (panel.sites.positions >= start) & (panel.sites.positions <= end)
    if not inside.any():
        raise InputError(
            f"the panel has no variant in the region {region}; check the chromosome (it has "
            f"{some(panel.chromosome_names)}) and the build"
        )
    return np.flatnonzero(inside)


def _find(
    panel: Panel, among: Indices, ids: list[str], alleles: list[str] | None, where: str
) -> tuple[Indices, Mask]:
    """The variant that each id names, and whether its effect allele is the panel's other allele."""
    held: dict[str, list[tuple[int, str, str]]] = {}
    listed = panel.variants[among].with_columns(variant=among).filter(pl.col("id").is_in(ids))
    for name, counted, other, variant in listed.iter_rows():
        held.setdefault(name, []).append((variant, counted.upper(), other.upper()))
    found = []
    for place, name in enumerate(ids):
        candidates, culprit = held.get(name, []), f"ids has {name!r} at position {position(place)}"
        if not candidates:
            raise InputError(f"{culprit}, which {where} lacks; leave it out")
        allele = None if alleles is None else alleles[place].upper()
        fits = [
            (variant, allele == other != counted)
            for variant, counted, other in candidates
            if allele in (None, counted, other)
        ]
        if not fits:
            raise InputError(
                f"{culprit} with effect allele {allele}, but the panel has {'/'.join(candidates[0][1:])}; "
                "leave it out, or use screen_gwas, which also matches strands"
            )
        if len(fits) > 1:
            raise InputError(
                f"{culprit}, which names {len(fits):,} variants or ALT alleles of the panel; tell them apart "
                "with effect_alleles or region, or leave it out"
            )
        found.append(fits[0])
    return np.array([variant for variant, _ in found]), np.array([turned for _, turned in found])


def _load(panel: Panel, chosen: Indices) -> Genotypes:
    order = np.argsort(chosen, kind="stable")
    sites = panel.sites[chosen[order]]
    if len({sites.records(whole).file.sample_key for whole in sites.chromosomes()}) > 1:
        raise InputError("the panel's chromosomes hold different samples; ask for one at a time with region")
    genotypes = Genotypes.empty(len(chosen), sites.records(slice(0, 1)).file.used_samples)
    for whole in sites.chromosomes():
        part = sites.records(whole).load()
        genotypes.planes[order[whole]], genotypes.moments[order[whole]] = part.planes, part.moments
    return genotypes
