"""The ``m`` that a user's function is given."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from mixzoo.answers import curves
from mixzoo.answers.conditions import Condition, stated
from mixzoo.answers.curve_of import CurveOf, curve_for
from mixzoo.answers.parameters import parameter_named
from mixzoo.answers.quantity import NO_ARGUMENT, Quantity
from mixzoo.answers.query import Without
from mixzoo.answers.selection import Selection
from mixzoo.distributions.lifetimes import Lifetimes
from mixzoo.errors import ModelError
from mixzoo.model.tree import ComponentName
from mixzoo.parameter_docs import with_shared_parameters

T = TypeVar("T")
PerDraw = float | np.ndarray
"""One number for all the draws, or an array with one for each."""


class Call(NamedTuple):
    """One thing that a function asked of the model, and the very array that it was given."""

    quantity: Quantity
    selection: Selection | None
    """None for a parameter that is the same for all units."""
    x: np.ndarray
    result: np.ndarray
    as_given: np.ndarray
    """A copy, as the function may change the array."""


@with_shared_parameters
class ModelAtDraws:
    """The fitted model at all draws at once, as ``derive``, ``draws`` and ``contrast`` hand it to
    your function. Each curve gives an array with one value for each draw.

    An age or a fraction is one number, or such an array: ``m.sf(2 * m.quantile(0.5))``.
    ``m["wear.shape"]`` is a parameter.

    Examples
    --------
    >>> import mixzoo as mz
    >>> def spread(m: mz.ModelAtDraws):
    ...     return m.quantile(0.9) / m.quantile(0.1)
    >>> result = mz.fit(mz.Weibull(), mz.datasets.load("shaft_strength"), "mle")
    >>> round(float(result.derive(spread)["estimate"]), 1)
    1.2
    """

    def __init__(
        self,
        selection: Selection,
        values: np.ndarray,
        calls: list[Call] | None = None,
        lives: dict[int, Lifetimes] | None = None,
    ) -> None:
        self._selection, self._values, self._calls = selection, values, calls
        self._lives = {} if lives is None else lives

    def _known(self, key: Hashable, make: Callable[[], T]) -> T:
        """A function asks the same again at each argument and at each step of a search."""
        if key not in (known := self._selection.known):
            known[key] = make()
        return known[key]

    def _noted(self, quantity: Quantity, x: np.ndarray, result: np.ndarray) -> np.ndarray:
        if self._calls is not None:
            selection = self._selection if self._selection.bears_on(quantity) else None
            self._calls.append(Call(quantity, selection, x, result, result.copy()))
        return result

    def _argument(self, curve: curves.Curve, x: PerDraw) -> np.ndarray:
        assert curve.argument
        if isinstance(x, np.ndarray) and x.shape == (len(self._values),):
            return x[:, None].astype(float)
        if np.ndim(x):
            raise ModelError(
                f"The model's {curve.name} takes one {curve.argument.name} at a time. For several, "
                "write function(m, x) and give them as at=.",
                code="bad_function",
            )
        return curve.argument.checked(curve.argument.name, x)

    def _curve(self, curve: curves.Curve, at: PerDraw | None = None) -> np.ndarray:
        quantity: CurveOf = self._known(curve.name, lambda: curve_for(curve, self._selection))
        x, query = NO_ARGUMENT if at is None else self._argument(curve, at), quantity.query
        if query.units:  # too large to keep for all the draws
            linked = quantity.linked(self._values, x)
        else:
            if id(query) not in self._lives:
                self._lives[id(query)] = query.lifetimes(self._values)
            linked = quantity.curve.linked(self._lives[id(query)], x)
        return self._noted(quantity, x, quantity.unlink(linked, x)[:, 0])

    def _narrowed(self, key: Hashable, narrow: Callable[[], Selection]) -> "ModelAtDraws":
        return ModelAtDraws(self._known(key, narrow), self._values, self._calls, self._lives)

    def __getitem__(self, name: str) -> np.ndarray:
        quantity = self._known(("parameter", name), lambda: parameter_named(name, self._selection))
        return self._noted(
            quantity, NO_ARGUMENT, quantity.at_draws(self._values, NO_ARGUMENT)[:, 0]
        )

    def sf(self, t: PerDraw) -> np.ndarray:
        """The fraction that lasts past ``t``. At infinity it is the cured fraction."""
        return self._curve(curves.SURVIVAL, t)

    def cdf(self, t: PerDraw) -> np.ndarray:
        """The fraction that has failed by ``t``."""
        return self._curve(curves.FAILED, t)

    def pdf(self, t: PerDraw) -> np.ndarray:
        """The density of failure."""
        return self._curve(curves.DENSITY, t)

    def hazard(self, t: PerDraw) -> np.ndarray:
        """The failure rate."""
        return self._curve(curves.HAZARD, t)

    def incidence(self, t: PerDraw, component: ComponentName | None = None) -> np.ndarray:
        """The fraction of all units that a component has failed, with the others still at work.

        Parameters
        ----------
        component
            Its label or path. Default: the one that this model is of.
        """
        model = self if component is None else self.component(component)
        return model._curve(curves.INCIDENCE, t)

    def quantile(self, q: PerDraw) -> np.ndarray:
        """The age by which a fraction has failed.

        Parameters
        ----------
        q
            That fraction.
        """
        return self._curve(curves.QUANTILE, q)

    def mean(self) -> np.ndarray:
        """The mean life."""
        return self._curve(curves.MEAN_LIFE)

    def restricted_mean(self, t: PerDraw) -> np.ndarray:
        """The integral of survival from 0 to ``t``."""
        return self._curve(curves.RESTRICTED_MEAN, t)

    def given(self, covariates: Condition) -> "ModelAtDraws":
        """The model of other units.

        Parameters
        ----------
        covariates
            One value for each that is to change, such as ``{"treated": 1}``.
        """

        def narrow() -> Selection:
            found = stated(self._selection.everything.problem, covariates)
            if found and found.rows != 1:
                text = "The model's given takes one value of each covariate. Call it for each."
                raise ModelError(text, code="bad_function")
            return self._selection.with_given(found)

        pairs = dict(covariates).items() if hasattr(covariates, "keys") else [(None, covariates)]
        return self._narrowed(("given", *((name, repr(x)) for name, x in pairs)), narrow)

    def component(self, name: ComponentName) -> "ModelAtDraws":
        """The model of one kind of unit, or of one cause acting alone.

        Parameters
        ----------
        name
            Its label, or its whole path.
        """
        return self._narrowed(("of", repr(name)), lambda: replace(self._selection, component=name))

    def without(self, name: Without) -> "ModelAtDraws":
        """The model with a competing cause designed out.

        Parameters
        ----------
        name
            Its label or path, or several.
        """
        gone = [*_listed(self._selection.without), *_listed(name)]
        return self._narrowed(
            ("without", repr(gone)), lambda: replace(self._selection, without=gone)
        )


def _listed(names: Without | None) -> list[ComponentName]:
    if names is None:
        return []
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
