"""Join a table of claims to one of sales. Nothing is lost on the way without a word."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from mixzoo.data.columns import mend
from mixzoo.data.reading import hints
from mixzoo.data.reading.dates import days_in, days_of, holds_dates, one_day, stamps
from mixzoo.data.reading.histories import ids_in
from mixzoo.data.reading.names import role_of
from mixzoo.data.reading.numbers import counts_in, if_numbers, is_filled
from mixzoo.data.reading.periods import Periods
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.stated import find, position
from mixzoo.data.reading.table import Table
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError

_OF_CLAIMS = {
    "failed on": "failed_on",
    "reported": "reported",
    "cost": "cost",
    "component": "component",
}
_OF_SALES = ("installed", "retired", "count", "entry", "id")


class Joined(NamedTuple):
    table: Table
    """The columns of the sales and then of the claims; a record for each claim or unit without."""
    roles: dict[str, int]
    of_claims: list[int]


class _Match(NamedTuple):
    """By record, its row in either table; -1 for no claim."""

    sale: np.ndarray
    claim: np.ndarray
    replaced: dict[int, pd.Series]
    """Columns of the sales that take other values."""


def joined(sales: Table, claims: Table, request: Request) -> Joined:
    for option in ("time", "event", "censored", "upper", "codes", "failure_code", "inspected"):
        if getattr(request, option) not in (None, ()):
            raise DataError(
                "With ",
                Mention(claims=None),
                " the dates of the claims say who failed, and when. Leave ",
                Mention({option: None}),
                " out.",
                code="bad_argument",
            )
    ours = _roles_of_sales(sales, claims, request)
    keys = [_key(claims, sales.names[ours["id"]])] if "id" in ours else []
    keys += (
        find(claims, sales.names[ours["installed"]])
        if request.failed_on != sales.names[ours["installed"]]
        else []
    )
    theirs = _roles_of_claims(claims, sales, request, keys)
    if "component" not in theirs and request.component is not None:
        ours["component"] = position(sales, request.component)
    if "id" in ours:
        match = _by_id(sales, claims, ours["id"], keys[0], theirs["failed on"], request)
    else:
        match = _by_period(sales, claims, ours, theirs, request)
    return _merged(
        sales, claims, match, ours, theirs, [k for k in keys if k not in theirs.values()]
    )


def _key(claims: Table, name: str) -> int:
    if not (found := find(claims, name)):
        raise DataError(
            f"The claims are joined by {name!r}, but {claims.origin} has no such column: it has "
            f"{', '.join(map(repr, claims.names))}. Give it the same name in both tables.",
            code="unknown_name",
        )
    return found[0]


def _dated(table: Table, request: Request, but: list[int]) -> list[int]:
    aside = {k for name in (*request.ignore, *request.covariates) for k in find(table, name)}
    return [k for k, x in enumerate(table.columns) if k not in (*but, *aside) and holds_dates(x)]


def _the_one(table: Table, candidates: list[int], role: str, what: str) -> int:
    named = [k for k in candidates if role_of(table.names[k]) == role]
    if len(named or candidates) != 1:
        likely = ", ".join(repr(table.names[k]) for k in candidates)
        raise DataError(
            f"Cannot tell which column of {table.origin} holds {what}. Name it with ",
            Remedy({role.replace(" ", "_"): None}),
            f" (likely one of {likely})." if likely else ".",
            code="ambiguous_column",
        )
    return (named or candidates)[0]


def _roles_of_sales(sales: Table, claims: Table, request: Request) -> dict[str, int]:
    named = {role: getattr(request, role) for role in _OF_SALES}
    roles = {role: position(sales, name) for role, name in named.items() if name is not None}
    if "installed" not in roles:
        dated = _dated(sales, request, list(roles.values()))
        full = [k for k in dated if is_filled(sales.columns[k]).all()]
        roles["installed"] = _the_one(sales, full or dated, "installed", "the dates of sale")
    if "id" in roles or "count" in roles:
        return roles
    free = [k for k in range(len(sales.names)) if k not in roles.values()]
    shared = [sales.names[k] for k in free if find(claims, sales.names[k])]
    ids = [name for name in shared if hints.naming_of_units(name) in ("surely", "perhaps")]
    counts = [
        k
        for k in free
        if (hints.hint_of(sales.names[k]) == "count" or hints.speaks_of_shipments(sales.names[k]))
        and if_numbers(sales, k) is not None
    ]
    if ids or len(counts) != 1:
        raise DataError(
            "Say how the claims are joined to the sales: by serial number, with ",
            Remedy(id=ids[0] if len(ids) == 1 else None),
            "; or, if the sales are counts by period, with ",
            Remedy(count=None),
            ".",
            code="ambiguous_column",
        )
    return roles | {"count": counts[0]}


def _roles_of_claims(
    claims: Table, sales: Table, request: Request, keys: list[int]
) -> dict[str, int]:
    named = {role: getattr(request, option) for role, option in _OF_CLAIMS.items()}
    if (
        named["component"] is not None
        and find(sales, named["component"])
        and not find(claims, named["component"])
    ):
        del named["component"]  # a kind of unit, which is known of every sale
    roles = {role: position(claims, name) for role, name in named.items() if name is not None}
    if "failed on" not in roles:
        dated = _dated(claims, request, [*keys, *roles.values()])
        dated = dated or [k for k in keys[1:] if holds_dates(claims.columns[k])]
        failures = [k for k in dated if hints.fate_of(claims.names[k]) == "failed"]
        roles["failed on"] = _the_one(
            claims, failures or dated, "failed on", "the dates of failure"
        )
    aside = {k for name in request.ignore for k in find(claims, name)}
    modes = [
        k for k, name in enumerate(claims.names) if role_of(name) == "component" and k not in aside
    ]
    if request.component is None and len(modes) == 1:
        roles["component"] = modes[0]
    undated = ~is_filled(claims.columns[roles["failed on"]])
    claims.refuse(
        roles["failed on"], undated, "A claim needs its date. ", mend("Fill it in", undated)
    )
    return roles


def _refuse_unsold(
    sales: Table, claims: Table, k: int, unsold: np.ndarray, failed_on: int, request: Request
) -> None:
    """But for claims that came after the date of the data."""
    if unsold.any() and request.as_of is not None:
        days = [days_of(claims, [failed_on], first)[failed_on] for first in (True, False)]
        later = (np.fmin(*days) >= one_day(claims, request.as_of) + 1) & np.isfinite(np.fmin(*days))
        if (unsold & later).any():
            sales.remarks.append(f"{(unsold & later).sum():,} later claims with no sale set aside")
        unsold = unsold & ~later
    claims.refuse(
        k,
        unsold,
        f"That is not in {sales.origin}, so the claim has no sale. Correct it, or add the sale.",
        claims.also(unsold),
    )


def _by_id(sales: Table, claims: Table, j: int, k: int, failed_on: int, request: Request) -> _Match:
    import pyarrow.compute as pc

    sold, claimed = ids_in(sales.columns[j]), ids_in(claims.columns[k])
    sales.refuse(
        j, sold.codes < 0, "A sale needs its identifier. Fill it in.", sales.also(sold.codes < 0)
    )
    if len(sold.categories) < len(sold):
        again = pd.Series(sold.codes).duplicated().to_numpy()
        sales.fail(
            j, again, "An earlier sale has it too. Give each unit one row.", sales.also(again)
        )
    wanted, known = (pa.array(x.categories).cast(pa.large_string()) for x in (claimed, sold))
    found = pc.index_in(wanted, value_set=known).fill_null(-1).to_numpy()
    sale = np.append(found, -1)[claimed.codes]
    _refuse_unsold(sales, claims, k, sale < 0, failed_on, request)
    claim = np.flatnonzero(sale >= 0)
    unclaimed = np.flatnonzero(np.bincount(sale[claim], minlength=len(sales)) == 0)
    sale, claim = np.append(sale[claim], unclaimed), np.append(claim, np.full(len(unclaimed), -1))
    order = np.argsort(sale, kind="stable")
    return _Match(sale[order], claim[order], {})


def _by_period(
    sales: Table, claims: Table, ours: dict[str, int], theirs: dict[str, int], request: Request
) -> _Match:
    j, k = ours["installed"], _key(claims, sales.names[ours["installed"]])
    starts = days_in(sales, [j], request.day_first)[j]
    sales.refuse(j, np.isnan(starts), mend("Fill it in", np.isnan(starts)))
    sold_on = days_in(claims, [k, theirs["failed on"]], request.day_first)[k]
    periods = Periods.of(starts, sold_on)
    shared = [
        (i, found[0])
        for i, name in enumerate(sales.names)
        if i not in ours.values() and (found := find(claims, name))
    ]
    keys = [
        pd.MultiIndex.from_arrays(
            [
                periods.number(days),
                *(np.asarray(ids_in(table.columns[pair[side]]), str) for pair in shared),
            ]
        )
        for side, (table, days) in enumerate([(sales, starts), (claims, sold_on)])
    ]
    again = keys[0].duplicated()
    sales.refuse(
        j,
        again,
        "An earlier row is of the same period, and no column that the claims share "
        "tells them apart. Add the two up.",
    )
    sale = keys[0].get_indexer(keys[1])
    _refuse_unsold(sales, claims, k, sale < 0, theirs["failed on"], request)
    claim = np.flatnonzero(sale >= 0)
    tallies = [
        i
        for i, name in enumerate(claims.names)
        if hints.counts_units(name) or name == sales.names[ours["count"]]
    ]
    sizes = counts_in(claims, tallies[0])[claim] if tallies else np.ones(len(claim))
    left = counts_in(sales, ours["count"]) - np.bincount(sale[claim], sizes, len(sales))
    sales.refuse(
        ours["count"],
        left < 0,
        "There are more claims than that. Correct it, or keep each unit's first claim.",
    )
    now = np.inf if request.as_of is None else one_day(sales, request.as_of)
    sales.remarks.append(periods.remark)
    replaced = {
        j: stamps(np.append(sold_on[claim], periods.middle(starts, now))),
        ours["count"]: pd.Series(np.append(sizes, left)),
    }
    return _Match(
        np.append(sale[claim], np.arange(len(sales))),
        np.append(claim, np.full(len(sales), -1)),
        replaced,
    )


def _merged(
    sales: Table,
    claims: Table,
    match: _Match,
    ours: dict[str, int],
    theirs: dict[str, int],
    keys: list[int],
) -> Joined:
    is_whole = len(match.sale) == len(sales) and not match.replaced
    table = sales if is_whole else sales.take(match.sale)
    table = replace(table, origin=f"{sales.origin} and {claims.origin}")
    for k, column in match.replaced.items():
        table.columns[k] = column
    sales.require_values(list(ours.values()))
    claims.require_values(list(theirs.values()))
    places, moved = claims.places.take(match.claim), {}
    for k in (k for k in range(len(claims.names)) if k not in keys):
        name, moved[k] = claims.names[k], len(table.names)
        table.names.append(f"{name} (claims)" if name in sales.names else name)
        table.columns.append(claims.columns[k].reindex(match.claim).reset_index(drop=True))
        table.elsewhere[moved[k]] = places
    table.remarks[:] = [*table.remarks, *(f"{claims.origin}: {x}" for x in claims.remarks)]
    roles = ours | {role: moved[k] for role, k in theirs.items()}
    return Joined(table, roles, [k for k in moved.values() if k not in roles.values()])
