"""The association results of a screen, from a file or a data frame."""

from collections.abc import Mapping
from typing import Any

from shiftbh.io.sumstats import Sumstats, load_sumstats
from shiftbh.io.sumstats.family import require_one_trait
from shiftbh.io.sumstats.files import is_path, study_name
from shiftbh.io.sumstats.frames import already_read, as_polars, is_already_read


def load_study(
    sumstats: Any,
    columns: Mapping[str, str] | None,
    *,
    lean: bool = False,
    with_frequency: bool = True,
    warn_if_filtered: bool = True,
    with_reported: bool = False,
    all_traits: bool | None = None,
) -> tuple[Sumstats, str | None]:
    """The results, and the name of their files if they have one.

    A `lean` reading asks nothing about alleles. Its frequency, if it is wanted, may be either allele's.
    `with_reported` fills in `Sumstats.reported`. `all_traits` is None for a caller that has no such option.
    """
    is_on_disk = is_path(sumstats) or isinstance(sumstats, list | tuple)
    source = sumstats if is_on_disk else as_polars(sumstats)
    if is_on_disk or columns or not is_already_read(source):
        study = load_sumstats(
            source,
            columns=columns,
            with_variants=("frequency" if with_frequency else "place") if lean else "alleles",
            warn_if_filtered=False,
            one_trait=not all_traits,
            offer_all_traits=all_traits is not None,
            with_reported=with_reported,
        )
    else:
        study = already_read(source)
        if not all_traits:
            require_one_trait(study.table, "sumstats", "trait", offer_all=all_traits is not None)
    if warn_if_filtered:
        study.warn_if_filtered(takes_n_tests=False)
    return study, study_name(sumstats) if is_on_disk else None
