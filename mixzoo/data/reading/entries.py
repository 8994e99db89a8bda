"""What a record says of its unit beside its life: retirement, report and cost."""

import numpy as np

from mixzoo.data.ledger import Ledger
from mixzoo.data.reading import numbers
from mixzoo.data.reading.ages import Ages
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.table import TEXT, Table, plural
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError

_CURRENCY = r"^[$€£¥₹]\s*|\s*[$€£¥₹]$"


def ledger_of(
    table: Table, roles: dict[str, int], ages: Ages, failed: np.ndarray, request: Request
) -> tuple[Ages, Ledger]:
    """The ages come back with each retired survivor's cut short."""
    cost = _costs(table, roles["cost"], failed, request) if "cost" in roles else None
    until = ages.retired if ages.installed is not None else _ages_of_retirement(table, roles)
    withdrawn = None
    if until is not None:
        too_late = failed & (ages.time >= until + (1 if ages.installed is not None else 1e-9))
        k = roles.get("failed on", roles["retired"])
        table.refuse(
            k,
            too_late,
            f"The unit failed after its {table.names[roles['retired']]!r}, when it had left "
            "service. Correct one of them.",
            table.also(too_late, k),
        )
        withdrawn = ~failed & (until < np.inf)
        ages = ages._replace(time=np.where(withdrawn, np.fmin(ages.time, until), ages.time))
    if ages.installed is None or ages.today is None:
        if "reported" in roles:
            raise DataError(
                Mention(reported=None),
                " needs the other dates too. Name them with ",
                Remedy(installed=None, failed_on=None),
                ".",
                code="bad_argument",
            )
        return ages, Ledger(withdrawn=withdrawn, cost=cost)
    elapsed = np.round(ages.today - ages.installed, 9)
    lag = None if ages.reported is None else _lags(table, roles["reported"], ages, failed)
    return ages, Ledger(
        withdrawn=withdrawn, elapsed=elapsed, until=until, lag=lag, cost=cost, as_of=ages.today
    )


def _ages_of_retirement(table: Table, roles: dict[str, int]) -> np.ndarray | None:
    if "retired" not in roles:
        return None
    until = _plain_numbers(table, roles["retired"], table.decimal)
    if np.isin(until[~np.isnan(until)], (0, 1)).all() and not np.isnan(until).all():
        table.fail(
            roles["retired"],
            ~np.isnan(until),
            "Give the age at which the unit left service, or leave it blank if it has not.",
        )
    return np.where(np.isnan(until), np.inf, until)


def _lags(table: Table, k: int, ages: Ages, failed: np.ndarray) -> np.ndarray:
    assert ages.reported is not None
    lag = np.round(
        ages.reported - np.fmax(ages.time, np.nan if ages.upper is None else ages.upper), 9
    )
    for bad, fault in (
        (failed & np.isnan(lag), "The unit failed, so it needs the date of its report."),
        (~failed & ~np.isnan(lag), "A report needs a failure. Fill in that date, or clear this."),
        (lag <= -1, "That is before the failure. Correct one of the dates."),
    ):
        table.refuse(k, bad, fault, table.also(bad, k))
    return np.maximum(lag, 0.0)


def _costs(table: Table, k: int, failed: np.ndarray, request: Request) -> np.ndarray:
    if (column := table.columns[k]).dtype.kind == "O":
        table.columns[k] = column.astype(TEXT).str.replace(_CURRENCY, "", regex=True)
    cost = np.where(failed, _plain_numbers(table, k, request.decimal), np.nan)
    if unknown := int((failed & np.isnan(cost)).sum()):
        table.remarks.append(
            f"{plural(unknown, 'failure')} with no cost taken to cost as others do"
        )
    return cost


def _plain_numbers(table: Table, k: int, decimal: str | None) -> np.ndarray:
    cells = numbers.taken_apart(table.columns[k])
    values = cells.numbers(numbers.decimal_mark(table, {k: cells}, decimal))
    table.refuse(k, (values < 0) | np.isinf(values), "Give a number of 0 or more, or a blank.")
    return values
