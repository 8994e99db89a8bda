"""Nair's mixture of finite-range beta laws."""

from collections.abc import Collection

from mixzoo.families import FiniteBeta
from mixzoo.model.base import PriorChoice
from mixzoo.model.mixture import Mixture
from mixzoo.zoo._preset import preset, thesis_parts


def finite_beta(
    c: Collection[float] | None = None, common_shape: bool = False, prior: PriorChoice = None
) -> Mixture:
    """Two laws with survival ``(1 - c x)^d``.

    Chapter 3 of Nair, *On finite mixture of Pareto and beta distributions* (PhD thesis, 2007).

    Parameters
    ----------
    c
        The pair of known rates ``(c1, c2)``, which are the reciprocals of the limits. Default: both
        are unknown.
    common_shape
        One shape ``d`` for both, in place of ``d1`` and ``d2``.
    prior
        None for the defaults, "jeffreys", "uniform", or a dict by symbol: "c1", "d1" and so on, and
        "p" for the weights.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.zoo.finite_beta().parameters
    ('c1', 'c2', 'd1', 'd2', 'p')
    """
    return preset("finite_beta", thesis_parts(FiniteBeta, "c", "d", c, common_shape), prior)
