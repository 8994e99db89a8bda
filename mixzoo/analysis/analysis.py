"""An analysis as the user holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from mixzoo import deferred
from mixzoo.analysis.evidence import Evidence, candidates_as_text
from mixzoo.answers.conditions import Given
from mixzoo.answers.posing import Asked
from mixzoo.checks.verdict import Codes, Verdict, accepted_codes
from mixzoo.progress import with_progress
from mixzoo.results.base import fit_of
from mixzoo.results.checking import asking
from mixzoo.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@with_progress(shown=lambda analysis: fit_of(analysis.best).options.progress)
@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What ``mz.analyse`` gives. Printing it shows the candidates and the main answers.

    ``best`` is the chosen model's result, and ``table`` holds all the candidates.

    Examples
    --------
    >>> import mixzoo as mz
    >>> found = mz.analyse(mz.Weibull(shape=2, scale=100).simulate(200, seed=1), 1, progress=False)
    >>> found.best.model.name
    'Weibull'
    """

    _evidence: Evidence
    _given: Given | None = None

    @property
    def best(self) -> Result:
        """The chosen model, fitted by NUTS."""
        return self._evidence.best

    @property
    def table(self) -> pd.DataFrame:
        """The candidates by maximum likelihood: the chosen one first, and then by AIC.

        ``ok`` marks those that could be fitted, ``plausible`` those that the data cannot rule out,
        and ``reason`` says why. The plausible have their ``B10`` and ``median`` lives, and their
        ``forecast`` of the survivors' failures within ``attrs["horizon"]``. With a formula, the
        lives are for ``attrs["given"]``.
        """
        return self._evidence.table()

    def verdict(
        self,
        quantity: Asked | None = None,
        at: ArrayLike | None = None,
        accept: Codes = (),
        **options: object,
    ) -> Verdict:
        """The chosen fit's verdict, with what the other candidates and columns add to it.

        Parameters
        ----------
        quantity, at, accept, **options
            As for a result's ``verdict``.
        """
        ask = asking(self.best, quantity, at, options)
        return self._evidence.judge.verdict(ask, accepted_codes(accept))

    def plot_probability(self, ax: "Axes | None" = None) -> "Axes":
        """The candidates together on Weibull probability paper, over the data.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. Default: those of a new figure.
        """
        return deferred.draw("candidates", self._evidence, ax)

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
        path, title, command, given, accept, **questions
            As for a result's ``report``. The default of ``given`` is the analysis's own.
        """
        given = self._given if given is None else given
        deferred.write_report(self, path, title, command, given, accepted_codes(accept), questions)

    def __repr__(self) -> str:
        evidence = self._evidence
        lines: list[str] = [*evidence.column_doubts, ""] if evidence.has_false_kinds else []
        lines += [candidates_as_text(evidence), ""]
        lines += [f"Under {evidence.chosen.name}, by NUTS, with 95% intervals"]
        for each in evidence.headlines:
            unsettled = ": the data do not settle it" * bool(each.dissenters)
            lines.append(f"  {each.title} is {each.answer()}{unsettled}")
        return "\n".join(lines)


def evidence_of(analysis: Analysis) -> Evidence:
    return analysis._evidence
