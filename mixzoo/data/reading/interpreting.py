"""From a table and what the user has said of it, to the data and an account of the reading."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixzoo.data.columns import cutoffs
from mixzoo.data.covariates import COHORT
from mixzoo.data.durations import days_in_one
from mixzoo.data.lifedata import LifeData
from mixzoo.data.provenance import first_line, unused_line
from mixzoo.data.reading import printed, warranty
from mixzoo.data.reading.accounting import account_for_the_rest
from mixzoo.data.reading.assemble import assemble
from mixzoo.data.reading.chart import WarrantyChart, find_chart, turned
from mixzoo.data.reading.claims import joined
from mixzoo.data.reading.cover import as_of_then, heard_of, within_warranty
from mixzoo.data.reading.cover_doubts import doubt_columns, doubt_cover
from mixzoo.data.reading.dates import one_day
from mixzoo.data.reading.endpoints import check_pairing
from mixzoo.data.reading.extras import covariates_in
from mixzoo.data.reading.inspected import split_by_fate
from mixzoo.data.reading.joining import by_unit
from mixzoo.data.reading.names import STATUS, role_of
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.roles import assign
from mixzoo.data.reading.stacking import Stacked, stacked
from mixzoo.data.reading.stated import one_age, positions, stated_roles
from mixzoo.data.reading.table import Table, Uses
from mixzoo.data.rounded import STEPS_BEFORE
from mixzoo.doubts import Mention
from mixzoo.errors import DataError

_MOST_REMARKS = 20


def interpret(table: Table, claims: Table | None, request: Request) -> LifeData:
    """The tables are left as they were."""
    table = table.copy()
    of_claims: list[int] = []
    if claims is not None:
        table, roles, of_claims = joined(table, claims.copy(), request)
    names = list(table.names)
    from_dates = [] if COHORT in map(str.casefold, names) else [COHORT]
    measured = _columns(table, request.covariates, but=from_dates)
    skipped = _columns(table, request.ignore) | measured
    if claims is None:
        roles = stated_roles(table, request, skipped)
    measured -= {k for role, k in roles.items() if role != "id"}
    if by_shipment := None if roles else turned(table, skipped):
        data = _returns(*by_shipment, request)
        uses = {"units shipped and returns": [k for k in range(len(names)) if k not in skipped]}
    elif chart := find_chart(table, roles, skipped, expected=request.returns is not None):
        data = _returns(table, chart, request)
        uses = {"units shipped": [chart.shipped], "returns": chart.periods}
    else:
        aside = _Aside(skipped, measured, [k for k in of_claims if k not in skipped])
        data, uses = _by_rows(table, roles, aside, request)
    data = _truncated(table, data, one_age(table, request.cutoff))
    doubt_cover(table, (uses.get("failed on") or next(iter(uses.values())))[0], data)
    data = _unrounded(table, _on_its_date(table, data, request), request)
    data = heard_of(table, data, roles.get("reported"))
    used = {k for columns in uses.values() for k in columns}
    unused = tuple(name for k, name in enumerate(names) if k not in used)
    account = _echo(table, uses, data) + unused_line(unused)
    return data._with(source=account, _unused=unused, _doubts=tuple(table.doubts))


class _Aside(NamedTuple):
    """Columns that take no role."""

    skipped: set[int]
    """Those that the user named so."""
    measured: set[int]
    """Of those, the covariates."""
    of_claims: list[int]
    """They say nothing of a unit with no claim, so they are no covariates."""


def _on_its_date(table: Table, data: LifeData, request: Request) -> LifeData:
    """Ages in days or longer get a calendar from the date on which they were taken."""
    if request.as_of is None or data._ledger.as_of is not None or (days_in_one(data.unit) or 0) < 1:
        return data
    return data._with(_ledger=replace(data._ledger, as_of=one_day(table, request.as_of)))


def _columns(table: Table, names: Iterable[str], but: Sequence[str] = ()) -> set[int]:
    return {k for name in names if name not in but for k in positions(table, name)}


def _returns(table: Table, chart: WarrantyChart, request: Request) -> LifeData:
    data = warranty.life_data(table, chart, request.returns or "interval", request.new_returns)
    return within_warranty(table, data, request)


def _by_rows(
    table: Table, given: dict[str, int], aside: _Aside, request: Request
) -> tuple[LifeData, Uses]:
    """The data of a table in which a row is a unit, a part of its life or a group of like units."""
    width, measured = len(table.names) - len(table.made_from), aside.measured
    skipped = aside.skipped | set(aside.of_claims)
    long, fixed, uses, aligned = _one_fate_each(table, given, skipped)
    skipped = skipped | {k for own in (*uses.values(), *long.made_from.values()) for k in own}
    roles = assign(long, fixed, skipped, request)
    free = [k for k in range(width) if k not in skipped and k not in roles.values()]
    settled = set(given) | (set(fixed) - {"count"})
    check_pairing(long, roles, settled, free)
    tallied = {k for own in uses.values() for k in own}
    settled |= printed.unfold(long, roles) - {"time"}
    for role, k in roles.items():
        own = long.made_from.get(k, [k] * (k < width))
        if own and not set(own) <= tallied:
            uses.setdefault("status" if role in STATUS else role, []).extend(own)
    table.require_values([k for own in uses.values() for k in own])
    data = assemble(long, roles, request, free)
    if data._ledger.elapsed is not None:
        doubt_columns(long, roles, free + aside.of_claims, data, request)
    account_for_the_rest(long, roles, settled, free, data)
    kept = set(free) | measured
    vague = None if "component" in given else roles.get("component")
    if vague is not None and role_of(long.names[vague]) != "component":
        kept.add(vague)
    uses |= {"covariates": sorted(measured)} if measured and aligned else {}
    covariates = covariates_in(long, sorted(kept) if aligned else [], vague)
    data = data._with(_places=long.places, _covariates=covariates.beside(data._covariates))
    return _lives(long, roles, data, request), uses


def _lives(table: Table, roles: dict[str, int], data: LifeData, request: Request) -> LifeData:
    """From records to units. A claim that is set aside is not a unit's second."""
    if data._ledger.elapsed is not None:
        data, kept = as_of_then(table, data)
        table = table if len(kept) == len(table) else table.take(kept)
    if "id" not in roles:
        return within_warranty(table, data, request)
    if table.elsewhere:
        return by_unit(table, roles, within_warranty(table, data, request), request.rows)
    return within_warranty(table, by_unit(table, roles, data, request.rows), request)


def _one_fate_each(table: Table, given: dict[str, int], skipped: set[int]) -> Stacked:
    """Where a row holds both failures and survivors, each gets a record."""
    if "inspected" not in given:
        return stacked(table, given, skipped) or Stacked(table, given, {})
    free = [k for k in range(len(table.names)) if k not in skipped and k not in given.values()]
    long, roles = split_by_fate(table, given, free)
    failed, inspected = long.made_from[roles["count"]]
    return Stacked(long, roles, {"failures": [failed], "units inspected": [inspected]})


def _truncated(table: Table, data: LifeData, cutoff: float | None) -> LifeData:
    if cutoff is None:
        return data
    if (data.cutoff < np.inf).any():
        raise DataError(
            "The file has cutoffs of its own. Leave ",
            Mention(cutoff=None),
            " out, or ignore them.",
            code="bad_argument",
        )
    table.remarks.append(f"every unit is in the data only because it had failed by {cutoff:g}")
    return data._with(cutoff=cutoffs(cutoff, data.time, data.event, data.upper))


def _unrounded(table: Table, data: LifeData, request: Request) -> LifeData:
    if (how := request.rounded) is None:
        return data
    step = 1 if request.step is None else request.step
    data, start = data.rounded(how, step), -STEPS_BEFORE[how] * step
    ends = [f"t {'-' if x < 0 else '+'} {abs(x):g}" if x else "t" for x in (start, start + step)]
    table.remarks.append(f"a failure at t lies between {ends[0]} and {ends[1]} (rounded={how!r})")
    return data


def _echo(table: Table, uses: Uses, data: LifeData) -> str:
    def listed(columns: list[int]) -> str:
        names = [repr(table.names[k]) for k in columns]
        return " and ".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"

    lines = [
        first_line(len(table), table.origin, data),
        ", ".join(f"{role} from {listed(columns)}" for role, columns in uses.items()),
        *table.remarks[:_MOST_REMARKS],
    ]
    return "\n  ".join(lines)
