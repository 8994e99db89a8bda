"""Causes of failure that compete within every unit."""

from dataclasses import dataclass
from typing import Any, Self

from mixzoo.model.base import Components, Model, checked_components


@dataclass(frozen=True, init=False, repr=False)
class Competing(Model):
    """Competing risks, or a series system: every unit faces all of these causes, independently,
    and the first to strike fails it.

    Parameters are named ``"<cause>.<parameter>"``, and by their paths within a nested model. Once
    all are numbers, the model is a distribution with ``sf``, ``incidence``, ``simulate`` and so on.

    Parameters
    ----------
    components
        A dict whose keys are the data's labels, or a list, which takes ``data.components`` in
        order ("1", "2", ... without labels). Each is a family, a Mixture or a Competing.
    title
        A name to print.

    Examples
    --------
    >>> import mixzoo as mz
    >>> defect = mz.Mixture([mz.Exponential(), mz.Cured()])
    >>> mz.Competing({"early": defect, "wear": mz.Weibull()}).parameters
    ('early.1.rate', 'early.1.weight', 'early.2.weight', 'wear.shape', 'wear.scale')
    """

    _competing = True

    def __init__(self, components: Components, *, title: str | None = None) -> None:
        labels, families = checked_components(components)
        self.__dict__.update(families=families, labels=labels, title=title)
        self.layout  # noqa: B018 (building it finds clashing names now, not at the fit)

    def _formula(self) -> str:
        names = (p._formula() if isinstance(p, Model) else type(p).__name__ for p in self.families)
        return f"Competing({', '.join(names)})"

    def _with(self, **changes: Any) -> Self:
        return type(self)(self._arguments(changes), title=self.title)

    def __repr__(self) -> str:
        return f"Competing({self._arguments({})!r})"
