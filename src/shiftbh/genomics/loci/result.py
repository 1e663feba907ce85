"""What `screen_loci` returns."""

from shiftbh.genomics.loci import report
from shiftbh.genomics.result import ScreenResult
from shiftbh.report import render_text


class _LociResult(ScreenResult):
    def __repr__(self) -> str:
        return render_text(report.build(self.summary, self.loci))
