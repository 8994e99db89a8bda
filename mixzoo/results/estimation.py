"""The part of a result that reports on the parameters."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixzoo.answers.estimates import Estimate
from mixzoo.answers.losses import SELF, LossLike, as_loss, as_losses
from mixzoo.doubts import Doubt
from mixzoo.errors import warn
from mixzoo.fits.bayesian import BayesianFit, bayesian_fit
from mixzoo.fits.fit import Fit, IntervalKind
from mixzoo.fits.point import PointFit, point_fit
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.results.base import Base
from mixzoo.results.tables import with_notes

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:
    create_dataframe_from_blocks = None

_ESTIMATE_COLUMNS = pd.Index(Estimate._fields)
_GRAVEST_FIRST = ("does_not_exist", "unreliable_estimate", "no_risk")
_USE_THE_MEDIAN = "The median, mz.Absolute(), always exists."


@functools.lru_cache
def _index_of(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names, name="parameter")


def _index(fit: Fit) -> pd.Index:
    return _index_of(tuple(fit.problem.layout.columns)).view()


def _estimate_table(estimates: list[Estimate], index: pd.Index) -> pd.DataFrame:
    """pd.DataFrame(...) takes as long as the closed form does. pandas 3 has a quicker way."""
    numbers = np.array([each[:3] for each in estimates]).T
    notes = np.array([[each.note for each in estimates]], dtype=object)
    if create_dataframe_from_blocks:
        blocks = [(numbers, np.arange(3)), (notes, np.array([3]))]
        return create_dataframe_from_blocks(blocks, index, _ESTIMATE_COLUMNS.view())
    return pd.DataFrame(dict(zip(Estimate._fields, [*numbers, *notes], strict=True)), index)


def _doubts_about(fit: BayesianFit, remarks: list[Doubt]) -> list[Doubt]:
    """One for all the remarks on the estimates, under the gravest's code; and the priors'."""
    if not remarks:
        return fit.parameter_doubts()
    code = min((each.code for each in remarks), key=_GRAVEST_FIRST.index)
    return [Doubt(" ".join(remarks), code=code, advice=_USE_THE_MEDIAN), *fit.parameter_doubts()]


def summary_table(fit: Fit, level: float, interval: IntervalKind | None) -> pd.DataFrame:
    """Without its doubts."""
    rows, index = fit.summary_rows(level, interval), _index(fit)
    table = pd.DataFrame(rows, index, ["estimate", "sd", "lower", "upper"])
    if "r_hat" in (figures := fit.outcome.diagnostics):
        for name in ("r_hat", "ess"):
            table[name] = [figures[name][parameter] for parameter in index]
    return table


@with_shared_parameters
class Estimation(Base):
    """Estimates, intervals and information criteria."""

    @property
    def params(self) -> pd.Series:
        """The posterior means, or the point estimates. A mean that does not exist is NaN."""
        if isinstance(fit := self._fit, PointFit):
            return pd.Series(fit.point.values[fit.columns], _index(fit), name="estimate")
        means = (fit := bayesian_fit(fit, "params")).estimates(SELF())
        warn(*_doubts_about(fit, [x for x in fit.remarks(SELF(), means) if x.code != "no_risk"]))
        return pd.Series([each.estimate for each in means], _index(fit), name="estimate")

    def estimate(self, loss: LossLike | None = None) -> pd.DataFrame:
        """By parameter: the Bayes ``estimate``, its posterior ``risk``, ``mcse`` and a ``note``.

        An estimate that does not exist, or that the draws cannot find, is NaN with a warning.
        For intervals, equal-tailed or shortest, see ``summary``.

        Parameters
        ----------
        loss
            Such as ``mz.LINEX(0.5)`` or "linex:0.5"; or any function of the decision and the
            truth, whose expectation is minimised numerically. Default: squared error.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.datasets.load("dukes_c").censor(time=20)
        >>> result = mz.fit(mz.zoo.shifted_exponential(mu=0.5, prior="uniform"), data, "exact")
        >>> result.estimate(mz.QLF())["estimate"].round(3).tolist()
        [0.041, 0.045, 0.428]
        >>> result.estimate(lambda d, x: (d / x - 1) ** 2)["estimate"].round(3).tolist()
        [0.041, 0.045, 0.428]
        """
        loss = SELF() if loss is None else as_loss(loss)
        estimates = (fit := bayesian_fit(self._fit, "An estimate under a loss")).estimates(loss)
        table = _estimate_table(estimates, _index(fit))
        return with_notes(table, _doubts_about(fit, fit.remarks(loss, estimates)))

    def summary(self, level: float = 0.95, *, interval: IntervalKind | None = None) -> pd.DataFrame:
        """By parameter: ``estimate, sd, lower, upper``, and ``r_hat, ess`` from NUTS.

        The limits are a credible interval, or a point fit's confidence interval. Doubts about the
        table are warnings, and are also in ``attrs["notes"]``.

        Parameters
        ----------
        interval
            For a Bayesian fit, "hdi" (or "hpd") gives the shortest interval in place of the
            equal-tailed one. For an MLE: "likelihood" (the profile likelihood, and the default) or
            "wald".
        """
        table = summary_table(fit := self._fit, level, interval)
        if isinstance(fit, BayesianFit):
            doubts = _doubts_about(fit, fit.remarks(SELF(), fit.estimates(SELF())))
        else:
            doubts = fit.parameter_doubts(interval, level)
        warn(*doubts)
        table.attrs["notes"] = self.warnings + doubts
        return table

    def crosscheck(self, losses: Sequence[LossLike] | LossLike | None = None) -> pd.DataFrame:
        """The draws' estimates beside the exact posterior's: ``sampled, exact, z, ok, note``.

        The rows are each parameter under each loss, then survival and the predictive limits of a
        new unit. ``z`` is the gap in Monte Carlo standard errors, and ``ok`` is false beyond 4.

        Parameters
        ----------
        losses
            One or several, as for ``estimate``. Default: SELF, WLF, QLF, LINEX, GELF and absolute
            error.
        """
        from mixzoo.results.crosscheck import crosscheck

        (fit := bayesian_fit(self._fit, "crosscheck")).require_data("A cross-check")
        return crosscheck(fit, [] if losses is None else as_losses(losses))

    def evidence(self) -> pd.Series:
        """The marginal likelihood: ``log_evidence``, on the scale of ``loglik``, and its ``mcse``.

        The gap between two fits of the same data is the log of their Bayes factor, which
        ``mz.compare(by="evidence")`` tabulates. It is refused under an improper prior, and warns
        under default ones, since it depends on a prior's width however much data there are.

        Examples
        --------
        >>> import mixzoo as mz
        >>> model = mz.Exponential(rate=mz.priors.Gamma(2, 10))
        >>> found = mz.fit(model, mz.LifeData([3, 5, 12]), "exact", seed=1).evidence()
        >>> round(float(found["log_evidence"]), 1)
        -9.2
        """
        *numbers, doubts = bayesian_fit(self._fit, "evidence").evidence
        return with_notes(pd.Series(numbers, ["log_evidence", "mcse"], name="evidence"), doubts)

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimate, on the time scale."""
        return point_fit(self._fit, "loglik").point.loglik

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return point_fit(self._fit, "aic").aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with every unit counted, failed or not."""
        return point_fit(self._fit, "bic").bic

    @property
    def cov(self) -> pd.DataFrame:
        """The estimates' covariance: for an MLE, the inverse of the observed information."""
        fit = point_fit(self._fit, "cov")
        block = fit.point.covariance[np.ix_(fit.columns, fit.columns)]
        return pd.DataFrame(block, _index(fit), _index(fit))
