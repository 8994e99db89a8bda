"""What the user has said of how a table is to be read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from mixzoo.data.rounded import Direction
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError, unknown

Rows = Literal["episodes", "snapshots", "inspections", "first"]
_LISTS = ("ignore", "covariates")
_COLUMNS = ("event", "censored", "component", "count", "upper", "entry", "installed", "inspected")


class OnlyIfDated(float):
    """A warranty that ends the observation of dated data and charts. Of other data it only limits
    the forecasts, which is all that a released ``--warranty`` did to any."""


def several(names: Any) -> tuple[Any, ...]:
    """From None, one name or many."""
    if isinstance(names, Iterable) and not isinstance(names, str):
        return tuple(names)
    return () if names is None else (names,)


@dataclass(frozen=True)
class Request:
    """The options of ``read`` that concern the cells, and not the file."""

    time: tuple[str, ...]
    event: str | None
    censored: str | None
    component: str | None
    count: str | None
    upper: str | None
    entry: str | None
    cutoff: str | float | None
    installed: str | None
    failed_on: str | None
    as_of: Any
    failure_code: Any
    codes: Mapping[Any, str] | None
    id: str | None
    rows: Rows | None
    inspected: str | None
    retired: str | None
    reported: str | None
    cost: str | None
    warranty: Any
    ignore: tuple[str, ...]
    covariates: tuple[str, ...]
    returns: str | None
    new_returns: bool
    rounded: Direction | None
    step: float | None
    decimal: str | None
    day_first: bool | None

    def __post_init__(self) -> None:
        for first, second in ("event", "censored"), ("codes", "failure_code"):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                parts = Mention({first: None}), " or ", Mention({second: None})
                raise DataError("Give ", *parts, ", not both.", code="bad_argument")
        if self.rows is not None and self.rows not in get_args(Rows):
            raise DataError(unknown("kind of rows", self.rows, get_args(Rows)), code="unknown_name")
        if self.rounded is None and self.step is not None:
            raise DataError(
                Mention(step=None),
                " is what the times were rounded to. Say how with ",
                Remedy(rounded=None),
                ".",
                code="bad_argument",
            )

    def columns(self) -> dict[str, str]:
        """By role, the columns that it names one by one."""
        named = {role: getattr(self, role) for role in _COLUMNS}
        named |= {"failed on": self.failed_on, "id": self.id, "retired": self.retired}
        named |= {"reported": self.reported, "cost": self.cost}
        return {role: name for role, name in named.items() if name is not None}

    def following(self, remedy: Mapping[str, Any]) -> "Request":
        changes = dict(remedy)
        changes |= {x: (*getattr(self, x), *several(remedy[x])) for x in _LISTS if x in remedy}
        changes["time"] = several(remedy.get("time", self.time))
        return replace(self, **changes)
