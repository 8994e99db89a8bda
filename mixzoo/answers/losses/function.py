"""A user's function of decision and truth, made safe to call on arrays and anywhere."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixzoo.answers.losses.base import Loss, Numbers
from mixzoo.errors import ModelError
from mixzoo.numerics.backend import quiet

_TRIED_X = np.array([0.3, 0.6, 0.5, 2.0, 7.0, 3e-7, 4e-3, 500.0, 2e7, -1.5])
_TRIED_D = _TRIED_X * [1.2, 0.7, 1, 1.5, 0.9, 0.8, 1.1, 1.01, 1 - 1e-7, 1.1]
_OUT_OF_RANGE = (ArithmeticError, ValueError, AssertionError)
"""How a function says that it has no value at a point."""
_FORM = (
    "It must take the decision and the truth, and give one number, as lambda d, x: abs(d - x) does."
)


@dataclass(frozen=True, repr=False, eq=False)
class FunctionLoss(Loss):
    """Its estimate depends on how it grows about each quantity: see ``Minimised``."""

    function: Callable[[Any, Any], Any]
    label: str
    takes_arrays: bool

    __eq__, __hash__ = object.__eq__, object.__hash__

    @classmethod
    @quiet
    def of(cls, function: Callable[[Any, Any], Any]) -> "FunctionLoss":
        """The function is tried at a few points, and refused if it cannot be a loss."""
        together = None
        with contextlib.suppress(Exception):
            together = _as_numbers(function(_TRIED_D.copy(), _TRIED_X.copy()))
        if together is None:  # it may only have refused some of the points
            with contextlib.suppress(Exception):
                together = _as_numbers(function(_TRIED_D[:3].copy(), _TRIED_X[:3].copy()))
        takes_arrays = together is not None and together.shape in ((3,), _TRIED_X.shape)
        loss = cls(function, _name_of(function), takes_arrays)
        alone, errors = loss._one_by_one(_TRIED_D, _TRIED_X)
        if len(errors) == len(alone):
            raise loss._failure(errors[0]) from errors[0]
        if together is not None and takes_arrays:
            alone = alone[: len(together)]
            if not np.allclose(together, alone, rtol=1e-6, atol=1e-12, equal_nan=True):
                raise ModelError(
                    f"The loss {loss.name} gives other values for arrays than for their elements "
                    f"one by one. {_FORM}",
                    code="bad_argument",
                )
        return loss

    @property
    def name(self) -> str:
        return self.label

    def __repr__(self) -> str:
        return self.label

    @quiet
    def __call__(self, d: Numbers, x: Numbers) -> np.ndarray:
        """NaN where there is no decision, whatever the function would make of that."""
        shape = np.broadcast(d, x).shape
        values = self.at(np.broadcast_to(d, shape).ravel(), np.broadcast_to(x, shape).ravel())
        return np.where(np.isnan(d), np.nan, values.reshape(shape))

    def at(self, d: Numbers, x: np.ndarray) -> np.ndarray:
        """For a flat x. It is NaN or infinite where the function has no value."""
        decisions = np.full(len(x), d, float)
        if self.takes_arrays:
            with contextlib.suppress(Exception):  # the points one by one will tell why
                values = _as_numbers(self.function(decisions, x.astype(float)))
                if values.shape == x.shape:
                    return values
        return self._one_by_one(np.full(len(x), d, float), x)[0]

    def at_trials(self) -> np.ndarray:
        """Its values at the points where it was tried."""
        return self(_TRIED_D, _TRIED_X)

    def _one_by_one(self, d: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, list[Exception]]:
        """The values, and the errors by which some were refused."""
        if self.takes_arrays:
            pairs = zip(d[:, None].copy(), x[:, None].copy(), strict=True)
        else:
            pairs = zip(d.tolist(), x.tolist(), strict=True)
        values: list[float] = []
        errors: list[Exception] = []
        for pair in pairs:
            try:
                value = self.function(*pair)
            except _OUT_OF_RANGE as error:
                value = np.inf if isinstance(error, ArithmeticError) else np.nan
                errors.append(error)
            except Exception as error:
                raise self._failure(error) from error
            values.append(value if isinstance(value, float | int) else self._one_number(value))
        return np.array(values, float), errors

    def _one_number(self, value: object) -> float:
        try:
            return _as_numbers(value).item()
        except (TypeError, ValueError):
            raise ModelError(
                f"The loss {self.name} gave {value!r:.60} for one decision and one truth. {_FORM}",
                code="bad_argument",
            ) from None

    def _failure(self, error: Exception) -> ModelError:
        return ModelError(
            f"The loss {self.name} failed with {type(error).__name__}: {error}. {_FORM}",
            code="bad_argument",
        )


def _as_numbers(values: object) -> np.ndarray:
    """Python makes a power of a negative number complex, where NumPy makes it NaN."""
    array = np.asarray(values)
    if array.dtype.kind == "c":
        return np.where(array.imag == 0, array.real, np.nan)
    if values is None or array.dtype.kind in "SU":
        raise TypeError("not a number")
    return array.astype(float, copy=False)


def _name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, Loss):
        return function.name
    function = getattr(function, "func", function)  # of a partial
    name = getattr(function, "__name__", type(function).__name__)
    return "custom" if name == "<lambda>" else name
