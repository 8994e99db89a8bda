"""What is on record of each row's unit beside its life. The likelihood needs none of it."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from mixzoo.data.aliases import Selection


@dataclass(frozen=True, eq=False)
class Ledger:
    """Each column is None where the data do not say."""

    ids: pd.Categorical | None = None
    withdrawn: np.ndarray | None = None
    """True for a survivor that is no longer at risk of failing."""

    def take(self, rows: Selection) -> "Ledger":
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: x[rows] for name, x in columns.items() if np.ndim(x)})

    def of_censored(self, rows: np.ndarray, cut_short: np.ndarray) -> "Ledger":
        """For these rows, of which some now end before their units were withdrawn."""
        taken = self.take(rows)
        if taken.withdrawn is None:
            return taken
        return replace(taken, withdrawn=taken.withdrawn & ~cut_short)
