"""What there is to say of the test of a table."""

from collections.abc import Iterator
from typing import Any

from shiftbh._checks import check_df
from shiftbh.report import Assurance, Item, Report, Section, Table
from shiftbh.tables.decisions import Decisions
from shiftbh.tables.options import TableOptions

_ROWS_PRINTED = 10


def summarise(options: TableOptions, decisions: Decisions) -> dict[str, Any]:
    result, source, pairing = decisions.result, decisions.source, decisions.pairing
    return {
        "method": result.method,
        "method_reason": decisions.why,
        "alpha": result.alpha,
        "df": check_df(options.df),
        "n_rows": source.table.height,
        "n_tested": result.n_tested,
        "n_rejected": result.n_rejected,
        "not_tested": decisions.untested,
        **result._guarantee.fields(),
        "details": result.details,
        "format": source.format,
        "columns": source.columns,
        "notes": [*source.notes, *decisions.notes],
        "matrix": pairing and pairing.file.summary() | {"matched_by": "id" if pairing.by_id else "position"},
        "alternative": decisions.alternative,
    }


def build(options: TableOptions, decisions: Decisions, *, with_discoveries: bool = True) -> Report:
    sections = [Section("Results", _lines(decisions))]
    if with_discoveries:
        sections.append(Section("Discoveries", [_strongest(options, decisions)]))
    return Report(sections)


def _lines(decisions: Decisions) -> Iterator[Item]:
    result, source, pairing = decisions.result, decisions.source, decisions.pairing
    yield "Table", f"{source.places.name}: {source.describe()}"
    if pairing is not None:
        use = f"matched by {'id' if pairing.by_id else 'position'}"
        if not decisions.method.uses_sigma:
            use += f"; {result.method} does not use the correlations"
            use += "" if decisions.alternative == "two-sided" else " to decide"
        yield "Matrix", f"{pairing.file.name}: {pairing.file.describe()}, {use}"
    if decisions.untested:
        yield "Not tested", "; ".join(f"{count:,} ({reason})" for reason, count in decisions.untested.items())
    yield from (("Note", note) for note in decisions.notes)
    yield "Method", f"{result.method} ({decisions.why})"
    rejected = f"{result.n_rejected:,} of {result.n_tested:,} hypotheses rejected"
    yield "Result", f"{rejected} at alpha = {result.alpha:g}"
    yield Assurance(result._guarantee)


def _strongest(options: TableOptions, decisions: Decisions) -> Table:
    found = decisions.table.filter("rejected").sort("neg_log10_p", descending=True, maintain_order=True)
    names = ["id", "z", "p", "neg_log10_p"]
    if "trait" in found:
        names.append("trait")
    if options.adjusted:
        names.append("adjusted")
    rest = "" if options.is_written else "--out FILE writes them all"
    return Table.of(found.select(names), text_rows=_ROWS_PRINTED, rest=rest)
