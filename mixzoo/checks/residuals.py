"""Cox-Snell residuals: each unit's times on the scale of its own cumulative hazard.

Under the right model they are a censored sample of one standard exponential law, whatever the
covariates, so all that judges a model without covariates can judge them.
"""

import numpy as np

from mixzoo.data.lifedata import LifeData
from mixzoo.distributions.population import Population
from mixzoo.numerics.backend import quiet

_CERTAIN = 700.0
_MOST_COVARIATES = 12


def standard_cdf(hazard: np.ndarray) -> np.ndarray:
    return -np.expm1(-hazard)


@quiet
def residuals(data: LifeData, population: Population, component: int | None = None) -> LifeData:
    """For one set of parameters, under the whole model or one component's own law.

    A unit that was dead on arrival lies in an interval from 0.
    """
    own = population.of(data._covariates).only(component)

    def hazard(ages: np.ndarray) -> np.ndarray:
        return np.clip(-own.log_sf(np.where(np.isfinite(ages), ages, 1.0))[0], 0.0, _CERTAIN)

    def where(rows: np.ndarray, ages: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        return np.where(rows, hazard(ages), otherwise) if rows.any() else otherwise

    time, entry = (where(ages > 0, ages, ages) for ages in (data.time, data.entry))
    within = data.event & ((data.upper > data.time) | (data.time == 0))
    latest = where(within, np.fmax(data.time, data.upper), time)
    cutoff = where(data.cutoff < np.inf, data.cutoff, data.cutoff)
    upper = np.where(latest > time, latest, np.nan)
    return data._with(time=time, upper=upper, entry=entry, cutoff=cutoff)


def _moments(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The mean and the mean square, about one half, of a uniform variable between these."""
    a, b = start - 0.5, end - 0.5
    return np.array([(a + b) / 2, (a * a + a * b + b * b) / 3])


def trends(residual: LifeData, covariates: tuple[str, ...]) -> np.ndarray:
    """By covariate: how far the residuals' level, and their spread, run with it.

    Each is the range of a running sum in that covariate's order, as in Lin, Wei and Ying,
    "Checking the Cox model with cumulative sums of martingale-based residuals".
    """
    end = np.where(residual.event, np.fmax(residual.time, residual.upper), np.inf)
    seen = _moments(standard_cdf(residual.time), standard_cdf(end))
    excess = residual.count * (
        seen - _moments(standard_cdf(residual.entry), standard_cdf(residual.cutoff))
    )
    ranges = np.zeros((len(covariates), 2))
    for row, name in zip(ranges, covariates[:_MOST_COVARIATES], strict=False):
        places = residual._covariates.only([name]).patterns()
        sums = [np.append(0.0, np.cumsum(np.bincount(places, each))) for each in excess]
        row[:] = np.ptp(sums, axis=1)
    return ranges
