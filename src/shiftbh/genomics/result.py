"""What the commands on genomes return."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from shiftbh.genomics.places import Coordinates
from shiftbh.genomics.scan import scan_of
from shiftbh.plot import genome
from shiftbh.report import render_text


@dataclass(frozen=True, eq=False, repr=False)
class ScreenResult:
    """What `screen_gwas` or `screen_loci` found. Printing it gives the report.

    Attributes
    ----------
    variants : polars.DataFrame
        Every input row in input order, with the user's alleles and sign: `rejected`, or the `reason` why it
        was not `tested`.
    loci : polars.DataFrame
        The discoveries clumped around lead variants, strongest first.
    summary : dict
        The report as plain values: what summary.json holds.

    Examples
    --------
    >>> import shiftbh
    >>> screened = shiftbh.screen_gwas("demo-output/gwas.tsv", "demo-output/panel", rng=0)
    >>> screened.loci.columns[:4]
    ['locus', 'lead_id', 'chrom', 'pos']
    """

    variants: pl.DataFrame
    loci: pl.DataFrame
    summary: dict[str, Any]
    _genes: pl.DataFrame | None = None  # near the leads, for plots

    def _scan(self, places: Coordinates | None = None) -> genome.Scan:
        return scan_of(self.variants, self.loci, self.summary, self._genes, places)

    def __repr__(self) -> str:
        # Only a screen needs the code for panels, which this loads.
        from shiftbh.genomics.screen.report import text_report

        return render_text(text_report(self.summary))
