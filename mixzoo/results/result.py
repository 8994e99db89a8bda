"""The one result, whatever the method."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

from mixzoo import deferred
from mixzoo.answers.conditions import Given
from mixzoo.checks.verdict import Codes, accepted_codes
from mixzoo.data.service import with_default_warranty
from mixzoo.fits.bayesian import bayesian_fit
from mixzoo.progress import shown_if_slow, with_progress
from mixzoo.results import display
from mixzoo.results.checking import Checking
from mixzoo.results.curves import Curves
from mixzoo.results.decisions import Decisions
from mixzoo.results.deriving import Deriving
from mixzoo.results.estimation import Estimation
from mixzoo.results.forecasting import warranty_of
from mixzoo.results.plotting import Plotting
from mixzoo.results.predicting import Predicting

if TYPE_CHECKING:
    from mixzoo._arviz import InferenceData


@with_progress(shown=lambda result: result._fit.options.progress)
class Result(Estimation, Curves, Deriving, Predicting, Decisions, Checking, Plotting):
    """A fitted model. ``mz.fit`` and ``mz.load`` make these; it never changes.

    Look at ``verdict()`` first. Printing it shows the model, priors, data and estimates.

    Examples
    --------
    >>> import mixzoo as mz
    >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "mle")
    >>> result.verdict().level, result.params.index.tolist()
    ('trusted', ['1.shape', '1.scale'])
    """

    @functools.cached_property
    def idata(self) -> InferenceData:
        """The draws as the installed ArviZ's own type, for ``az.summary``, ``az.loo`` and plots.

        docs/plots.md lists its groups.
        """
        from mixzoo.results.inference_data import inference_data

        with shown_if_slow("Working on idata", self._fit.options.progress):
            return inference_data(bayesian_fit(self._fit, "idata"))

    def save(self, path: str | PathLike[str]) -> None:
        """Write one netCDF file that ``mz.load`` opens.

        Parameters
        ----------
        path
            The file. A failure leaves any earlier one whole.
        """
        deferred.save(self, path)

    def report(
        self,
        path: str | PathLike[str],
        *,
        title: str | None = None,
        command: str | None = None,
        given: Given | None = None,
        accept: Codes = (),
        **questions: Mapping[str, object] | None,
    ) -> None:
        """Write one HTML page that works offline, or its tables for Excel.

        Parameters
        ----------
        path
            The file. If its name ends in .xlsx, it is a workbook with a sheet for each table.
        title
            Default: the name of the file that the data were read from.
        command
            It is shown as the way to repeat the fit.
        given
            With covariates: the conditions to report on, such as those of use.
        accept
            The codes of doubts that you have weighed, as for ``verdict``.
        **questions
            From the name of a method to a mapping of its arguments, to put its answer on the page:
            ``burn_in={...}``, ``forecast={"horizon": 500}``. docs/plots.md lists the methods.
        """
        deferred.write_report(self, path, title, command, given, accepted_codes(accept), questions)

    def __repr__(self) -> str:
        return str(display.as_text(self._fit))

    def _repr_html_(self) -> str:
        return display.as_html(self._fit)


def under_warranty(result: Result, warranty: object) -> Result:
    """The same fit, with this as the default of its forecasts."""
    fit, data = result._fit, result.data
    if warranty is None or (age := warranty_of(data, warranty)) == data._ledger.warranty:
        return result
    problem = replace(fit.problem, data=with_default_warranty(data, age))
    return Result(problem, fit.method, fit.options, fit.outcome)
