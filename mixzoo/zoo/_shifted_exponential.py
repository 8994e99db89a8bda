"""Noor, Aslam and Sultana's model."""

from mixzoo.families import Exponential
from mixzoo.model.base import PriorChoice
from mixzoo.model.mixture import Mixture
from mixzoo.zoo._preset import Symbol, preset


def shifted_exponential(mu: float, prior: PriorChoice = None) -> Mixture:
    """Two exponentials of rates lambda1 and lambda2, both shifted by a known mu.

    Noor, Aslam and Sultana, *Bayesian estimation and application of shifted exponential mixture
    distribution* (2020).

    Parameters
    ----------
    mu
        The threshold, before which no unit fails.
    prior
        None for the defaults, "jeffreys", "uniform", or a dict by symbol: "lambda1", "lambda2", and
        "p" for the weights.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.zoo.shifted_exponential(mu=0.5).parameters
    ('lambda1', 'lambda2', 'p')
    """
    parts = [(Exponential, {"rate": Symbol(f"lambda{j}"), "shift": mu}) for j in (1, 2)]
    return preset("shifted_exponential", parts, prior)
