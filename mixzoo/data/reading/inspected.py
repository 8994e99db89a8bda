"""Units that were inspected once: so many at each age, of which so many had failed."""

import numpy as np
import pandas as pd

from mixzoo.data.reading.hints import fate_of, hint_of, is_ordinary
from mixzoo.data.reading.numbers import counts_in, if_numbers, whole
from mixzoo.data.reading.table import Table
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError


def could_be_inspected(totals: np.ndarray | None, failed: np.ndarray) -> bool:
    """Never fewer than the failures, and not the falling numbers at risk of a life table."""
    if totals is None or np.isnan(totals).any() or not whole(totals) or (totals == failed).all():
        return False
    at_risk = len(totals) > 2 and (totals[1:] <= (totals - failed)[:-1]).all()
    return bool((totals >= failed).all()) and not at_risk


def as_inspections(table: Table, roles: dict[str, int], k: int) -> Remedy | None:
    """If this column counts failures, and just one other may count those inspected."""
    failed, time = if_numbers(table, k), roles.get("time")
    if failed is None or time is None or not whole(failed) or np.isnan(failed).any():
        return None
    if fate_of(table.names[k]) != "failed" or table.columns[time].duplicated().mean() > 0.5:
        return None
    if failed.max() < 4 and len(table) > 30:  # codes
        return None
    others = [
        j
        for j, name in enumerate(table.names)
        if j != k
        and (j not in roles.values() or j == roles.get("count"))
        and (hint_of(name) == "count" or not is_ordinary(name))
        and fate_of(name) is None
        and could_be_inspected(if_numbers(table, j), failed)
    ]
    return (
        Remedy(inspected=table.names[others[0]], count=table.names[k]) if len(others) == 1 else None
    )


def split_by_fate(
    table: Table, given: dict[str, int], free: list[int]
) -> tuple[Table, dict[str, int]]:
    """A table with a record for each age's failures, and one for its survivors."""
    if clash := {"event", "censored", "upper", "failed on", "id"} & set(given):
        raise DataError(
            "With ",
            Mention(inspected=None),
            " a row counts the units seen once at one age. Leave ",
            Mention({min(clash).replace(" ", "_"): None}),
            " out, and name the numbers that had failed with ",
            Remedy(count=None),
            ".",
            code="bad_argument",
        )
    named = [k for k in free if fate_of(table.names[k]) == "failed"]
    if "count" not in given and len(named) != 1:
        raise DataError(
            "Name the column of the numbers that had failed with ",
            Remedy(count=None),
            ".",
            code="ambiguous_column",
        )
    j, k = given["count"] if "count" in given else named[0], given["inspected"]
    failed, totals = counts_in(table, j), counts_in(table, k)
    table.refuse(j, failed > totals, f"That is more than {table.names[k]!r}. Correct one of them.")
    counts = np.column_stack([failed, totals - failed]).ravel()
    kept = np.flatnonzero(counts) if counts.any() else np.arange(len(counts))
    long = table.take(kept // 2)
    fates = np.where(kept % 2, "working", "left censored")
    roles = {role: x for role, x in given.items() if role != "inspected"}
    called = np.full(len(long), table.names[j], object)
    roles["count"] = long.add(pd.Series(counts[kept]), [j, k], called)
    roles["event"] = long.add(pd.Series(fates), [j, k], called)
    table.remarks.append(
        f"of the units under {table.names[k]!r}, those under {table.names[j]!r} had failed by "
        "that age, and the rest were still working"
    )
    return long, roles
