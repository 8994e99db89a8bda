"""The priors for the weights of a mixture."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from mixzoo.errors import ModelError
from mixzoo.priors.base import BasePrior, checked


@dataclass(frozen=True, repr=False)
class Beta(BasePrior):
    """A prior for the first of two weights: Dirichlet((a, b)).

    Parameters
    ----------
    a, b
        The units of each kind that the prior is worth. The mean is ``a / (a + b)``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Mixture([mz.Weibull(), mz.Cured()], weights=mz.priors.Beta(1, 9)).weights
    Beta(a=1, b=9)
    """

    a: float
    b: float
    signs: ClassVar = {"a": "non-negative", "b": "non-negative"}

    @property
    def alphas(self) -> tuple[float, ...]:
        return self.a, self.b


@dataclass(frozen=True, init=False, repr=False)
class Dirichlet(BasePrior):
    """A prior for the weights of a mixture.

    Parameters
    ----------
    alphas
        One for each component: the units of that kind that the prior is worth. Ones make it
        uniform. A zero is legal for a component that has a labelled failure.

    Examples
    --------
    >>> import mixzoo as mz
    >>> mz.Mixture([mz.Rayleigh()] * 3, weights=mz.priors.Dirichlet([1, 1, 8])).weights
    Dirichlet([1, 1, 8])
    """

    alphas: tuple[float, ...]

    def __init__(self, alphas: Iterable[float]) -> None:
        if not isinstance(alphas, Iterable):
            raise ModelError(
                "Dirichlet takes one number per component: Dirichlet([1, 1, 1]).", code="bad_prior"
            )
        alphas = tuple(checked("Dirichlet", "each alpha", a, "non-negative") for a in alphas)
        object.__setattr__(self, "alphas", alphas)

    def __repr__(self) -> str:
        return f"Dirichlet([{', '.join(f'{alpha:.6g}' for alpha in self.alphas)}])"
