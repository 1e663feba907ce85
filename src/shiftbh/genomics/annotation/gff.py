"""The genes of a GTF or GFF3 file. Both count from 1 and include the end."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

import polars as pl

from shiftbh._messages import InputError
from shiftbh.genomics.annotation.lines import with_coordinates

_FIELDS = ("chrom", "source", "type", "start", "end", "score", "strand", "phase", "attributes")
_IS_GENE = pl.col("type").str.contains(r"(?i)^(\w+_)?(pseudo)?gene$")
_IS_TRANSCRIPT = pl.col("type").str.contains(r"(?i)(RNA|transcript)$")
_CODING = "protein_coding"


def find_dialect(text: str) -> str | None:
    """ "GTF" or "GFF3", from a first record; None if it is neither."""
    fields = [field.strip(' "') for field in text.split("\t")]
    if len(fields) < 8 or fields[2].isdigit() or not (fields[3].isdigit() and fields[4].isdigit()):
        return None
    return "GTF" if re.match(r"\w+ +[^=]", "".join(fields[8:9])) else "GFF3"


def parse_gtf(name: str, blocks: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """A gene without a line of its own, as in UCSC's files, is made of its transcripts."""

    def value(*tags: str) -> pl.Expr:
        # A spreadsheet doubles the quotes.
        patterns = (rf'(?:^"?|;)\s*{tag}\s+"*([^";]+)' for tag in tags)
        return pl.coalesce(pl.col("attributes").str.extract(pattern) for pattern in patterns)

    described = {
        "name": pl.coalesce(value("gene_name", "gene"), "id"),
        "is_coding": value("gene_type", "gene_biotype").eq_missing(_CODING),
    }
    columns = ("id", "chrom", "start", "end", "strand", *described)
    genes, parts, last = [], [], pl.Series("id", [], pl.String)
    for lines in blocks:
        rows = _split(name, lines).with_columns(id=value("gene_id"))
        own = rows.filter(_IS_GENE).with_columns(**described).filter(pl.col("name").is_not_null())
        genes.append(with_coordinates(own, name).select(columns))
        last = pl.concat([last.tail(1), own["id"]])
        rest = rows.filter(~_IS_GENE, pl.col("id").is_not_null(), ~pl.col("id").is_in(last.implode()))
        rest = with_coordinates(rest, name).with_columns(**described, transcript=value("transcript_id"))
        parts.append(_spans(rest.select("transcript", *columns)))
    whole = pl.concat(genes)
    others = _spans(pl.concat(parts)).join(whole, on=["id", "chrom"], how="anti", maintain_order="left")
    return pl.concat([whole, others.select(columns)]).drop("id")


def _spans(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.group_by("transcript", "id", "chrom", maintain_order=True).agg(
        pl.min("start"), pl.max("end"), pl.first("strand"), pl.first("name"), pl.max("is_coding")
    )


def parse_gff3(name: str, blocks: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """A transcript without a parent counts as a gene, since some annotations list nothing else."""

    def value(*tags: str) -> pl.Expr:
        patterns = (rf'(?:^"?|;)\s*{tag}=([^;"]+)' for tag in tags)
        return pl.coalesce(pl.col("attributes").str.extract(pattern) for pattern in patterns)

    genes = []
    aliases: dict[str, str] = {}
    for lines in blocks:
        rows = _split(name, lines)
        # NCBI names each sequence by its accession, and says here which chromosome it is.
        regions = rows.filter(pl.col("type") == "region").filter(value("genome") == "chromosome")
        aliases |= dict(regions.select("chrom", value("chromosome")).drop_nulls().iter_rows())
        has_parent = pl.col("attributes").str.contains("Parent=", literal=True)
        own = with_coordinates(rows.filter(_IS_GENE | (_IS_TRANSCRIPT & ~has_parent)), name)
        genes.append(
            own.select(
                "chrom",
                "start",
                "end",
                "strand",
                name=value("gene_name", "Name", "gene", "gene_id", "ID").str.strip_prefix("gene:"),
                is_coding=value("gene_type", "gene_biotype", "biotype").eq_missing(_CODING),
            )
        )
    whole = pl.concat(genes)
    names = [None if text is None else unquote(text.strip()) for text in whole["name"]]
    return whole.with_columns(pl.col("chrom").replace(aliases), name=pl.Series(names, dtype=pl.String))


def _split(name: str, lines: pl.DataFrame) -> pl.DataFrame:
    fields = pl.col("text").str.splitn("\t", len(_FIELDS)).struct.rename_fields(_FIELDS)
    rows = lines.select("line", fields).unnest("text")
    if (short := rows.filter(pl.col("phase").is_null())).height:
        raise InputError(
            f"{name}, line {short['line'][0]}: the line does not have the nine columns of a GTF or GFF3 "
            "file, with tabs between them; if the file was cut short or edited, download it again"
        )
    return rows.with_columns(pl.col("chrom", "type", "start", "end", "strand").str.strip_chars(' "'))
