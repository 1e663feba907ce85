"""True nulls give large p-values too, so a family without them has probably lost them."""

from shiftbh._types import Floats

# So many p-values, and none above this.
_TOP_HITS = ((3, 1e-5), (5, 1e-3), (20, 0.05))
# So many p-values, nearly all below this, and spread as the smallest of many null ones are.
_TOP_NULLS = ((3, 1e-3), (5, 0.01), (8, 0.05), (20, 0.2), (30, 0.35), (100, 0.5))
# A family of fewer tests than this may well hold nothing but true effects.
FEW = 20


def only_top_hits(p: Floats) -> str | None:
    """`p` is sorted, here and below."""
    largest = p[-1]
    is_cut = any(len(p) >= count and largest <= most for count, most in _TOP_HITS)
    if is_cut or (len(p) >= 100 and largest < 0.5 and not _is_one_cluster(p)):
        return f"its largest p-value is only {largest:.3g}"
    # A few rows may have been kept for another reason.
    if len(p) >= 40 and p[-4] < 0.01:
        return _all_but(3, p[-4])
    return None


def only_top_nulls(p: Floats) -> str | None:
    """The smallest of many null p-values lie close together, while true effects span powers of ten."""
    spare = max(len(p) // 20, min(len(p) // 8, 3)) if len(p) >= 12 else 0
    rest = p[: len(p) - spare]
    top, median = rest[-1], rest[len(rest) // 2]
    if not any(len(p) >= count and top < most for count, most in _TOP_NULLS):
        return None
    is_null_like = median > top / 5 if len(p) < FEW else median > top / 8 and not _is_one_cluster(rest)
    if not is_null_like or rest[0] > top / 2:
        return None
    return f"its largest p-value is only {p[-1]:.3g}" if p[-1] < 2 * top else _all_but(spare, top)


def _all_but(count: int, top: float) -> str:
    return f"all but {count:,} of its p-values are at most {top:.3g}"


def _is_one_cluster(p: Floats) -> bool:
    """Tests that are all strongly correlated move together, and their p-values thin out on both sides."""
    median = p[len(p) // 2]
    return bool(p[len(p) // 20] > median / 7 and median < p[-1] / 2.3)
