"""Haq and Al-Omari's model."""

from mixzoo.families import Rayleigh
from mixzoo.model.base import PriorChoice
from mixzoo.model.mixture import Mixture
from mixzoo.zoo._preset import Symbol, preset


def rayleigh3(prior: PriorChoice = None) -> Mixture:
    """Three Rayleighs of scales theta1, theta2 and theta3.

    Haq and Al-Omari, *Bayes estimation and prediction of a three component mixture of Rayleigh
    distribution under type-I censoring*.

    Parameters
    ----------
    prior
        None for the defaults, "jeffreys", "uniform", or a dict by symbol: "theta1" to "theta3", and
        "p" for the weights.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.zoo.rayleigh3().parameters
    ('theta1', 'theta2', 'theta3', 'p1', 'p2', 'p3')
    """
    parts = [(Rayleigh, {"scale": Symbol(f"theta{j}")}) for j in (1, 2, 3)]
    return preset("rayleigh3", parts, prior)
