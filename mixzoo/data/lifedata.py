"""The one data type: rows of failures, survivors and intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.arguments import Seed
from mixzoo.data import columns
from mixzoo.data.aliases import CovariateTable, Label, Labels, Numbers, Selection
from mixzoo.data.censoring import censored_columns
from mixzoo.data.covariates import COHORT, Covariates
from mixzoo.data.durations import Duration, as_ages
from mixzoo.data.groups import grouped_rows
from mixzoo.data.ledger import Ledger
from mixzoo.data.progressive import Removals
from mixzoo.data.provenance import ColumnDoubt, Places
from mixzoo.data.rounded import Direction, rounded_ends
from mixzoo.doubts import Doubt
from mixzoo.errors import row_name
from mixzoo.phrases import so_many

COLUMNS = columns.Columns._fields


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LifeData:
    """Lifetimes of a mixed population, some of them censored. Immutable.

    Parameters
    ----------
    time
        Age at failure, or the age reached by a unit still working.
    event
        True where the unit failed, false where it still worked at ``time`` (right censoring, a
        suspension). Default: all failed.
    component
        The unit's kind (subpopulation) or failure mode; None, NaN or blank where unknown. Labels
        are kept as text.
    count
        The number of identical units in the row (its frequency). Default: 1.
    upper
        The unit failed in ``(time, upper]`` (interval censoring); NaN on other rows. ``time=0`` is
        left censoring.
    entry
        The age at which observation began (left truncation, delayed entry).
    cutoff
        The unit is in the data only because it had failed by this age (right truncation).
    covariates
        A DataFrame or mapping of numbers and categories, for formulas in ``mz.Linear``.
    unit
        The unit of time, for printing and plots.
    source
        Where the data come from: a citation, or how a file was read.

    Examples
    --------
    >>> import mixzoo as mz
    >>> data = mz.LifeData([3, 8, 20], event=[1, 1, 0], count=[1, 2, 7])
    >>> data.n, data.failures, data.censored
    (10, 3, 7)
    """

    time: np.ndarray
    event: np.ndarray
    codes: np.ndarray
    """Each row's position in ``components``, or -1 where its kind is unknown."""
    components: tuple[str, ...]
    count: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    cutoff: np.ndarray
    """Infinite where there is none."""
    unit: str | None
    source: str | None
    _doubts: tuple[ColumnDoubt, ...] = ()
    """What the reader could not settle. Every fit of these data repeats it."""
    _unused: tuple[str, ...] = ()
    """The names of the file's columns that the reader had no role for."""
    _places: Places | None = None
    _covariates: Covariates = Covariates()  # noqa: RUF009 (it is frozen)
    _ledger: Ledger = Ledger()  # noqa: RUF009
    _grouped: bool = False
    """The labels are known to be groups of units, such as arms of a trial, and not causes."""

    def __init__(
        self,
        time: Numbers,
        *,
        event: Numbers | None = None,
        component: Labels | None = None,
        count: Numbers | None = None,
        upper: Numbers | None = None,
        entry: Numbers | None = None,
        cutoff: Numbers | None = None,
        covariates: CovariateTable | None = None,
        unit: str | None = None,
        source: str | None = None,
    ) -> None:
        ages = columns.times(time)
        failed = columns.events(event, len(ages))
        codes, components = columns.labels(component, len(ages))
        count, upper = columns.counts(count, len(ages)), columns.uppers(upper, ages, failed)
        entry, cutoff = columns.entries(entry, ages), columns.cutoffs(cutoff, ages, failed, upper)
        columns.refuse(
            entry == cutoff,
            lambda i: "entry equals cutoff, which leaves no time to fail in. Correct one.",
        )
        self._fill(
            {
                "time": ages,
                "event": failed,
                "codes": codes,
                "components": components,
                "count": count,
                "upper": upper,
                "entry": entry,
                "cutoff": cutoff,
                "unit": unit,
                "source": source,
                "_covariates": Covariates.of({} if covariates is None else covariates, len(ages)),
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A release's pickle may have no cutoffs, and plain text for its doubts."""
        no_cutoff = np.broadcast_to(np.inf, state["time"].shape)
        doubts = tuple(
            ColumnDoubt(column, text if isinstance(text, Doubt) else Doubt(text))
            for column, text in state.get("_doubts", ())
        )
        self._fill({"cutoff": no_cutoff} | state | {"_doubts": doubts})

    def _fill(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)

    def _with(self, **changes: Any) -> "LifeData":
        """A copy with columns that are already known to be sound."""
        if "time" in changes:  # these are no longer the file's rows
            changes = {"_places": None, "_ledger": Ledger()} | changes
        copy = object.__new__(LifeData)
        copy._fill({f.name: getattr(self, f.name) for f in fields(self)} | changes)
        return copy

    def _columns(self) -> columns.Columns:
        return columns.Columns(*(getattr(self, name) for name in COLUMNS))

    def _where(self, row: int) -> str:
        return row_name(row) if self._places is None else self._places.name(row)

    @classmethod
    def from_groups(
        cls, groups: Mapping[Label, Numbers], *, censored: int = 0, at: float | None = None
    ) -> "LifeData":
        """Failure times by kind, in the mapping's order, and ``censored`` survivors ``at`` a time.

        Parameters
        ----------
        groups
            Each kind's label, with the ages at which its units failed.
        censored
            The number of units still working, whose kind is not known.
        at
            The age that they had reached.

        Examples
        --------
        >>> import mixzoo as mz
        >>> mz.LifeData.from_groups({"a": [1, 4], "b": [9]}, censored=17, at=20).n
        20
        """
        time, codes, count = grouped_rows(groups, censored, at)
        return cls(
            time,
            event=codes != columns.UNKNOWN,
            component=pd.Categorical.from_codes(codes, list(groups)),
            count=count,
        )

    @property
    def n(self) -> int:
        """The number of units."""
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """The number of units that failed, at a known time or within an interval."""
        return int(self.count[self.event].sum())

    @property
    def censored(self) -> int:
        """The number of units still working."""
        return self.n - self.failures

    @property
    def component(self) -> np.ndarray:
        """Each row's label, or None."""
        return np.array([*self.components, None], dtype=object)[self.codes]

    @property
    def ids(self) -> np.ndarray | None:
        """Each row's identifier as text, if ``mz.read`` was given ``id``."""
        ids = self._ledger.ids
        return (
            None if ids is None else np.append(ids.categories.to_numpy(object), [None])[ids.codes]
        )

    @property
    def in_service(self) -> np.ndarray:
        """True for a survivor that was not retired or withdrawn. Forecasts count only these."""
        withdrawn = self._ledger.withdrawn
        return ~self.event if withdrawn is None else ~self.event & ~withdrawn

    @property
    def covariates(self) -> pd.DataFrame:
        """A copy of the covariates, as floats and categories."""
        return self._covariates.to_frame(len(self))

    def censor(
        self,
        time: float | Duration | None = None,
        failures: int | None = None,
        *,
        keep_labels: bool = False,
        removals: Removals | None = None,
        seed: Seed = None,
    ) -> "LifeData":
        """End the test at ``time`` (type I), at a number of ``failures`` (type II), or the sooner.

        Parameters
        ----------
        time
            The age at which the test ends. A failure at exactly this age is seen.
        failures
            The number of failures at which it ends. Any more that tie with the last are censored.
            With ``time`` as well, this is hybrid censoring.
        keep_labels
            Whether the censored units keep their labels. By default their kind becomes unknown.
        removals
            In place of ``failures``, progressive type II censoring: at the i-th failure,
            ``removals[i]`` survivors are withdrawn at random. Its length and its sum add up to
            ``n``. The papers' shorthand serves too, as in ``"(5, 0*14)"``.
        seed
            The same seed withdraws the same units.

        Examples
        --------
        >>> import mixzoo as mz
        >>> mz.datasets.load("dukes_c").censor(time=20).censored
        17
        """
        censored, rows, removed = censored_columns(
            self._columns(),
            self,
            as_ages("time", time, self.unit),
            failures,
            removals,
            keep_labels,
            seed,
        )
        return self._with(
            _places=self._places and self._places.take(rows),
            _covariates=self._covariates.take(rows),
            _ledger=self._ledger.of_a_test(rows, censored.time < self.time[rows], removed),
            **censored._asdict(),
        )

    def rounded(self, how: Direction, step: float = 1) -> "LifeData":
        """The same units, with each failure time as the interval that was rounded to it.

        Parameters
        ----------
        how
            "up" if a failure in the k-th period is on record as k, "down" if as k - 1, or
            "nearest". Survivors, and failures that have an interval already, stay as they are.
        step
            What the times were rounded to.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.LifeData([1, 3, 4], event=[1, 1, 0]).rounded("up")
        >>> data.time.tolist(), data.upper.tolist()
        ([0.0, 2.0, 4.0], [1.0, 3.0, nan])
        """
        time, upper = rounded_ends(self._columns(), self, how, step)
        return self._with(time=time, upper=upper, _places=self._places, _ledger=self._ledger)

    def unlabelled(self) -> "LifeData":
        """The same units with their kinds forgotten."""
        codes, components = columns.labels(None, len(self))
        return self._with(codes=codes, components=components)

    def take(self, rows: Selection) -> "LifeData":
        """The rows that a slice, a mask or a list of positions picks.

        Parameters
        ----------
        rows
            As for a NumPy array. Positions count rows from 0, whatever their ``count``.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.LifeData([3, 8, 20], event=[1, 1, 0], count=[1, 2, 7])
        >>> data.take(data.time > 5)
        <LifeData 9 units: 2 failures, 7 survivors>
        """
        return self._with(
            _places=self._places and self._places.take(rows),
            _covariates=self._covariates.take(rows),
            _ledger=self._ledger.take(rows),
            **{name: getattr(self, name)[rows] for name in COLUMNS},
        )

    def to_frame(self) -> pd.DataFrame:
        """The rows as a table of this class's arguments, with ``cutoff`` only if it is used.

        ``data.to_frame().join(data.covariates)`` adds the covariates.
        """
        frame = pd.DataFrame(
            {
                "time": self.time,
                "event": self.event,
                "component": pd.Categorical.from_codes(self.codes, list(self.components)),
                "count": self.count,
                "upper": self.upper,
                "entry": self.entry,
            }
        )
        return frame.assign(cutoff=self.cutoff) if (self.cutoff < np.inf).any() else frame

    def __len__(self) -> int:
        return len(self.time)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LifeData):
            return NotImplemented
        ours, theirs = self._columns(), other._columns()
        if len(self) != len(other) and {COHORT} == {*self._covariates.columns} ^ {
            *other._covariates.columns
        }:  # a chart equals its returns summed by age
            ours, theirs = columns.summed(ours), columns.summed(theirs)
        same = self.components == other.components and all(
            np.array_equal(x, y, equal_nan=True) for x, y in zip(ours, theirs, strict=True)
        )
        return same and self._covariates.agree(other._covariates)

    def __hash__(self) -> int:
        return hash((self.components, self.n, self.failures))

    def __str__(self) -> str:
        by_kind = np.bincount(
            self.codes[self.event] + 1, self.count[self.event], len(self.components) + 1
        )
        kinds = [f"{name} {n:,.0f}" for name, n in zip(self.components, by_kind[1:], strict=True)]
        if kinds and by_kind[0]:
            kinds.append(f"unlabelled {by_kind[0]:,.0f}")
        text = f"{so_many(self.n, 'unit')}: {so_many(self.failures, 'failure')}"
        text += f" ({', '.join(kinds)})" if kinds else ""
        text += f", {so_many(self.censored, 'survivor')}"
        if self._ledger.withdrawn is not None:
            text += f" ({self.count[self.in_service].sum():,} in service)"
        if within := self.count[~np.isnan(self.upper)].sum():
            text += f"; {so_many(within, 'failure')} within intervals"
        if late := self.count[self.entry > 0].sum():
            text += f"; {late:,} entered late"
        if cut := self.count[self.cutoff < np.inf].sum():
            text += f"; {cut:,} right-truncated"
        return text + (f"; in {self.unit}" if self.unit else "")

    def __repr__(self) -> str:
        return f"<LifeData {self}>"
