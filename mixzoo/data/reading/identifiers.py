"""Whether a column shows that several rows are of one unit, and what those rows seem to be."""

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import hints
from mixzoo.data.reading.dates import holds_dates
from mixzoo.data.reading.histories import Histories, ids_in
from mixzoo.data.reading.request import Rows
from mixzoo.data.reading.table import Table
from mixzoo.doubts import Mention, Message, Remedy

_CHANCE = 0.005
"""A pattern that lots or levels show less often than this marks units."""
_UNITS = 5
"""So many values that repeat make a pattern."""
_MEANINGS: dict[Rows, str] = {
    "episodes": "pieces of a life from start to stop",
    "snapshots": "a unit watched from its first row to its last",
    "inspections": "a unit watched from new, which failed between two rows",
    "first": "repeated failures, of which the first is kept",
}


def doubt_if_units_repeat(table: Table, k: int, data: LifeData, installed: int | None) -> bool:
    name, column = table.names[k], table.columns[k]
    naming = hints.naming_of_units(name)
    are_groups = (data.count != 1).any()
    if naming == "groups" or (are_groups and not data.entry.any()):
        return False
    if naming is None and (column.iloc[:100_000].nunique() < _UNITS or hints.hint_of(name)):
        return False
    ids = ids_in(column)
    rows, units = int((ids.codes >= 0).sum()), len(ids.categories)
    if units == rows or (naming != "surely" and not _may_be_units(ids.codes, data)):
        return False
    histories = Histories.of(ids.codes, data)
    if are_groups and not _episodes(histories, data):
        return False
    if naming is None and not _look_like_units(table, k, histories, data, installed):
        return False
    if naming == "perhaps" and not (_episodes(histories, data) or _in_order(histories)):
        return False
    table.doubt(
        k,
        f"Each row was read as a unit, but {name!r} has only {units:,} values in {rows:,} rows. ",
        what_rows_are(name, histories, data, installed is not None),
        f" If the rows are separate units that go together, as a pair of eyes do, put (1|{name}) "
        "in a formula. If they have nothing in common, give ",
        Remedy(ignore=name),
        ".",
        code="repeated_id",
    )
    return True


def what_rows_are(name: str, histories: Histories, data: LifeData, dated: bool = False) -> Message:
    """Ages alone never tell snapshots from inspections, so there the choice is the user's."""
    repeated = histories.after_a_failure.any()
    likely: Rows | None = None
    if _episodes(histories, data):
        likely = "first" if repeated else "episodes"
    elif repeated and _recur(histories) and (dated or _chance_last(histories, False) < _CHANCE):
        likely = "first"
    others = [
        Message(Mention(rows=x), f" for {text}") for x, text in _MEANINGS.items() if x != likely
    ]
    choices = Message(*[part for other in others for part in ("; ", other)][1:])
    if likely is None:
        remedy = Remedy(id=name, rows=None)
        return Message(
            "If it names the unit, say what its rows are with ", remedy, ": ", choices, "."
        )
    remedy = Remedy(id=name, rows=likely)
    return Message(
        f"If they are {_MEANINGS[likely]}, give ", remedy, ". Else there is ", choices, "."
    )


def _may_be_units(unit: np.ndarray, data: LifeData) -> bool:
    """A quick test that most groups fail: several failures and several survivors."""
    failures, survivors = (
        np.bincount(unit[rows] + 1, minlength=2)[1:] for rows in (data.event, ~data.event)
    )
    return bool(data.entry.any() or failures.max() <= 1 or survivors.max() <= 1)


def _episodes(histories: Histories, data: LifeData) -> bool:
    """Most rows begin where the one before ended."""
    later = ~histories.is_first
    joins = np.isclose(data.entry[histories.records], histories.previous_end)[later]
    return bool(later.any() and joins.mean() >= 0.5 and data.entry.any())


def _recur(histories: Histories) -> bool:
    return bool((histories.failed | histories.is_last).all())


def _in_order(histories: Histories) -> bool:
    """Only a unit's last row is a failure, or only its last is not. And some rows have failed."""
    several = histories.sizes[histories.position] > 1
    ties = (histories.end == histories.previous_end).sum() > (~histories.is_first).sum() / 2
    fits = not histories.after_a_failure.any() or _recur(histories)
    return bool(fits and not ties and (histories.failed[several].any() or several.mean() < 0.5))


def _chance_last(histories: Histories, failed: bool) -> float:
    """That the one row of this fate in each of its groups would come last."""
    return float(
        np.exp(-np.log(histories.sizes[histories.failed[histories.is_last] == failed]).sum())
    )


def _look_like_units(
    table: Table, k: int, histories: Histories, data: LifeData, installed: int | None
) -> bool:
    """For a column whose name says nothing."""
    if (histories.sizes > 1).sum() < _UNITS or holds_dates(table.columns[k]):
        return False
    if _episodes(histories, data):
        return True
    if not _in_order(histories):
        return False
    if _chance_last(histories, failed=not histories.after_a_failure.any()) < _CHANCE:
        return True
    if installed is None or hints.is_ordinary(table.names[k]):
        return False
    start = ids_in(table.columns[installed]).codes
    return not histories.changes(start).any() and 2 * len(np.unique(start)) > len(histories.sizes)
