"""What dated records show of retirement, reporting and cover, where the user has not stated it."""

import re

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import hints
from mixzoo.data.reading.ages import well_before
from mixzoo.data.reading.dates import days_of, holds_dates
from mixzoo.data.reading.names import role_of, words_of
from mixzoo.data.reading.numbers import is_filled
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.status_words import few_values
from mixzoo.data.reading.table import Table, plural
from mixzoo.doubts import Mention, Message, Remedy

_USUAL_DAYS = (30, 90, 180, 365, 730, 1095, 1460, 1825)
_MOST_MODES, _ENOUGH = 30, 10
_BEYOND_CHANCE = 1e-3


def doubt_columns(
    table: Table, roles: dict[str, int], free: list[int], data: LifeData, request: Request
) -> None:
    """``data`` have a row for each record."""
    for k in free:
        if holds_dates(table.columns[k]):
            _doubt_dates(table, roles, k, data)
        elif "component" not in roles and not data.components and _may_be_modes(table, k, data):
            _doubt(table, k, "it may hold each failure's mode", Remedy(component=table.names[k]))
    if "last seen" in roles and "retired" not in roles and request.as_of and not request.time:
        _doubt_last_seen(table, roles["last seen"], data, request)


def _doubt(table: Table, k: int, sign: str, remedy: Remedy, more: str = "") -> None:
    name = table.names[k]
    table.doubt(
        k,
        f"The column {name!r} was not used, but {sign}. If so, give ",
        remedy,
        f"{more}. If not, give ",
        Remedy(ignore=name),
        ".",
        code="unused_column",
    )


def _doubt_dates(table: Table, roles: dict[str, int], k: int, data: LifeData) -> None:
    ledger = data._ledger
    assert ledger.as_of is not None and ledger.elapsed is not None
    start, name = ledger.as_of - ledger.elapsed, table.names[k]
    for days in (days_of(table, [k], first)[k] for first in (True, False)):
        if np.isinf(days).sum() > 0.1 * np.isfinite(days).sum():
            continue
        age, known = days - start, np.isfinite(days)
        failed, working = known & data.event, known & ~data.event
        lag = (age - data.time)[failed]
        if not working.any():
            is_later = len(lag) and (lag >= 0).mean() > 0.9 and lag.mean() >= 1
            if "reported" not in roles and is_later and not data.event.all():
                sign = f"it may be when each failure became known, {lag.mean():.3g} days later"
                _doubt(table, k, sign, Remedy(reported=name))
                return
        elif "retired" not in roles and (age[working] >= 0).mean() > 0.9:
            ended = working & (age < data.time - 1)
            is_partial = working.sum() < (~data.event).sum()
            is_varied = len(np.unique(age[ended])) > min(ended.sum() / 3, 5)
            if (
                ended.any()
                and is_varied
                and (is_partial or well_before(age, ledger.elapsed)[working].mean() < 0.9)
            ):
                sign = f"its dates may be when {plural(int(ended.sum()), 'unit')} left service"
                _doubt(table, k, sign, Remedy(retired=name))
                return


def _may_be_modes(table: Table, k: int, data: LifeData) -> bool:
    name, column = table.names[k], table.columns[k]
    is_named = hints.fate_of(name) == "failed" or any(
        role_of(word) == "component" or word in ("fault", "symptom") for word in words_of(name)
    )
    if (
        not is_named
        or hints.is_note(name)
        or not 0 < data.event.sum() < len(data)
        or not few_values(column, _MOST_MODES)
    ):
        return False
    filled = is_filled(column)
    is_of_failures = not filled[~data.event].any() and filled[data.event].mean() > 0.5
    return bool(is_of_failures and 1 < column.nunique() <= filled.sum() / 2)


def _doubt_last_seen(table: Table, k: int, data: LifeData, request: Request) -> None:
    assert data._ledger.elapsed is not None
    gone = data.in_service & well_before(data.time, data._ledger.elapsed)
    if request.rows is None and data.count[gone].sum() > 0.02 * data.censored:
        table.doubt(
            k,
            f"{plural(int(data.count[gone].sum()), 'survivor')} had their {table.names[k]!r} well "
            f"before {request.as_of}, yet a forecast counts them as in service. If they have left "
            "it, give ",
            Remedy(retired=table.names[k]),
            ". If they are still running, leave ",
            Mention(as_of=None),
            " out, or their dates blank.",
            code="possibly_retired",
        )


def doubt_cover(table: Table, k: int, data: LifeData) -> None:
    """Of the lives as a whole. ``k`` is the column that the doubts are about."""
    if data._ledger.elapsed is None or data.failures < _ENOUGH:
        return
    if not data.censored:
        _doubt_claims_alone(table, k, data)
    elif data._ledger.warranty is None:
        _doubt_end_of_cover(table, k, data)


def _doubt_claims_alone(table: Table, k: int, data: LifeData) -> None:
    """Were every unit run to failure, nearly all would have had time for a long life."""
    assert data._ledger.elapsed is not None
    cut_short = (data._ledger.elapsed < np.quantile(data.time, 0.9)).mean() > 0.2
    is_named = re.search("claim|return|warrant", " ".join(words_of(table.names[k])))
    if (cut_short or is_named) and not (data.cutoff < np.inf).any():
        table.doubt(
            k,
            "Every unit has failed. If these are claims, the units that were sold and have not "
            "failed are missing, and lives will look far too short. Read the table of all sales, "
            "with this one as ",
            Remedy(claims=None),
            ".",
            code="no_survivors",
        )


def _doubt_end_of_cover(table: Table, k: int, data: LifeData) -> None:
    """Failures that stop dead. Those of a weak kind would thin out first."""
    ended = np.fmax(data.time, data.upper)
    last = ended[data.event & (data.count > 0)].max()

    def tallied(start: float, stop: float) -> tuple[float, float]:
        exposure = np.clip(ended, start, stop) - np.clip(data.entry, start, stop)
        return data.count[
            data.event & (ended > start) & (ended <= stop)
        ].sum(), data.count @ exposure

    whole = np.floor if data.unit != "days" else float
    marks = [whole(share * last) for share in (0.4, 0.75)]
    (earlier, before), (recent, lately) = tallied(*marks), tallied(marks[1], last)
    after = tallied(last, np.inf)[1]
    # Failures on one and the same day of life may well be one batch's.
    apart = (
        len(np.unique(ended[data.event & (ended > marks[1])])) if data.unit == "days" else recent
    )
    is_steady = apart >= 5 and recent * before > 0.45 * earlier * lately
    if not is_steady or (lately / (lately + after)) ** (apart - 1) > _BEYOND_CHANCE:
        return
    usual = [x for x in _USUAL_DAYS if last - 2 <= x <= 1.1 * last and data.unit == "days"]
    advice = Message(Remedy(warranty=None))
    if usual or data.unit != "days":
        advice = Message(Remedy(warranty=int(max([last, *usual]))), ", or its true length")
    table.doubt(
        k,
        f"No unit has failed past the age of {last:,.6g}, though "
        f"{data.count[ended > last].sum():,} have passed it and about "
        f"{recent * after / lately:,.0f} failures were due. If cover ends there, give ",
        advice,
        ".",
        code="possible_end_of_cover",
    )
