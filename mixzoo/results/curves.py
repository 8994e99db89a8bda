"""The part of a result that gives curves: survival, hazard, quantiles and the like."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers import bands, curves
from mixzoo.answers.conditions import conditions, is_several, notes_on, one_by_one
from mixzoo.answers.losses import as_loss
from mixzoo.data.covariates import Covariates
from mixzoo.errors import doubt, tail_areas
from mixzoo.results.base import Base
from mixzoo.results.doubts import Interval

BOUNDS = ["estimate", "lower", "upper"]
_OTHER_HEADINGS = ("component", "percent")
"""The command line adds these to a table, so no covariate may stand under them."""


class Asked(NamedTuple):
    """The options that every curve takes."""

    level: float
    loss: Any
    component: Any
    without: Any
    interval: Interval
    given: Any


class Curves(Base):
    """Curves take ``level``, a ``loss`` (Bayesian fits), the label or path of a ``component`` that
    is to act alone, causes to do ``without``, and an ``interval`` ("likelihood" or "wald", for an
    MLE).

    They give ``estimate, lower, upper``. ``attrs["estimate"]`` says which estimate that is, and
    ``attrs["notes"]`` holds any warnings and remarks.

    With covariates, ``given`` says for which units: a mapping, or a DataFrame with a row for each.
    Those rows then lead the index. A lot that is left out is a new one.
    """

    def _curve(self, curve: curves.Curve, name: str, at: Any, asked: Asked) -> pd.DataFrame:
        x, every = curve.checked(name, at), conditions(self._problem, asked.given)
        tables = [self._for_one(curve, name, x, asked, given) for given in one_by_one(every)]
        if every is None or not every.columns or not is_several(asked.given):
            return tables[0]
        table = pd.DataFrame(np.vstack(tables), columns=BOUNDS)
        keys = every.take(np.arange(every.rows).repeat(len(x))).to_frame(len(table))
        keys = keys.rename(columns={x: f"{x} (given)" for x in (name, *BOUNDS, *_OTHER_HEADINGS)})
        index = [*(keys[key] for key in keys), pd.Series(np.tile(x, every.rows), name=name)]
        table.index = pd.MultiIndex.from_arrays(index)
        table.attrs = {key: [each.attrs[key] for each in tables] for key in tables[0].attrs}
        table.attrs["estimate"] = " or ".join(dict.fromkeys(table.attrs["estimate"]))
        table.attrs["notes"] = list(dict.fromkeys(itertools.chain(*table.attrs["notes"])))
        return table

    def _for_one(
        self, curve: curves.Curve, name: str, x: np.ndarray, asked: Asked, given: Covariates | None
    ) -> pd.DataFrame:
        level, loss, component, without, interval, _ = asked
        query = self._workings.query(component, without, given)
        areas, region = tail_areas(level), self._workings.region_for(level, interval)
        band = bands.band(query, curve, x, areas, None if loss is None else as_loss(loss), region)
        table = pd.DataFrame(np.column_stack(band[:3]), pd.Index(x, name=name), BOUNDS)
        notes = band.notes
        if curve in (curves.LORENZ, curves.GINI):
            notes = notes + _without_mean(table, query, curve.name)
        elif np.isinf(band.estimate).any() and not self._workings.no_failures:
            notes = [
                *notes,
                f"The {curve.name} is infinite: {_WHY_INFINITE.get(curve.name, _NO_MEAN)}.",
            ]
        if not notes and table.isna().any(axis=None):
            notes = [f"The {curve.name} cannot be worked out where no unit lasts so long."]
        notes = notes + self._workings.curve_doubts(
            curve, x, band.upper, band.statistic, query, interval
        )
        table.attrs |= {"estimate": band.statistic, "notes": notes + notes_on(self._problem, given)}
        for note in notes:
            doubt(note)
        return table

    def _number(self, curve: curves.Curve, asked: Asked) -> pd.Series | pd.DataFrame:
        table = self._curve(curve, "t", 0.0, asked)
        if table.index.nlevels > 1:
            return table.droplevel(-1)
        return table.iloc[0].rename(curve.name)

    def survival(
        self,
        t: ArrayLike,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.DataFrame:
        """The fraction that lasts past each age ``t``.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "mle")
        >>> result.survival(25).round(2).to_dict("records")
        [{'estimate': 0.97, 'lower': 0.9, 'upper': 0.99}]
        """
        return self._curve(
            curves.SURVIVAL, "t", t, Asked(level, loss, component, without, interval, given)
        )

    def incidence(
        self,
        t: ArrayLike,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.DataFrame:
        """The fraction of all units that ``component`` has failed by each age ``t``.

        The other causes are still at work, so the components' incidences add up to the fraction
        failed. At an infinite age it is the share of units that fail in this way.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.LifeData([1, 2, 3, 4], component=["a", "b", "b", "b"])
        >>> result = mz.fit(mz.Competing([mz.Exponential(), mz.Exponential()]), data, "exact")
        >>> result.incidence(float("inf"), component="b")["estimate"].round(1).tolist()
        [0.7]
        """
        curve = curves.incidence(self._problem.layout.part(component).address)
        return self._curve(curve, "t", t, Asked(level, loss, None, without, interval, given))

    def hazard(
        self,
        t: ArrayLike,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.DataFrame:
        """The failure rate among units of each age ``t``."""
        return self._curve(
            curves.HAZARD, "t", t, Asked(level, loss, component, without, interval, given)
        )

    def density(
        self,
        t: ArrayLike,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.DataFrame:
        """The density of failure. A component's is its own, not scaled by its weight."""
        return self._curve(
            curves.DENSITY, "t", t, Asked(level, loss, component, without, interval, given)
        )

    def mean_residual_life(
        self,
        t: ArrayLike,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.DataFrame:
        """The mean life left to a unit of each age ``t``."""
        return self._curve(
            curves.RESIDUAL_LIFE, "t", t, Asked(level, loss, component, without, interval, given)
        )

    def quantile(
        self,
        q: ArrayLike,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.DataFrame:
        """The age by which each fraction ``q`` has failed: 0.1 gives the B10 life."""
        return self._curve(
            curves.QUANTILE, "q", q, Asked(level, loss, component, without, interval, given)
        )

    def mean_life(
        self,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.Series | pd.DataFrame:
        """The mean life."""
        return self._number(
            curves.MEAN_LIFE, Asked(level, loss, component, without, interval, given)
        )

    def lorenz(
        self,
        u: ArrayLike,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.DataFrame:
        """The share of the total that each lowest fraction ``u`` holds. See also ``gini``."""
        return self._curve(
            curves.LORENZ, "u", u, Asked(level, loss, component, without, interval, given)
        )

    def gini(
        self,
        level: float = 0.95,
        loss: Any = None,
        component: Any = None,
        *,
        without: Any = None,
        given: Any = None,
        interval: Interval = None,
    ) -> pd.Series | pd.DataFrame:
        """The Gini index. ``attrs["p_infinite_mean"]`` is the probability that it does not exist.

        Draws with an infinite mean count as complete inequality, which is their limit.
        """
        return self._number(curves.GINI, Asked(level, loss, component, without, interval, given))


_NO_MEAN = "some units never fail, or the tail is too heavy for a mean"
_WHY_INFINITE = {
    "quantile": "it lies beyond the fraction that ever fails",
    "hazard": "no unit lasts so long, or the density is unbounded there",
    "density": "it is unbounded at the start of life",
}


def _without_mean(table: pd.DataFrame, query: curves.Query, name: str) -> list[str]:
    """Record the chance that the mean is infinite, and withdraw an estimate that it decides."""
    chance = table.attrs["p_infinite_mean"] = curves.chance_of_infinite_mean(query)
    if chance == 1:
        table[BOUNDS] = np.nan
        return [f"The mean is infinite, so the {name} does not exist."]
    if chance > 0.5:
        table["estimate"] = np.nan
    if not chance:
        return []
    return [
        f"The mean is infinite with posterior probability {chance:.3g}. There the {name} does not "
        "exist, and counts as its limit, complete inequality."
    ]
