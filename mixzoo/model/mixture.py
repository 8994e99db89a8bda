"""A mixture: kinds of unit, and their weights."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mixzoo.distributions.distribution import NumberArray
from mixzoo.errors import ModelError
from mixzoo.families import Family
from mixzoo.formulas.linear import Linear
from mixzoo.model.base import Components, Model, checked_components
from mixzoo.priors import Beta, Dirichlet, Flat

Weights = tuple[float, ...] | Beta | Dirichlet | Linear | None


@dataclass(frozen=True, init=False, repr=False)
class Mixture(Model):
    """A finite mixture: a population made of a few kinds of unit, each with its own lifetime law.

    Parameters are named ``"<component>.<parameter>"`` and ``"<component>.weight"``. Once all are
    numbers, the mixture is a distribution with ``sf``, ``pdf``, ``quantile``, ``simulate`` and so
    on. With ``Cured`` as a kind, it is a cure model.

    Parameters
    ----------
    components
        A dict whose keys are the data's labels, or a list, which takes ``data.components`` in
        order ("1", "2", ... without labels). Each is a family, a Competing or a Mixture.
    weights
        Numbers that sum to 1, a ``Beta`` or ``Dirichlet`` prior, or ``Linear``. Default: unknown
        and uniform.
    symbols
        Other names for the parameters, from name to (position of the component, parameter).
    title
        A name to print.

    Examples
    --------
    >>> import mixzoo as mz
    >>> model = mz.Mixture({"early": mz.Weibull(), "wear": mz.Weibull(shape=3.0)})
    >>> model.parameters
    ('early.shape', 'early.scale', 'early.weight', 'wear.scale', 'wear.weight')
    """

    weights: Weights
    symbols: tuple[tuple[str, tuple[int, str]], ...]
    _competing = False

    def __init__(
        self,
        components: Components,
        weights: NumberArray | Beta | Dirichlet | Flat | Linear | None = None,
        *,
        symbols: Mapping[str, tuple[int, str]] | None = None,
        title: str | None = None,
    ) -> None:
        labels, families = checked_components(components)
        self.__dict__.update(
            families=families,
            labels=labels,
            weights=_checked_weights(weights, len(families)),
            symbols=tuple((name, tuple(place)) for name, place in (symbols or {}).items()),
            title=title,
        )
        self.layout  # noqa: B018 (building it finds clashing names now, not at the fit)

    @property
    def _weights(self) -> Weights:
        return self.weights

    @property
    def _symbols(self) -> dict[str, tuple[int, str]]:
        return dict(self.symbols)

    def _formula(self) -> str:
        def term(part: Family | Model) -> str:
            if isinstance(part, Family):
                return type(part).__name__
            return f"({part._formula()})" if isinstance(part, Mixture) else part._formula()

        return " + ".join(map(term, self.families))

    def _with(self, **changes: Any) -> Self:
        weights = changes.get("weights", self.weights)
        mixture = Mixture(
            self._arguments(changes), weights, symbols=self._symbols, title=self.title
        )
        return mixture  # type: ignore[return-value]

    def __repr__(self) -> str:
        weights = "" if self.weights in (None, (1.0,)) else f", weights={self.weights!r}"
        return f"Mixture({self._arguments({})!r}{weights})"


def as_model(model: Any) -> Model:
    """A model as it is, or a bare family as a mixture of one."""
    if isinstance(model, Model):
        return model
    if isinstance(model, Family):
        return Mixture([model])
    hint = f" Call it: {model.__name__}(...)." if hasattr(model, "__name__") else ""
    raise ModelError(
        "The model must be a Mixture, a Competing, a family or a preset from mz.zoo, not "
        f"{model!r}.{hint}",
        code="bad_model",
    )


def _checked_weights(weights: Any, kinds: int) -> Weights:
    if isinstance(weights, Linear):
        if kinds == 1:
            raise ModelError(
                "One kind has no weight to vary. Add a kind, such as mz.Cured().", code="bad_model"
            )
        if isinstance(typical := _checked_weights(weights._typical, kinds), tuple | Linear):
            raise ModelError(
                f"The weights follow {weights!r}. Fix its coefficients, not them.", code="bad_model"
            )
        return weights._with(_typical=typical)
    if isinstance(weights, Flat):
        weights = Dirichlet((1.0,) * kinds)
    if isinstance(weights, Beta | Dirichlet):
        if len(weights.alphas) != kinds:
            raise ModelError(
                f"{weights!r} does not suit {kinds} components: give {kinds} alphas.",
                code="bad_prior",
            )
    elif weights is not None:
        try:
            shares = np.array(weights, dtype=float)
        except (TypeError, ValueError):
            raise ModelError(
                f"weights is {weights!r}. Give a list of numbers, or mz.priors.Beta or Dirichlet.",
                code="bad_model",
            ) from None
        if shares.shape != (kinds,) or not (shares > 0).all() or abs(shares.sum() - 1) > 1e-6:
            raise ModelError(
                f"weights is {shares.tolist()}. Give {kinds} positive numbers that sum to 1.",
                code="bad_model",
            )
        weights = tuple(
            shares.tolist() if abs(shares.sum() - 1) < 1e-14 else (shares / shares.sum()).tolist()
        )
    return (1.0,) if kinds == 1 else weights
