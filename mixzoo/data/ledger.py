"""What is on record of each row's unit beside its life. The likelihood needs none of it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixzoo.data.aliases import Selection

NUMBERS = ("withdrawn", "elapsed", "until", "lag", "age", "cost")
"""The columns but for the identifiers."""


@dataclass(frozen=True, eq=False)
class Ledger:
    """Each field is None where the data do not say. Times are in the data's unit."""

    ids: pd.Categorical | None = None
    withdrawn: np.ndarray | None = None
    """True for a survivor that no forecast counts: it was retired, withdrawn or is out of cover."""
    elapsed: np.ndarray | None = None
    """The time from its entry into service until now."""
    until: np.ndarray | None = None
    """The age at which it was retired; infinite if it was not."""
    lag: np.ndarray | None = None
    """From a failure to its report. A survivor's is drawn: see ``lags``."""
    age: np.ndarray | None = None
    """The row's time before lags were allowed for."""
    cost: np.ndarray | None = None
    """Of one failure; NaN where it is not known."""
    as_of: float | None = None
    """Now, as a day number."""
    warranty: float | None = None
    """What a forecast takes by default."""

    def take(self, rows: Selection) -> "Ledger":
        columns = {name: getattr(self, name) for name in ("ids", *NUMBERS)}
        return replace(self, **{name: x[rows] for name, x in columns.items() if x is not None})

    def of_a_test(self, rows: np.ndarray, cut_short: np.ndarray, removed: np.ndarray) -> "Ledger":
        """For these rows once they are censored by age, which leaves no calendar."""
        taken = self.take(rows)
        withdrawn = removed if taken.withdrawn is None else removed | (taken.withdrawn & ~cut_short)
        return Ledger(
            taken.ids,
            withdrawn if withdrawn.any() else None,
            cost=taken.cost,
            warranty=self.warranty,
        )
