"""The papers' models, under the papers' own symbols.

``prior`` is None for the defaults, ``"jeffreys"``, ``"uniform"``, or a dict from symbol to prior
with ``"p"`` for the weights. Both named priors leave the weights uniform.

Examples
--------
>>> import mixzoo as mz
>>> mz.zoo.exponential_lomax(prior={"p": mz.priors.Beta(2, 3)}).weights
Beta(a=2, b=3)
"""

from mixzoo.zoo._exponential_lomax import exponential_lomax
from mixzoo.zoo._finite_beta import finite_beta
from mixzoo.zoo._pareto2 import pareto2
from mixzoo.zoo._rayleigh3 import rayleigh3
from mixzoo.zoo._shifted_exponential import shifted_exponential
from mixzoo.zoo._weibull_lomax import weibull_lomax

__all__ = [
    "exponential_lomax",
    "finite_beta",
    "pareto2",
    "rayleigh3",
    "shifted_exponential",
    "weibull_lomax",
]
