"""A warranty chart's lifetimes. It has a row for each shipment and a column for each period."""

import re

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.covariates import COHORT
from mixzoo.data.ledger import Ledger
from mixzoo.data.lifedata import LifeData
from mixzoo.data.reading import numbers
from mixzoo.data.reading.chart import CALENDAR, WarrantyChart
from mixzoo.data.reading.dates import day_number
from mixzoo.data.reading.names import words_of
from mixzoo.data.reading.table import Table, plural
from mixzoo.data.reading.totals import refuse_by_label
from mixzoo.doubts import Message, Remedy
from mixzoo.errors import DataError, unknown

_CUMULATIVE = r"\b(?:cum|kum|acum|accum|running|ytd|to date)"
_CLEARLY_RISING = 6
"""So many steps with no fall, or half as many that all rise, mark a running total."""
_NEW_YEAR = (3, 11, 51, 52)
"""Steps from a year's last quarter, month or week to the next year's first."""


def life_data(table: Table, chart: WarrantyChart, convention: str, new_returns: bool) -> LifeData:
    """Each shipment's returns by age, and then its survivors. Ages are in periods."""
    if convention not in ("interval", "exact"):
        raise DataError(
            unknown("kind of returns", convention, ["interval", "exact"]), code="unknown_name"
        )
    table.require_values([chart.shipped, *chart.periods])
    refuse_by_label(table, {})
    shipped, returns = _counts(table, chart)
    periods = chart.periods[: returns.shape[1]]
    _refuse_totals(table, chart, shipped, returns)
    ages = _ages(table, periods, returns)
    _check_spacing(table, chart)
    by_age = np.where(ages > 0, np.nan_to_num(returns), 0.0)
    if not new_returns:
        _refuse_running_totals(table, periods, by_age, ages)
    survivors, reached = shipped - by_age.sum(axis=1), ages.max(axis=1).clip(0)
    table.refuse(
        chart.shipped, survivors < 0, "More units than that were returned. Correct the row."
    )
    in_service = np.flatnonzero(reached > 0)
    in_service = in_service[np.argsort(reached[in_service], kind="stable")]
    if waiting := len(table) - len(in_service):
        table.remarks.append(f"{plural(waiting, 'shipment')} with no period in service left out")
    # An age at which none came back has a row of 0, in the oldest shipment.
    empty = (ages > 0) & ~np.isin(ages, ages[by_age > 0]) & (reached == reached.max())[:, None]
    shown = (by_age > 0) | empty
    shipment, period = (x[np.argsort(ages[shown], kind="stable")] for x in np.nonzero(shown))
    k, exact = ages[shipment, period].astype(float), convention == "exact"
    rows = np.append(shipment, in_service)
    table.remarks.append(
        "a warranty chart: a return in a unit's k-th period failed "
        + ("at exactly age k" if exact else "in the interval from age k - 1 to k")
        + f" (returns={convention!r}); the rest survive to the last period"
    )
    data = LifeData(
        np.append(k if exact else k - 1, reached[in_service]),
        event=np.arange(len(k) + len(in_service)) < len(k),
        count=np.append(by_age[shipment, period], survivors[in_service]),
        upper=None if exact else np.append(k, np.full(len(in_service), np.nan)),
        covariates={COHORT: _cohorts(table, chart, reached)[rows].remove_unused_categories()},
        unit=_unit(table, periods),
    )
    return data._with(
        _places=table.places.take(rows), _ledger=Ledger(elapsed=reached[rows].astype(float))
    )


def _cohorts(table: Table, chart: WarrantyChart, reached: np.ndarray) -> pd.Categorical:
    """By shipment, oldest first: its name, if a column tells them all apart, or else its number."""
    order = np.argsort(-reached, kind="stable")
    names = [str(i + 1) for i in range(len(table))]
    for column in table.columns[: chart.shipped]:
        labels = [label_text(cell).removesuffix(" 00:00:00") for cell in column.iloc[order]]
        if column.notna().all() and len(set(labels)) == len(labels):
            names = labels
            break
    return pd.Categorical.from_codes(np.argsort(order), names)


def _counts(table: Table, chart: WarrantyChart) -> tuple[np.ndarray, np.ndarray]:
    """Units shipped, and the returns up to the last period that has any entry."""
    columns = [numbers.whole_numbers(table, k) for k in (chart.shipped, *chart.periods)]
    shipped, returns = columns[0], np.column_stack(columns[1:])
    table.refuse(chart.shipped, np.isnan(shipped), "Write the number shipped, even if 0.")
    recorded = np.flatnonzero(~np.isnan(returns).all(axis=0))
    if not len(recorded):
        raise DataError(
            f"{table.origin} records no returns. Write 0 where a period had none.", code="no_data"
        )
    if unrecorded := returns.shape[1] - 1 - recorded[-1]:
        table.remarks.append(
            f"{plural(unrecorded, 'blank period')} at the end taken as yet to come"
        )
    return shipped, returns[:, : recorded[-1] + 1]


def _refuse_totals(
    table: Table, chart: WarrantyChart, shipped: np.ndarray, returns: np.ndarray
) -> None:
    returns = np.nan_to_num(returns)
    if len(shipped) > 2 and returns[-1, 0] > 0 and (returns[:-1].sum(axis=0) == returns[-1]).all():
        table.fail(
            chart.shipped,
            len(shipped) - 1,
            "That is a summary, not a shipment. Remove the row.",
            code="totals",
        )
    sums = returns[:, :-1].sum(axis=1)
    if (
        returns.shape[1] > 2
        and len(returns) > 1
        and sums[1:].any()
        and (sums == returns[:, -1]).all()
    ):
        name = table.names[chart.periods[returns.shape[1] - 1]]
        raise DataError(
            f"The column {name!r} sums the periods before it. Give ",
            Remedy(ignore=name),
            ".",
            code="totals",
        )


def _ages(table: Table, periods: list[int], returns: np.ndarray) -> np.ndarray:
    """Which of its shipment's periods each cell is, from 1; 0 or less before it was shipped."""
    blank = np.isnan(returns)
    row, column = np.arange(len(returns))[:, None], np.arange(len(periods))
    early = column < row
    if (returns[early] > 0).any():
        if not (returns[::-1][early] > 0).any() and not blank[-1, 0]:
            table.remarks.append("the shipments run from the newest to the oldest")
            return (column - row + 1)[::-1]
        if np.array_equal(blank, early[:, ::-1]):
            table.remarks.append("each row starts at its own shipment's first period")
            return np.where(blank, 0, column + 1)
        i, j = np.argwhere(early & (returns > 0))[0]
        table.fail(
            periods[j],
            i,
            "That return comes before its shipment. Each row's first period must be one column "
            "after that of the row above: give one row to each period, oldest first.",
        )
    _refuse_late_starts(table, periods, blank)
    if blank[~early].any():
        table.remarks.append("a blank after a shipment = no returns")
    return column - row + 1


def _refuse_late_starts(table: Table, periods: list[int], blank: np.ndarray) -> None:
    """Blanks on the diagonal are no returns, unless they may be periods with no shipment."""
    rows = np.flatnonzero(~blank.all(axis=1))
    first = np.argmin(blank[rows], axis=1)
    delay, unbroken = first - rows, (blank[rows].sum(axis=1) == first).all()
    fits_anyway = blank.shape[0] == blank.shape[1] and delay[0] == 0
    if unbroken and (np.diff(delay) >= 0).all() and delay[-1] > 0 and not fits_anyway:
        i = rows[np.argmax(delay > 0)]
        table.fail(
            periods[i],
            i,
            "That should be the shipment's first period. If it had no returns then, write 0. If "
            "the period before had no shipment, add a row that ships 0; or, for the first "
            "shipment, remove the column.",
        )


def _check_spacing(table: Table, chart: WarrantyChart) -> None:
    """Where the shipments are dated, they must be one period apart."""
    for k in range(chart.shipped if len(table) > 2 else 0):
        uneven = [steps > 1.5 * steps.min() for steps in _steps_between(table, k)]
        if uneven and all(gaps.any() for gaps in uneven):
            table.fail(
                k,
                int(np.argmax(uneven[0])) + 1,
                "The shipments are not evenly spaced. Give each period one row, which ships 0 if "
                "there was none.",
            )


def _steps_between(table: Table, k: int) -> list[np.ndarray]:
    """The time from each shipment to the next, under each way to read a column as their dates."""
    labels = [label_text(cell) for cell in table.columns[k]]
    if all(label.isdecimal() and len(label) < 5 for label in labels):
        if not set(words_of(table.names[k])) & {*CALENDAR, "period"}:
            return []
        steps = np.abs(np.diff([int(label) for label in labels]))
        return [np.where(np.isin(steps, _NEW_YEAR) & ("1" in labels), 1, steps)]
    dates = [_first_day(label) for label in labels]
    orders = [[day_number(x, first, table.day_zero) for x in dates] for first in (True, False)]
    readings = [np.abs(np.diff(days)) for days in orders if np.isfinite(days).all()]
    return [np.where(steps == 334, 31, steps) for steps in readings]  # December to January


def _first_day(label: str) -> str:
    """A month as a whole date."""
    if re.fullmatch(r"\d{4}-\d\d?", label):
        return f"{label}-01"
    if re.fullmatch(r"[A-Za-z]+(\W\d+)?", label):
        return f"1 {label}" + " 2001" * label.isalpha()
    return label


def _refuse_running_totals(
    table: Table, periods: list[int], returns: np.ndarray, ages: np.ndarray
) -> None:
    after_a_return = (ages[:, 1:] > 1) & (returns[:, :-1] > 0)
    steps = np.diff(returns, axis=1)[after_a_return]
    never_falls = len(steps) > 1 and (steps >= 0).all()
    said = any(re.search(_CUMULATIVE, " ".join(words_of(table.names[k]))) for k in periods)
    message = Message(
        "No shipment's returns ever fall from one period to the next, so they look like running "
        "totals. Give each period's new returns. If these are new returns, give ",
        Remedy(new_returns=True),
        ".",
    )
    clear = len(steps) >= _CLEARLY_RISING or (2 * len(steps) >= _CLEARLY_RISING and steps.min() > 0)
    if (never_falls and clear) or (said and (steps >= 0).all()):
        raise DataError(message, code="totals")
    if never_falls:
        table.doubt(periods[0], message, code="possible_running_totals")


def _unit(table: Table, periods: list[int]) -> str:
    words = [set(words_of(table.names[k])) for k in periods]
    for unit in CALENDAR:
        if all(unit in own for own in words):
            return f"{unit}s"
    return "periods"
