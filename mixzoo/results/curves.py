"""The part of a result that gives curves: survival, hazard, quantiles and the like."""

from __future__ import annotations

import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers import curves
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.results.base import Base
from mixzoo.results.curve_options import CurveOptions, curve
from mixzoo.results.tables import curve_table


@with_shared_parameters
class Curves(Base):
    """Each gives ``estimate, lower, upper``. ``attrs["estimate"]`` says which estimate that is, and
    ``attrs["notes"]`` holds any warnings and remarks."""

    @curve.of_age
    def survival(self, t: ArrayLike, options: CurveOptions) -> pd.DataFrame:
        """The fraction that lasts past each age ``t``: the reliability function.

        At an infinite age it is the cured fraction.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "mle")
        >>> result.survival(25).round(2).to_dict("records")
        [{'estimate': 0.97, 'lower': 0.9, 'upper': 0.99}]
        """
        return curve_table(self._fit, curves.SURVIVAL, t, options)

    @curve.of_age
    def incidence(self, t: ArrayLike, options: CurveOptions) -> pd.DataFrame:
        """The cumulative incidence: the fraction of all units that ``component`` has failed by
        each age ``t``. At an infinite age it is the share of units that fail in this way.

        Parameters
        ----------
        component
            The label or path of the kind or cause. The other causes are still at work, so the
            components' incidences add up to the fraction failed.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.LifeData([1, 2, 3, 4], component=["a", "b", "b", "b"])
        >>> result = mz.fit(mz.Competing([mz.Exponential(), mz.Exponential()]), data, "exact")
        >>> result.incidence(float("inf"), component="b")["estimate"].round(1).tolist()
        [0.7]
        """
        return curve_table(self._fit, curves.INCIDENCE, t, options)

    @curve.of_age
    def hazard(self, t: ArrayLike, options: CurveOptions) -> pd.DataFrame:
        """The failure rate among units of each age ``t``."""
        return curve_table(self._fit, curves.HAZARD, t, options)

    @curve.of_age
    def density(self, t: ArrayLike, options: CurveOptions) -> pd.DataFrame:
        """The density of failure. A component's is its own, not scaled by its weight."""
        return curve_table(self._fit, curves.DENSITY, t, options)

    @curve.of_age
    def mean_residual_life(self, t: ArrayLike, options: CurveOptions) -> pd.DataFrame:
        """The mean life left to a unit of each age ``t``."""
        return curve_table(self._fit, curves.MEAN_RESIDUAL_LIFE, t, options)

    @curve.of_age
    def restricted_mean(self, t: ArrayLike, options: CurveOptions) -> pd.DataFrame:
        """The mean time lived up to each age ``t``: the restricted mean survival time (RMST)."""
        return curve_table(self._fit, curves.RESTRICTED_MEAN, t, options)

    @curve.by_kind
    def weights(self, options: CurveOptions) -> pd.DataFrame:
        """By kind: its share of the units. In a nested mixture, of that mixture's units.

        Parameters
        ----------
        component
            The label or path of the one kind to answer for.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.LifeData(range(1, 81), component=["a", "b", "b", "b"] * 20)
        >>> result = mz.fit(mz.Mixture([mz.Exponential(), mz.Exponential()]), data, "mle")
        >>> result.weights()["estimate"].round(2).to_dict()
        {'a': 0.25, 'b': 0.75}
        """
        return curve_table(self._fit, "weights", None, options)

    @curve.of_fraction
    def quantile(self, q: ArrayLike, options: CurveOptions) -> pd.DataFrame:
        """The age by which each fraction ``q`` has failed.

        Parameters
        ----------
        q
            A fraction, or several: 0.1 gives the B10 life, and 0.5 the median.
        """
        return curve_table(self._fit, curves.QUANTILE, q, options)

    @curve.number
    def mean_life(self, options: CurveOptions) -> pd.Series | pd.DataFrame:
        """The mean life, or mean time to failure (MTTF)."""
        return curve_table(self._fit, curves.MEAN_LIFE, None, options)

    @curve.of_share
    def lorenz(self, u: ArrayLike, options: CurveOptions) -> pd.DataFrame:
        """The share of the total that each lowest fraction ``u`` holds. See also ``gini``.

        Parameters
        ----------
        u
            A fraction of the units, or several.
        """
        return curve_table(self._fit, curves.LORENZ, u, options)

    @curve.number
    def gini(self, options: CurveOptions) -> pd.Series | pd.DataFrame:
        """The Gini index. ``attrs["p_infinite_mean"]`` is the probability that it does not exist.

        Draws with an infinite mean count as complete inequality, which is their limit.
        """
        return curve_table(self._fit, curves.GINI, None, options)
