"""A user's function of the model, as a quantity."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mixzoo.answers.composite import OF_POSITIVE, OF_PROBABILITY, Composite, Link, of_real
from mixzoo.answers.curve_of import has_light_tails
from mixzoo.answers.estimates import judged
from mixzoo.answers.losses import SELF, Absolute, Loss
from mixzoo.answers.model_view import Call, ModelAtDraws
from mixzoo.answers.quantity import Quantity, spot_checks
from mixzoo.answers.selection import Selection
from mixzoo.doubts import Doubt, Remedy, distinct
from mixzoo.errors import MixzooError, ModelError
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.marginal import Sample
from mixzoo.numerics.tails import PROBABILITY, Tails

ModelFunction = Callable[[ModelAtDraws], Any] | Callable[[ModelAtDraws, Any], Any]
"""It gives one value for each draw."""

_FAR = np.repeat([0.5, 2.0, 6.0], 24)
"""Steps in the free coordinates, by which to see what values a function can take at all."""
_FEW_ROWS = 2


class Derived(Composite):
    """It is tried first at a few plausible rows of values, to learn what it is made of."""

    opaque = True
    smooth = False
    where_undefined = "at some values of the parameters, where the function gives NaN"

    @quiet
    def __init__(
        self,
        function: ModelFunction,
        at: np.ndarray | None,
        selection: Selection,
        plausible: np.ndarray,
    ) -> None:
        self.function, self.selection, self._plausible = function, selection, plausible
        self.has_argument, self.x = at is not None, np.zeros(1) if at is None else at
        name = getattr(function, "__name__", "")
        self.name = name if name.isidentifier() else "derived quantity"
        self._trials: dict[float, tuple[Any, list[Call]]] = {}
        calls: list[Call] = []
        model = ModelAtDraws(selection, plausible, calls)
        for each in self.x:
            self._trials[each] = self._called(model, each), calls.copy()
            calls.clear()
        self._calls = [call for _, own in self._trials.values() for call in own]
        self.made_of(list({id(call.quantity): call.quantity for call in self._calls}.values()))
        self.queries = self.queries or (selection.everything,)
        columns = [self._checked(self._trials[each][0], len(plausible)) for each in self.x]
        self._seen = np.column_stack([np.empty((len(plausible), 0)), *columns])
        self._check_draw_by_draw()

    def _called(self, model: ModelAtDraws, x: float | np.ndarray) -> Any:
        arguments = [x if np.ndim(x) else float(x)] if self.has_argument else []
        try:
            return self.function(model, *arguments)
        except MixzooError:
            raise
        except Exception as error:
            form = (
                f"function(m, x), here with x = {x}"
                if self.has_argument
                else "function(m), as at= was not given"
            )
            raise ModelError(
                f"The function failed with {type(error).__name__}: {error}. It is called as "
                f"{form}. The curves of m are arrays with a value for each draw, so use NumPy on "
                "them: np.where and np.log, not if and math.log.",
                code="bad_function",
            ) from error

    def _checked(self, result: Any, draws: int) -> np.ndarray:
        """As floats, one for each draw."""
        is_array = isinstance(result, np.ndarray) or hasattr(result, "to_numpy")
        array = np.asarray(result if is_array or np.isscalar(result) else None)
        if array.dtype.kind == "b" and not self.selection.everything.problem.bayesian:
            raise ModelError(
                "The function gives true or false, whose probability needs a posterior. Derive the "
                "number itself and look at its limits, or use ",
                Remedy(method="nuts"),
                ".",
                code="needs_posterior",
            )
        if array.dtype.kind not in "biuf" or array.shape not in ((draws,), (draws, 1)):
            found = (
                f"shape {array.shape} of {array.dtype}"
                if is_array
                else f"a {type(result).__name__}"
            )
            raise ModelError(
                f"The function must give an array with one number for each draw, as m.sf(1) does, "
                f"and for {draws} draws it gave {found}. Do not summarise the draws, and ask for "
                "several quantities one at a time, or through at=.",
                code="bad_function",
            )
        return array.astype(float).ravel()

    def _check_draw_by_draw(self) -> None:
        if not len(self.x) or any(query.is_of_new_lot for query in self.queries):
            return  # a new lot's effect is dealt out afresh to each set of draws
        alone = self.at_draws(self._plausible[:_FEW_ROWS], self.x[:1])[:, 0]
        among_all = self._seen[:, 0]
        slack = 1e-6 * np.abs(among_all[np.isfinite(among_all)]).max(initial=0.0)
        if not np.allclose(alone, among_all[:_FEW_ROWS], 1e-6, slack, equal_nan=True):
            raise ModelError(
                "The function's value at one draw depends on the other draws, or on chance, so it "
                "is no quantity of the model. Take its draws, and work on those.",
                code="bad_function",
            )

    def as_built_in(self) -> tuple[Quantity, np.ndarray] | None:
        """The one curve or parameter that it hands back untouched, and that one's arguments."""
        returned = []
        for result, calls in map(self._trials.__getitem__, self.x):
            call = next((each for each in calls if each.result is result), None)
            if call is None or call.x.ndim > 1 or not np.array_equal(result, call.as_given, True):
                return None
            returned.append(call)
        if len({id(call.quantity) for call in returned}) != 1:
            return None
        return returned[0].quantity, np.concatenate([call.x for call in returned])

    def notes(self) -> list[Doubt]:
        """On all the units that it looks at."""
        selections = {id(call.selection): call.selection for call in self._calls}
        return distinct(note for each in selections.values() if each for note in each.notes())

    def at_draws(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        model, draws = ModelAtDraws(self.selection, values), len(values)
        if x.ndim == 1:
            columns = [self._checked(self._called(model, each), draws) for each in x]
            return np.reshape(columns, (len(x), draws)).T
        if self._takes_an_array:
            return self._checked(self._called(model, x[:, 0].copy()), draws)[:, None]
        result = np.empty((draws, 1))
        for each in np.unique(x):
            rows = x[:, 0] == each
            result[rows] = self.at_draws(values[rows], np.array([each]))
        return result

    @functools.cached_property
    def _takes_an_array(self) -> bool:
        """Whether ``x`` may hold one argument for each draw, which spares a search many calls."""
        rows = np.arange(len(self._plausible)).repeat(len(self.x))
        with contextlib.suppress(ModelError):
            model = ModelAtDraws(self.selection, self._plausible[rows])
            at_once = self._checked(self._called(model, np.resize(self.x, len(rows))), len(rows))
            return np.allclose(at_once, self._seen.ravel(), 1e-9, 0, equal_nan=True)
        return False

    @functools.cached_property
    @quiet
    def _range(self) -> tuple[float, float]:
        """The least and the greatest that it was seen to give, far and wide."""
        density, seen = self.selection.everything.problem.density, [self._seen.ravel()]
        points = np.resize(density.points(self._plausible), (len(_FAR), density.layout.size))
        steps = _FAR[:, None] * np.random.default_rng(0).standard_normal(points.shape)
        try:
            far = self.at_draws(
                density.values(np.nan_to_num(points) + steps), self.x[spot_checks(self.x)]
            )
        except ModelError:  # it cannot be tried so far out, so no bound can be relied on
            return -np.inf, np.inf
        every = np.append(seen, far)
        return np.fmin.reduce(every, initial=np.inf), np.fmax.reduce(every, initial=-np.inf)

    @property
    def signed(self) -> bool:  # type: ignore[override]
        return self._range[0] < 0

    @property
    def _is_bounded(self) -> bool:
        """As a probability is, or a difference of two."""
        return self._range[0] >= -1 - 1e-12 and self._range[1] <= 1 + 1e-12

    @functools.cached_property
    def link(self) -> Link:  # type: ignore[override]
        if self.signed:
            return of_real(self._seen)
        return OF_PROBABILITY if self._is_bounded else OF_POSITIVE

    def rests_on(self, x: np.ndarray, upper: np.ndarray) -> np.ndarray:
        def oldest(call: Call) -> float:
            ages = call.quantity.rests_on(np.ravel(call.x), call.as_given)
            return np.fmax.reduce(ages, initial=0.0)

        return np.array([max(map(oldest, self._trials[each][1]), default=0.0) for each in x])

    def tails(self, x: float, loss: Loss) -> Tails:
        return (PROBABILITY if self._is_bounded else Tails())._replace(signed=self.signed)

    def usual_loss(self) -> Loss:
        """As for the curves: the mean if it is bounded, or if the parameters' tails are light and
        its own draws agree. Else the median."""
        if self._is_bounded:
            return SELF()
        if not all(map(has_light_tails, self.queries)):
            return Absolute()
        values, weights = self.selection.everything.inference.weighted_draws()
        for draws in self.at_draws(values, self.x[spot_checks(self.x)]).T:
            tails, sample = Tails(signed=self.signed), Sample(draws, weights)
            standing = judged(SELF(), tails, sample, sampled=True, opaque=True).standing
            if standing.code not in ("", "no_risk"):
                return Absolute()
        return SELF()
