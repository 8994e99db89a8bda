"""Priors for a family's parameters and for the weights.

Examples
--------
>>> import mixzoo as mz
>>> mz.Exponential(rate=mz.priors.Gamma(2, 100))
Exponential(rate=Gamma(shape=2, rate=100))
"""

from mixzoo.priors.base import BasePrior as BasePrior
from mixzoo.priors.base import Foreign as Foreign
from mixzoo.priors.base import PreliZDistribution as PreliZDistribution
from mixzoo.priors.base import Prior as Prior
from mixzoo.priors.base import PriorLike as PriorLike
from mixzoo.priors.base import as_prior as as_prior
from mixzoo.priors.parameters import (
    Exponential,
    Flat,
    Gamma,
    Jeffreys,
    LogNormal,
    Normal,
    PowerGamma,
    SqrtInverseGamma,
    SquaredRayleigh,
    Uniform,
)
from mixzoo.priors.parameters import Standardised as Standardised
from mixzoo.priors.weights import Beta, Dirichlet

__all__ = [
    "Beta",
    "Dirichlet",
    "Exponential",
    "Flat",
    "Gamma",
    "Jeffreys",
    "LogNormal",
    "Normal",
    "PowerGamma",
    "SqrtInverseGamma",
    "SquaredRayleigh",
    "Uniform",
]
