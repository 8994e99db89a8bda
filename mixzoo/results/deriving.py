"""The part of a result that answers the user's own questions."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from mixzoo.answers.composite import ContrastKind
from mixzoo.answers.conditions import Condition, Given, stated
from mixzoo.answers.posing import Asked, Posed, as_built_in, contrasted, posed
from mixzoo.answers.selection import Selection
from mixzoo.doubts import Mention
from mixzoo.errors import ModelError
from mixzoo.fits.fit import Fit
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.results.base import Base
from mixzoo.results.curve_options import CurveOptions, curve
from mixzoo.results.tables import Pose, answer_table, curve_table

if TYPE_CHECKING:
    import xarray as xr

_USUAL = CurveOptions()


def _contrast_of(
    fit: Fit, quantity: Asked, at: ArrayLike | None, versus: Condition | None, kind: ContrastKind
) -> Pose:
    if not fit.problem.layout.covariates:
        raise ModelError(
            "A contrast is between two conditions, and this model has no covariates. To compare "
            'components, use derive: lambda m, t: m.component("a").sf(t) - m.component("b").sf(t).',
            code="nothing_to_answer",
        )
    other = None if versus is None else stated(fit.problem, versus)
    if other is None or other.rows != 1:
        raise ModelError(
            "A contrast needs ",
            Mention(versus=None),
            " with one value of each covariate that differs from ",
            Mention(given=None),
            ".",
            code="needs_given",
        )

    def pose(selection: Selection) -> Posed:
        second = selection.with_given(other) if other.columns else replace(selection, given=None)
        one, two = (posed(quantity, at, x, fit.plausible_values) for x in (selection, second))
        return contrasted(one, two, kind, fit.plausible_values)

    return pose


@with_shared_parameters
class Deriving(Base):
    """A function is given ``m``, a ``ModelAtDraws``, and gives one value for each draw."""

    @curve.of_function
    def derive(
        self, function: Asked, at: ArrayLike | None = None, options: CurveOptions = _USUAL
    ) -> pd.Series | pd.DataFrame:
        """Any function of the model, with its interval: ``estimate, lower, upper``.

        Parameters
        ----------
        function
            ``function(m)``, or with ``at``, ``function(m, x)``. ``m`` is the model at all draws at
            once: it has ``sf, cdf, pdf, hazard, incidence, quantile, mean, restricted_mean``,
            ``m["wear.shape"]``, and ``given, component, without``, which give another such model.
        at
            Numbers to give as ``x``, one at a time. The answer is then a table, and else a Series.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "mle")
        >>> result.derive(lambda m: m.quantile(0.5) / m.quantile(0.1)).round(2).tolist()
        [1.13, 1.1, 1.2]
        """
        return curve_table(self._fit, function, at, options)

    @curve.of_contrast
    def contrast(
        self,
        quantity: Asked,
        at: ArrayLike | None = None,
        given: Given | None = None,
        versus: Condition | None = None,
        kind: ContrastKind = "difference",
        *,
        options: CurveOptions,
    ) -> pd.Series | pd.DataFrame:
        """How a quantity differs between two conditions: ``estimate, lower, upper``.

        A Bayesian fit adds ``p_greater``, the probability that it is greater under ``given``.

        Examples
        --------
        >>> import mixzoo as mz
        >>> model = mz.Exponential(rate=mz.Linear("treated"))
        >>> data = mz.LifeData([11, 22, 34, 68] * 12, covariates={"treated": [0, 1] * 24})
        >>> result = mz.fit(model, data, "mle")
        >>> result.contrast("hazard", 1, {"treated": 1}, {"treated": 0}, "ratio").round(2)
             estimate  lower  upper
        t...
        1.0       0.5   0.28   0.88
        """
        pose = _contrast_of(self._fit, quantity, at, versus, kind)
        return answer_table(self._fit, pose, replace(options, given=given))

    @curve.of_draws
    def draws(
        self,
        quantity: Asked,
        at: ArrayLike | None = None,
        *,
        versus: Condition | None = None,
        kind: ContrastKind = "difference",
        options: CurveOptions,
    ) -> xr.DataArray:
        """A quantity at each draw, over ``chain, draw`` and then its argument.

        The draws are those of ``idata``, so the draws of several quantities go together. Several
        rows of ``given`` add the dimension ``condition``. A point fit draws from its normal
        approximation, and says so in ``attrs["notes"]``.

        Parameters
        ----------
        versus
            A second condition, for the draws of a contrast.

        Examples
        --------
        >>> import mixzoo as mz
        >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "exact", seed=1)
        >>> dict(result.draws("survival", at=[20, 30, 40]).sizes)
        {'chain': 4, 'draw': 1000, 't': 3}
        """
        from mixzoo.results.draws import draws_array

        def plain(selection: Selection) -> Posed:
            return as_built_in(posed(quantity, at, selection, self._fit.plausible_values))

        pose = plain if versus is None else _contrast_of(self._fit, quantity, at, versus, kind)
        return draws_array(self._fit, pose, options)
