"""The one result, whatever the method."""

import functools
from collections.abc import Sequence
from os import PathLike
from typing import Any

import pandas as pd

from mixzoo import deferred
from mixzoo.answers.losses import Loss, as_loss
from mixzoo.results import display
from mixzoo.results.checking import Checking
from mixzoo.results.curves import Curves
from mixzoo.results.estimation import Estimation
from mixzoo.results.pictures import Pictures
from mixzoo.results.questions import Questions


class Result(Estimation, Curves, Questions, Checking, Pictures):
    """A fitted model. ``mz.fit`` and ``mz.load`` make these; it never changes.

    Look at ``verdict()`` first. Printing it shows the model, priors, data and estimates.
    """

    @functools.cached_property
    def idata(self) -> Any:
        """The draws as the installed ArviZ's own type, for ``az.summary``, ``az.loo`` and plots.

        docs/plots.md lists its groups.
        """
        from mixzoo.results.inference_data import inference_data

        return inference_data(
            self._problem, self._workings.posterior("idata"), self.warnings, self.seed
        )

    def crosscheck(self, losses: Sequence[Any] | Loss | None = None) -> pd.DataFrame:
        """The draws' estimates beside the exact posterior's: ``sampled, exact, z, ok, note``.

        The rows are each parameter under each loss (default: all six), then survival and the
        predictive limits of a new unit. ``z`` is the gap in Monte Carlo standard errors, and
        ``ok`` is false beyond 4.
        """
        from mixzoo.results.crosscheck import crosscheck

        chosen = [losses] if isinstance(losses, Loss | str) else losses or []
        return crosscheck(
            self._problem,
            self._workings.posterior("crosscheck"),
            self._options,
            [as_loss(x) for x in chosen],
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write one netCDF file that ``mz.load`` opens. A failure leaves any earlier file whole."""
        deferred.save(self, path)

    def report(
        self,
        path: str | PathLike[str],
        *,
        command: str | None = None,
        given: Any = None,
        **questions: Any,
    ) -> None:
        """Write one HTML page that works offline.

        ``command`` is shown as the way to repeat the fit. With covariates, ``given`` holds the
        conditions to report on, such as those of use.

        ``forecast=``, ``burn_in=``, ``replacement_age=`` and ``pass_chance=`` each take a mapping
        of that method's arguments, and put its answer on the page.
        """
        deferred.write_report(self, path, command, given, questions)

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)
