"""Loss functions, each with the Bayes estimate and posterior risk that it leads to."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from mixzoo.answers.losses.base import LogMoment, Loss, Moment, has_closed_form
from mixzoo.answers.losses.function import FunctionLoss
from mixzoo.answers.losses.named import (
    GELF,
    LINEX,
    QLF,
    SELF,
    WLF,
    Absolute,
    DeGroot,
    Precautionary,
    SquaredLog,
)
from mixzoo.errors import ModelError, unknown

__all__ = [
    "GELF",
    "LINEX",
    "QLF",
    "SELF",
    "WLF",
    "Absolute",
    "DeGroot",
    "FunctionLoss",
    "LogMoment",
    "Loss",
    "LossLike",
    "Moment",
    "Precautionary",
    "SquaredLog",
    "as_loss",
    "as_losses",
]

LossLike = Loss | str | Callable[[Any, Any], Any]
_NAMED = (SELF, WLF, QLF, LINEX, GELF, Absolute, Precautionary, DeGroot, SquaredLog)
_BY_NAME = {kind.__name__.lower(): kind for kind in _NAMED} | {"squared_log": SquaredLog}


def as_loss(loss: LossLike) -> Loss:
    """A loss as it is, from a function of d and x, or from text such as "qlf" or "linex:0.5"."""
    if isinstance(loss, str):
        return _from_text(loss)
    if isinstance(loss, Loss) and (has_closed_form(loss) or isinstance(loss, FunctionLoss)):
        return loss
    if isinstance(loss, type):
        constant = "0.5" * issubclass(loss, LINEX | GELF)
        raise ModelError(
            f"{loss.__name__} is a class, and not yet a loss. Add the brackets, as in "
            f"{loss.__name__}({constant}).",
            code="bad_argument",
        )
    if not callable(loss):
        raise ModelError(
            "loss must be one such as mz.SELF() or mz.LINEX(0.5), or a function of the decision "
            f"and the truth, not {loss!r}.",
            code="bad_argument",
        )
    return FunctionLoss.of(loss)


def as_losses(losses: LossLike | Iterable[LossLike]) -> list[Loss]:
    """One or several. Functions that would share a name are numbered."""
    several = isinstance(losses, Iterable) and not isinstance(losses, str)
    found = [as_loss(each) for each in (losses if several else [losses])]  # type: ignore[arg-type,union-attr]
    names = [loss.name for loss in found]
    return [
        replace(loss, label=f"{loss.name} {names[: i + 1].count(loss.name)}")
        if isinstance(loss, FunctionLoss) and names.count(loss.name) > 1
        else loss
        for i, loss in enumerate(found)
    ]


def _from_text(text: str) -> Loss:
    name, _, constant = text.strip().lower().rstrip(")").replace("(", ":").partition(":")
    if name not in _BY_NAME:
        raise ModelError(unknown("loss", name, _BY_NAME), code="unknown_name")
    try:
        return _BY_NAME[name](*([float(constant)] if constant else []))
    except (TypeError, ValueError):
        form = f"{name}:0.5, with a non-zero number" if name in ("linex", "gelf") else name
        raise ModelError(
            f"Cannot read the loss {text!r}. Write it as {form}.", code="bad_argument"
        ) from None
