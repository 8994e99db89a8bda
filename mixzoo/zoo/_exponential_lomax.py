"""Ali, Haq and Aslam's model."""

from mixzoo.families import Exponential, Lomax
from mixzoo.model.base import PriorChoice
from mixzoo.model.mixture import Mixture
from mixzoo.zoo._preset import Symbol, preset


def exponential_lomax(delta: float = 1.0, prior: PriorChoice = None) -> Mixture:
    """An exponential of rate theta1, and a Lomax of shape theta2 and known scale delta.

    Ali, Haq and Aslam, *Classical and Bayesian analyses of a mixture of exponential and Lomax
    distributions*.

    Parameters
    ----------
    delta
        The Lomax's scale, in the data's unit of time.
    prior
        None for the defaults, "jeffreys", "uniform", or a dict by symbol: "theta1", "theta2", and
        "p" for the weights.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.zoo.exponential_lomax(delta=28397, prior="jeffreys").parameters
    ('theta1', 'theta2', 'p')
    """
    first = Exponential, {"rate": Symbol("theta1")}
    second = Lomax, {"shape": Symbol("theta2"), "scale": delta}
    return preset("exponential_lomax", [first, second], prior)
