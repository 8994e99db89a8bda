"""``check_family``: the checks of first use at more values, and that all three backends agree."""

import inspect

import numpy as np

from mixzoo import _imports
from mixzoo.distributions.formulas import CURVES, FUNCTIONS
from mixzoo.errors import ModelError
from mixzoo.families import Family
from mixzoo.families.checking import examined
from mixzoo.families.checking.form import refusal
from mixzoo.families.checking.probes import Probes
from mixzoo.numerics import jets
from mixzoo.numerics.backend import Numbers, quiet
from mixzoo.threads import compiling

_ROWS, _STEP = 48, 1e-5


@quiet
def check_family(cls: type[Family]) -> None:
    """Raise a ``ModelError`` unless all that a family states agrees. It is for your own tests.

    Survival must fall from 1 over the support, the density must be minus its derivative, and each
    unit, closed form and attribute must agree with them. Every new family is checked so on its
    first use. This tries four times as many values of the parameters, and also that the formulas
    give the same numbers when they are differentiated and when PyMC evaluates them.

    Parameters
    ----------
    cls
        A subclass of ``Family``.

    Examples
    --------
    >>> import mixzoo as mz
    >>> class Slip(mz.Family):
    ...     parameters = (mz.Parameter("k"),)
    ...     @staticmethod
    ...     def log_sf(xp, x, k):
    ...         return -k * xp.log1p(x)
    ...     @staticmethod
    ...     def log_pdf(xp, x, k):
    ...         return xp.log(k) - k * xp.log1p(x)  # for k + 1
    >>> try:
    ...     mz.check_family(Slip)
    ... except mz.ModelError as error:
    ...     print(error.code, str(error)[:34])
    bad_family Slip.log_pdf disagrees with log_sf
    """
    if not (inspect.isclass(cls) and issubclass(cls, Family)):
        raise ModelError(
            f"check_family takes a subclass of mz.Family, not {cls!r}. Give the class itself, with "
            "no brackets.",
            code="bad_argument",
        )
    examined(cls)  # first, so that an error is the one that using it gives
    traits, probes, ages = examined(cls, _ROWS)
    for name, complaint in traits.must_be_known.items():
        if all(spec.default is None for spec in cls.parameters if spec.name == name):
            raise ModelError(complaint, code="bad_family")
    for formula in CURVES if traits.usage and not traits.must_be_known else ():
        expected = getattr(probes.formulas, formula)(Numbers, ages, **probes.values)
        _check_slopes(probes, formula, ages)
        given = _by_pytensor(probes, formula, ages)
        _compare(probes, f"{formula} under PyMC", ages, given, expected, 1e-7)


def _check_slopes(probes: Probes, formula: str, ages: np.ndarray) -> None:
    curve = getattr(probes.formulas, formula)
    for name, column in probes.values.items():
        jet = curve(jets.Jets, ages, **probes.values | {name: jets.variables(column)[0]})
        near, far = (
            np.subtract(*(probes.curve(formula, ages, **{name: column * (1 + x)}) for x in (h, -h)))
            / (2 * h * column)
            for h in (_STEP, 3 * _STEP)
        )
        expected = np.where(np.abs(near - far) < 1e-5 * (1 + np.abs(near)), near, np.nan)
        given = jets.lifted(jet).first.get(0, 0.0)
        _compare(probes, f"{formula}, differentiated by {name},", ages, given, expected, 1e-3)


def _by_pytensor(probes: Probes, formula: str, ages: np.ndarray) -> np.ndarray:
    """By its Python implementations, which wait for no compiler."""
    _imports.pymc()
    import pytensor
    import pytensor.tensor as pt
    from pytensor.compile.mode import Mode

    from mixzoo.bayes.tensors import Tensors

    x, values = pt.dvector(), {name: pt.dscalar() for name in probes.values}
    curve = pt.as_tensor_variable(getattr(probes.formulas, formula)(Tensors, x, **values))
    with compiling():
        function = pytensor.function(
            [x, *values.values()], curve, mode=Mode("py", None), on_unused_input="ignore"
        )
    return np.array([function(x, *probes.row(row).values()) + 0 * x for row, x in enumerate(ages)])


def _compare(
    probes: Probes,
    what: str,
    ages: np.ndarray,
    given: np.ndarray,
    expected: np.ndarray,
    tolerance: float,
) -> None:
    given, expected, _ = np.broadcast_arrays(given, expected, ages)
    wrong = np.isfinite(expected) & ~np.isclose(given, expected, rtol=tolerance, atol=tolerance)
    if wrong.any():
        row, k = np.argwhere(wrong)[0]
        raise refusal(
            probes.cls,
            f".{what} gives {given[row, k]:.6g} {probes.where(row, ages[row, k])}, but by NumPy it "
            f"is {expected[row, k]:.6g}. Use only arithmetic, abs, comparisons and xp's "
            f"{FUNCTIONS}, and keep both branches of a where finite.",
        )
