"""Mahmoud, Nassar and Aefa's model."""

from mixzoo.families import Lomax, Weibull
from mixzoo.model.base import PriorChoice
from mixzoo.model.mixture import Mixture
from mixzoo.zoo._preset import Symbol, preset


def weibull_lomax(theta1: float, theta2: float, prior: PriorChoice = None) -> Mixture:
    """A Weibull (rate alpha1, known shape theta1) and a Lomax (shape alpha2, known rate theta2).

    Mahmoud, Nassar and Aefa, *Bayesian estimation and prediction for a mixture of Weibull and
    Lomax distributions*.

    Parameters
    ----------
    theta1
        The Weibull's shape.
    theta2
        The Lomax's rate, which is the reciprocal of its scale.
    prior
        None for the defaults, "jeffreys", "uniform", or a dict by symbol: "alpha1", "alpha2", and
        "p" for the weights.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.zoo.weibull_lomax(theta1=1.2, theta2=1.6).parameters
    ('alpha1', 'alpha2', 'p')
    """
    first = Weibull, {"shape": theta1, "rate": Symbol("alpha1")}
    second = Lomax, {"shape": Symbol("alpha2"), "rate": theta2}
    return preset("weibull_lomax", [first, second], prior)
