"""Each record's age at entry and its cutoff."""

import numpy as np
import pandas as pd

from mixzoo.data.reading.numbers import if_numbers
from mixzoo.data.reading.status_words import values_in
from mixzoo.data.reading.table import Table, matches, setting_aside
from mixzoo.doubts import Message, Remedy

_LEFT, _RIGHT = {"left", "l"}, {"right", "r"}
_NEITHER = {"no", "n", "false", "none"}


def names_sides(column: pd.Series) -> bool:
    """Whether its cells say from which side each row is truncated."""
    sides = values_in(column) - _NEITHER
    return bool(sides) and sides <= _LEFT | _RIGHT


def refuse_times_from_entry(
    table: Table, roles: dict[str, int], values: dict[str, np.ndarray], free: list[int]
) -> None:
    """Where another column is the entry plus the time, that one holds the ages."""
    if not {"entry", "time"} <= set(values) or not (late := values["entry"] > values["time"]).any():
        return
    for k in free:
        ages = if_numbers(table, k)
        if ages is not None and np.isclose(ages, values["entry"] + values["time"]).mean() > 0.9:
            table.fail(
                roles["entry"],
                late,
                "That is after the row's time, which seems to count from entry. Give ",
                Remedy(time=table.names[k]),
                ".",
            )


def entries_and_cutoffs(
    table: Table,
    roles: dict[str, int],
    values: dict[str, np.ndarray],
    failed: np.ndarray,
    ages: tuple[np.ndarray, np.ndarray | None],
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """``ages`` are the times, and the upper ends of any intervals."""
    if "truncation" in roles:
        values = _by_side(table, roles, values["truncation"])
        roles = dict.fromkeys(values, roles["truncation"])
    time, upper = ages
    entry, cutoff = values.get("entry"), values.get("cutoff")
    if entry is not None:
        entry[entry == -np.inf] = 0.0
        name = table.names[roles["entry"]]
        as_cutoff = Message(
            "If units are in the data only because they failed by then, give ",
            Remedy(cutoff=name),
            ". ",
        )
        table.refuse(
            roles["entry"],
            (entry < 0) | (entry > time),
            "An age at entry must lie between 0 and the row's time. ",
            as_cutoff if could_be_cutoff(entry, time, failed) else "",
            "Correct it. If the column is about something else, give ",
            setting_aside(name),
            ".",
        )
    if cutoff is not None:
        k = roles["cutoff"]
        ignoring = setting_aside(table.names[k])
        table.refuse(
            k,
            ~failed & (cutoff < np.inf),
            "A unit with a cutoff is in the data only because it had failed by then, and this one "
            "has not failed. Leave the cell blank; or, if this is only when the test ended, give ",
            Remedy(ignore=table.names[k]),
            ".",
        )
        table.refuse(
            k,
            (cutoff < (time if upper is None else np.fmax(time, upper))) | (cutoff <= 0),
            "A cutoff is an age by which the unit had failed. Correct it, or leave it blank if "
            "there was none. If the column is about something else, give ",
            ignoring,
            ".",
        )
        table.remarks.append(
            "a row with a cutoff is in the data only because it had failed by then"
        )
    return entry, cutoff


def could_be_cutoff(values: np.ndarray, time: np.ndarray, failed: np.ndarray) -> bool:
    given = np.isfinite(values)
    return bool(given.any() and (failed & (values >= time) & (values > 0))[given].all())


def _by_side(table: Table, roles: dict[str, int], ages: np.ndarray) -> dict[str, np.ndarray]:
    k = roles["truncation side"]
    words = table.columns[k].astype("string").str.strip().str.casefold()
    left, right = (matches(words.isin(side)) for side in (_LEFT, _RIGHT))
    table.refuse(
        roles["truncation"],
        (left | right) & np.isnan(ages),
        "The row is truncated, so it needs this age.",
    )
    table.refuse(
        k,
        ~(left | right | matches(words.isin(_NEITHER))) & np.isfinite(ages) & (ages != 0),
        "Say whether the row's truncation is left or right, or write none.",
    )
    sides = {"entry": left, "cutoff": right}
    return {role: np.where(rows, ages, np.nan) for role, rows in sides.items() if rows.any()}
