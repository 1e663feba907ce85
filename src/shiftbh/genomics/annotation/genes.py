"""A file of genes, and the nearest of them to each locus."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from shiftbh._display import counted
from shiftbh._messages import InputError, warn
from shiftbh.genomics.annotation.bed import looks_like_bed, parse_bed
from shiftbh.genomics.annotation.gff import find_dialect, parse_gff3, parse_gtf
from shiftbh.genomics.annotation.labels import listed, numbered
from shiftbh.genomics.annotation.lines import records
from shiftbh.genomics.annotation.nearest import nearest
from shiftbh.io.text.numbers import quote
from shiftbh.io.text.source import FilePath, as_path, open_source

# Ensembl, NCBI and GENCODE each name the build in a comment at the top.
_BUILD = re.compile(
    rb"^#.*?(?:genome-build[ \t]+(?:\S+ )?([\w.-]+)\s*$|genome \(([\w.]+)\)|mapped to (\w+))", re.M
)
_COLUMNS = ("chrom", "start", "end", "name", "strand")


@dataclass(frozen=True, eq=False)
class Genes:
    source: str
    format: str
    build: str | None
    table: pl.DataFrame  # counted from 1, with both ends included; those that code for proteins come first

    def describe(self) -> str:
        build = "" if self.build is None else f" on {self.build}"
        return f"{self.source}: {self.format}, {counted(self.table.height, 'gene')}{build}"


def read_genes(path: FilePath) -> Genes:
    """The format is told from the contents, whatever the file is called."""
    as_path(path, "genes")
    with open_source(path) as source:
        name, blocks = source.name, records(source)
        first = next(blocks, None)
        if first is None:
            raise InputError(f"{name} holds no genes; give a GTF, GFF3 or BED file")
        blocks, dialect = itertools.chain([first], blocks), find_dialect(first["text"][0])
        if dialect is not None:
            table = parse_gtf(name, blocks) if dialect == "GTF" else parse_gff3(name, blocks)
        elif looks_like_bed(first) or looks_like_bed(first.head(2).tail(1)):
            table = parse_bed(name, blocks).with_columns(is_coding=False)
        else:
            raise InputError(
                f"{name}, line {first['line'][0]}: {quote(first['text'][0])} is not a line of a GTF, GFF3 or "
                "BED file. The first two have nine columns with tabs between them, and a BED file has a "
                "chromosome, a start, an end and a name; give the genes in one of these formats"
            )
        builds = _BUILD.findall(source.start[:4096]) if dialect else []
    if not table.height:
        raise InputError(
            f"{name} is a {dialect} file, but describes no gene or transcript; give the annotation of genes"
        )
    table = _merged(_named(table, name))
    return Genes(name, dialect or "BED", b"".join(builds[-1]).decode() if builds else None, table)


def _named(table: pl.DataFrame, source: str) -> pl.DataFrame:
    if count := table["name"].null_count():
        warn(f"{source} gives no name for {counted(count, 'gene')}, so each is named by its position")
    return table.with_columns(pl.col("name").fill_null(pl.format("{}:{}-{}", "chrom", "start", "end")))


def _merged(table: pl.DataFrame) -> pl.DataFrame:
    """Transcripts of one name are one gene where they overlap. Its copies elsewhere stay apart."""
    same = ["chrom", "name"]
    table = table.sort(*same, "start", "end", "strand")
    is_first = (pl.col("start") > pl.col("end").cum_max().shift().over(same)).fill_null(True)
    genes = table.group_by(is_first.cum_sum().alias("gene"), maintain_order=True).agg(
        pl.first("chrom", "name", "strand", "start"), pl.max("end", "is_coding")
    )
    return genes.sort(~pl.col("is_coding"), "chrom", "start", "end", "name").select(_COLUMNS)


def nearest_genes(genes: Genes, chrom: pl.Series, pos: pl.Series, names: Sequence[str]) -> pl.DataFrame:
    """`nearest_gene` and `gene_distance` for each lead. `names` are those of the study's chromosomes."""
    table = genes.table.with_columns(numbered(genes.table["chrom"], names))
    if not (table["chromosome"] >= 0).any():
        raise InputError(
            f"{genes.source} has no gene on any of the study's chromosomes: it calls its own "
            f"{listed(table['chrom'].unique())}, and the study has {listed(names)}. Give the genes of the "
            "study's genome, or rename the chromosomes in one of the files"
        )
    found = nearest(table, numbered(chrom, names), pos)
    if len(missing := chrom.filter(found["name"].is_null())):
        warn(
            f"{genes.source} has no gene on chromosome {listed(missing)}, so the nearest gene is left empty "
            f"for {counted(len(missing), 'locus', 'loci')}; check that both files name the chromosomes alike"
        )
    return found.rename({"name": "nearest_gene", "distance": "gene_distance"})


def genes_near(
    genes: Genes, chrom: pl.Series, pos: pl.Series, names: Sequence[str], window: float
) -> pl.DataFrame:
    """The genes that the plot of a locus may show, under the study's names for their chromosomes."""
    table = genes.table.with_columns(numbered(genes.table["chrom"], names)).filter(pl.col("chromosome") >= 0)
    leads = pl.DataFrame([numbered(chrom, names), pos.cast(pl.Int64).alias("pos")]).sort("pos")
    # A region of long LD is drawn whole, and the MHC is 10 Mb long.
    reach = max(2 * window, 10_000_000)
    middles = table.with_columns(middle=(pl.col("start") + pl.col("end")) // 2).sort("middle", "name")
    near = middles.join_asof(
        leads, left_on="middle", right_on="pos", by="chromosome", strategy="nearest", check_sortedness=False
    ).filter(pl.col("pos").is_between(pl.col("start") - reach, pl.col("end") + reach))
    return near.with_columns(chrom=pl.Series(names, dtype=pl.String).gather(near["chromosome"])).select(
        _COLUMNS
    )
