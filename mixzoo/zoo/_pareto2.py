"""Nair's mixture of Pareto II laws."""

from collections.abc import Collection

from mixzoo.families import Lomax
from mixzoo.model.base import PriorChoice
from mixzoo.model.mixture import Mixture
from mixzoo.zoo._preset import preset, thesis_parts


def pareto2(
    a: Collection[float] | None = None, common_shape: bool = False, prior: PriorChoice = None
) -> Mixture:
    """Two laws with survival ``(1 + a x)^-b``.

    Chapter 2 of Nair, *On finite mixture of Pareto and beta distributions* (PhD thesis, 2007).

    Parameters
    ----------
    a
        The pair of known rates ``(a1, a2)``, which are the reciprocals of the scales. Default: both
        are unknown.
    common_shape
        One shape ``b`` for both, in place of ``b1`` and ``b2``.
    prior
        None for the defaults, "jeffreys", "uniform", or a dict by symbol: "a1", "b1" and so on, and
        "p" for the weights.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.zoo.pareto2(common_shape=True).parameters
    ('a1', 'a2', 'b', 'p')
    """
    return preset("pareto2", thesis_parts(Lomax, "a", "b", a, common_shape), prior)
