"""The nearest of some intervals to each of some positions."""

import numpy as np
import polars as pl


def nearest(intervals: pl.DataFrame, chromosome: pl.Series, pos: pl.Series) -> pl.DataFrame:
    """For each position, the `name` of its nearest interval and the `distance`, which is 0 inside it.

    Both are null where the chromosome has no interval. Of equally near intervals the earlier row wins.
    """
    by_chromosome = {
        number: (part["start"].to_numpy(), part["end"].to_numpy(), part["name"])
        for (number,), part in intervals.partition_by("chromosome", as_dict=True).items()
    }
    rows: list[tuple[str | None, int | None]] = []
    # There are few loci, and a pass over one chromosome's genes takes microseconds.
    for number, position in zip(chromosome, pos, strict=True):
        if number < 0 or number not in by_chromosome:
            rows.append((None, None))
            continue
        starts, ends, names = by_chromosome[number]
        distances = np.maximum(np.maximum(starts - position, position - ends), 0)
        best = int(distances.argmin())
        rows.append((names[best], int(distances[best])))
    return pl.DataFrame(rows, {"name": pl.String, "distance": pl.Int64}, orient="row")
