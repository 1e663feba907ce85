"""A table of unstandardised estimates, which goes with a covariance matrix."""

from collections.abc import Mapping

import polars as pl

from shiftbh._messages import InputError
from shiftbh.io import formats
from shiftbh.io.sumstats import Sumstats
from shiftbh.io.sumstats.cells import CellReader
from shiftbh.io.sumstats.columns import Columns
from shiftbh.io.sumstats.files import Study, joined_places, open_study
from shiftbh.io.sumstats.roles import check_columns, recogniser, settle_ids


def load_estimates(
    path: Study, columns: Mapping[str, str], *, with_variances: bool, all_columns: bool = False
) -> Sumstats:
    """The table has the columns `id`, `estimate` and, if asked for, `variance`."""
    chosen = check_columns(columns, tuple(formats.ESTIMATE_ROLES))
    roles = ["estimate", "variance"] if with_variances else ["estimate"]
    if "variance" in chosen and not with_variances:
        raise InputError("only cbsbh takes known variances; leave out --column variance")
    with open_study(path, recogniser(chosen)) as table:
        found = Columns(table, {})
        found.places |= {role: found.locate(role, name) for role, name in chosen.items() if name}
        if not table.has_header and len(table.names) == 1:
            found.places["estimate"] = 0
        for role in ("id", *roles):
            if role not in chosen:
                found.recognise(role, formats.ESTIMATE_ROLES[role])
        if lacking := [role for role in roles if not found.has(role)]:
            need = (
                "cbsbh needs the true variances; cbsbh_t does not"
                if lacking == ["variance"]
                else ("--cov goes with unstandardised estimates, and --corr with z or p")
            )
            raise InputError(
                f"{table.name} has no column {lacking[0]} among {found.listing()}; "
                f"choose one with --column {lacking[0]}=NAME ({need})"
            )
        if "id" not in chosen:
            settle_ids(found, formats.GENERIC)
        cells = CellReader(found)
        frames, places, originals = [], [], []
        for batch in found.batches(roles, all_columns):
            frames.append(
                pl.DataFrame({"id": cells.text(batch, "id")} | {r: cells.numbers(batch, r) for r in roles})
            )
            places.append(batch.places)
            if all_columns:
                originals.append(found.as_written(batch))
    frame = pl.concat(frames)
    cells.finish(frame.height)
    names = {role: found.name(role) for role in ("id", *roles) if found.has(role)}
    return Sumstats(
        frame,
        "table of estimates",
        names,
        None,
        tuple(table.notes()),
        joined_places(table.name, places),
        original=pl.concat(originals, how="vertical_relaxed") if all_columns else None,
    )
