"""The part of a result that reports on the parameters."""

from typing import Any

import numpy as np
import pandas as pd

from mixzoo.answers.estimates import NO_RISK, Estimate
from mixzoo.answers.losses import SELF, Loss, as_loss
from mixzoo.engines.inference import PointEstimate
from mixzoo.errors import doubt
from mixzoo.results.base import Base
from mixzoo.results.doubts import Interval

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:
    create_dataframe_from_blocks = None

_ESTIMATE_COLUMNS = pd.Index(Estimate._fields)


def _estimate_table(estimates: list[Estimate], index: pd.Index) -> pd.DataFrame:
    """pd.DataFrame(...) takes as long as the closed form does. pandas 3 has a quicker way."""
    numbers = np.array([each[:3] for each in estimates]).T
    notes = np.array([[each.note for each in estimates]], dtype=object)
    if create_dataframe_from_blocks:
        blocks = [(numbers, np.arange(3)), (notes, np.array([3]))]
        return create_dataframe_from_blocks(blocks, index, _ESTIMATE_COLUMNS.view())
    return pd.DataFrame(dict(zip(Estimate._fields, [*numbers, *notes], strict=True)), index)


class Estimation(Base):
    """Estimates, intervals and information criteria."""

    def _warned(self, loss: Loss, with_risk: bool = True) -> tuple[list[Estimate], list[str]]:
        """The estimates, and the warnings that were issued about them."""
        estimates = self._workings.means if loss == SELF() else self._workings.estimates(loss)
        remarks = [
            r for r in self._workings.remarks(loss, estimates) if with_risk or NO_RISK not in r
        ]
        notes = (
            [" ".join(remarks) + " The median, mz.Absolute(), always exists."] if remarks else []
        )
        notes += self._workings.parameter_doubts()
        for note in notes:
            doubt(note)
        return estimates, notes

    @property
    def params(self) -> pd.Series:
        """The posterior means, or the point estimates. A mean that does not exist is NaN."""
        if isinstance(inference := self._outcome.inference, PointEstimate):
            return pd.Series(
                inference.values[self._workings.columns], self._workings.index, name="estimate"
            )
        means, _ = self._warned(SELF(), with_risk=False)
        return pd.Series([each.estimate for each in means], self._workings.index, name="estimate")

    def estimate(self, loss: Any = None) -> pd.DataFrame:
        """By parameter: the Bayes ``estimate``, its posterior ``risk``, ``mcse`` and a ``note``.

        An estimate that does not exist, or that the draws cannot find, is NaN with a warning.

        Examples
        --------
        >>> import mixzoo as mz
        >>> data = mz.datasets.load("dukes_c").censor(time=20)
        >>> result = mz.fit(mz.zoo.shifted_exponential(mu=0.5, prior="uniform"), data, "exact")
        >>> result.estimate(mz.QLF())["estimate"].round(3).tolist()
        [0.041, 0.045, 0.428]
        """
        estimates, doubts = self._warned(SELF() if loss is None else as_loss(loss))
        table = _estimate_table(estimates, self._workings.index)
        table.attrs["notes"] = doubts
        return table

    def summary(self, level: float = 0.95, *, interval: Interval = None) -> pd.DataFrame:
        """By parameter: ``estimate, sd, lower, upper``, and ``r_hat, ess`` from NUTS.

        An MLE's ``interval`` is "likelihood" (the profile, and the default) or "wald". Doubts
        about the table are warnings, and are also in ``attrs["notes"]``.
        """
        table = self._workings.summary(level, interval)
        if self.bayesian:
            _, doubts = self._warned(SELF())
        else:
            for message in (doubts := self._workings.parameter_doubts(interval, level)):
                doubt(message)
        table.attrs["notes"] = self.warnings + doubts
        return table

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimate, on the time scale."""
        return self._workings.point("loglik").loglik

    @property
    def aic(self) -> float:
        return 2 * self._problem.layout.size - 2 * self._workings.point("aic").loglik

    @property
    def bic(self) -> float:
        """With the number of units, failed or not, as the sample size."""
        return float(
            np.log(self.data.n) * self._problem.layout.size - 2 * self._workings.point("bic").loglik
        )

    @property
    def cov(self) -> pd.DataFrame:
        """The estimates' covariance: for an MLE, the inverse of the observed information."""
        block = self._workings.point("cov").covariance[
            np.ix_(self._workings.columns, self._workings.columns)
        ]
        return pd.DataFrame(block, self._workings.index, self._workings.index)
