"""What a mixture and competing causes have in common: named components, and parameters to set."""

import functools
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, overload

import numpy as np

from mixzoo.arguments import ages, shaped_like
from mixzoo.data.columns import label_text
from mixzoo.distributions.distribution import Distribution, Number, NumberArray, ParameterValues
from mixzoo.distributions.population import Population
from mixzoo.distributions.subdistribution import Address
from mixzoo.doubts import Mention
from mixzoo.errors import ModelError, unknown
from mixzoo.families import Family, Shared
from mixzoo.formulas.linear import SLOPES, Key, Linear
from mixzoo.model.layout import Layout, Unknown
from mixzoo.model.naming import MAX_FAMILIES, WEIGHT, build_layout
from mixzoo.model.tree import ComponentName, Leaf, Node
from mixzoo.model.units import with_typical
from mixzoo.priors import BasePrior, Flat, Jeffreys, PriorLike, as_prior

PriorChoice = str | Mapping[str, BasePrior | PriorLike | Linear | float | None] | None
_NAMED_PRIORS = {"jeffreys": Jeffreys(), "uniform": Flat()}


@dataclass(frozen=True, init=False, repr=False)
class Model(Distribution):
    """The base of ``Mixture`` and ``Competing``, for type hints and ``isinstance``.

    A model is a tree of families, whose top-level components the data's labels name. Make one with
    ``Mixture``, ``Competing`` or a preset from ``mz.zoo``. It never changes: ``at`` and
    ``with_prior`` give another. Once every parameter is a number, it is a distribution with ``sf``,
    ``incidence``, ``quantile``, ``simulate`` and so on.

    Examples
    --------
    >>> import mixzoo as mz
    >>> model = mz.Mixture({"weak": mz.Exponential(), "sound": mz.Cured()})
    >>> model.parameters
    ('weak.rate', 'weak.weight', 'sound.weight')
    >>> round(model.at({"weak.rate": 2, "weak.weight": 0.1}).sf(100), 6)
    0.9
    """

    families: tuple["Family | Model", ...]
    """The components in order."""
    labels: tuple[str, ...] | None
    title: str | None
    _competing: ClassVar[bool]

    @property
    def _weights(self) -> Any:
        return None

    @property
    def _symbols(self) -> dict[str, tuple[int, str]]:
        return {}

    @functools.cached_property
    def layout(self) -> Layout:
        """The unknowns and their names."""
        return build_layout(self, self._symbols)

    @property
    def components(self) -> dict[str, "Family | Model"]:
        """The components by label."""
        return dict(zip(self.layout.labels, self.families, strict=True))

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the unknown parameters."""
        return tuple(self.layout.columns)

    @property
    def name(self) -> str:
        """The title, or the families as the command line writes them."""
        return self.title or self._formula()

    def _formula(self) -> str:
        raise NotImplementedError

    def _with(self, **changes: Any) -> Self:
        """The model with other ``families``, ``labels`` or ``weights``."""
        raise NotImplementedError

    def _arguments(self, changes: Mapping[str, Any]) -> Any:
        """Its components as the constructor takes them."""
        families = changes.get("families", self.families)
        labels = changes.get("labels", self.labels)
        return dict(zip(labels, families, strict=True)) if labels else list(families)

    def _with_leaves(self, families: Sequence[Family], weights: Mapping[Address, Any]) -> Self:
        """The same tree with these families, and new weights for the mixtures at some addresses."""

        def rebuilt(part: Any, node: Node) -> Any:
            if isinstance(node, Leaf):
                return families[node.position]
            parts = tuple(map(rebuilt, part.families, node.children))
            return part._with(families=parts, weights=weights.get(node.address, part._weights))

        return rebuilt(self, self.layout.root)

    def _set(self, settings: Mapping[str, Any], weights: Mapping[Address, Any]) -> Self:
        """The model with some unknowns and weights set anew."""
        changes: list[dict[str, Any]] = [{} for _ in self.layout.families]
        for each in self.layout.unknowns:
            if each.name in settings:
                for position, name in each.uses:
                    changes[position][name] = settings[each.name]
        pairs = zip(self.layout.families, changes, strict=True)
        return self._with_leaves([f.replace(**new) if new else f for f, new in pairs], weights)

    def _with_linears(self, change: Callable[[Linear, str], Linear]) -> Self:
        """The model with each ``Linear`` changed, given it and the name of what it is set on."""
        layout = self.layout
        settings = {
            u.name: self._as_set(u, change(u.linear, u.name)) for u in layout.unknowns if u.linear
        }
        weights = {s.address: change(s.linear, s.name) for s in layout.simplexes if s.linear}
        return self._set(settings, weights) if settings or weights else self

    def _as_set(self, unknown: Unknown, prior: Any) -> Any:
        position, parameter = unknown.uses[0]
        shared = isinstance(self.layout.families[position].settings[parameter], Shared)
        return Shared(unknown.name, prior) if shared else prior

    def _with_coefficients(self, chosen: Mapping[str, Any]) -> tuple[Self, dict[str, Any]]:
        """The model with the priors or values that name coefficients, and the rest of them."""
        layout, rest = self.layout, dict(chosen)
        changes: dict[str, dict[Key, Any]] = {}
        for predictor in layout.predictors:
            name, linear, column, _, _, kind, _ = predictor.target
            owner = name if kind is None else layout.simplex_of(column).name
            for key in [x for x in rest if str(x).startswith(f"{name}[") and x.endswith("]")]:
                term = key[len(name) + 1 : -1]
                if term in predictor.terms or not linear._design:  # the data will show its levels
                    changes.setdefault(owner, {})[kind, term] = rest.pop(key)
        if not changes:
            return self, rest
        return self._with_linears(lambda linear, name: linear._set(changes.get(name, {}))), rest

    def at(self, values: ParameterValues) -> Self:
        """The model with these parameters fixed.

        Parameters
        ----------
        values
            Numbers by the names in ``parameters``, such as ``result.params``. One weight of each
            mixture may be left to follow from the rest.

        Examples
        --------
        >>> import mixzoo as mz
        >>> law = mz.zoo.exponential_lomax().at({"theta1": 10, "theta2": 11, "p": 0.4})
        >>> round(law.mean(), 6)
        0.1
        """
        given = dict(values)
        for name, value in given.items():
            if not isinstance(value, numbers.Real) or np.isnan(float(value)):
                raise ModelError(f"{name} must be a number, not {value!r}.", code="bad_argument")
        model, rest = self._with_coefficients(given)
        layout = model.layout
        row = np.full(layout.width, np.nan)
        for name, value in rest.items():
            if name not in layout.columns:
                raise ModelError(unknown("parameter", name, layout.columns), code="unknown_name")
            row[layout.columns[name]] = value
        weights = {}
        for simplex in layout.simplexes:
            if (missing := np.isnan(shares := row[simplex.columns])).all():
                continue
            if missing.sum() > 1:
                raise ModelError(
                    f"Give all of a mixture's {WEIGHT}s, all but one, or none.", code="bad_argument"
                )
            weights[simplex.address] = np.where(missing, 1 - np.nansum(shares), shares)
        return model._set(rest, weights)

    def with_prior(self, prior: PriorChoice) -> Self:
        """The model under other priors.

        Parameters
        ----------
        prior
            None for the defaults, "jeffreys" or "uniform" (both leave the weights uniform), or a
            dict by parameter name. There "p" or "weights" stands for the weights, and
            "early.weights" for those of a mixture called "early" within the model. For what follows
            a ``Linear``, name a coefficient; the plain name stands for the typical unit's value.

        Examples
        --------
        >>> import mixzoo as mz
        >>> mz.Mixture([mz.Weibull()]).with_prior({"1.shape": mz.priors.Gamma(4, 2)})
        Mixture([Weibull(shape=Gamma(shape=4, rate=2))])
        """
        if prior is None or isinstance(prior, str):
            return self._with_named_prior(prior)
        if not isinstance(prior, Mapping):
            raise ModelError(
                f"prior must be 'jeffreys', 'uniform' or a dict by name, not {prior!r}.",
                code="bad_prior",
            )
        model, chosen = self._with_coefficients(prior)
        layout = model.layout
        unknowns = {each.name: each for each in layout.unknowns}
        simplexes = {each.name: each for each in layout.simplexes}
        simplexes |= {} if self._competing else {"p": layout.simplexes[0]}
        settings, weights = {}, {}
        for name, each in chosen.items():
            if name in unknowns:
                settings[name] = model._as_set(
                    unknowns[name], _for_typical_unit(unknowns[name].linear, each)
                )
            elif name not in simplexes:
                coefficients = [x for x, i in layout.columns.items() if i >= layout.weights.stop]
                raise ModelError(
                    unknown("parameter", name, [*unknowns, *simplexes, *coefficients]),
                    code="unknown_name",
                )
            elif each is not None or not simplexes[name].fixed:
                weights[simplexes[name].address] = _for_typical_unit(simplexes[name].linear, each)
        return model._set(settings, weights)

    def _with_named_prior(self, prior: str | None) -> Self:
        if prior is not None and prior not in _NAMED_PRIORS:
            raise ModelError(unknown("prior", prior, _NAMED_PRIORS), code="unknown_name")
        unknowns = [each.name for each in self.layout.unknowns]

        def reset(linear: Linear, name: str) -> Linear:
            known = tuple(pair for pair in linear._settings if isinstance(pair[1], float))
            slopes = Flat() if prior and name in unknowns else None
            return linear._with(_settings=known)._set({(None, SLOPES): slopes})

        free = [each.name for each in self.layout.simplexes if not each.fixed]
        chosen = dict.fromkeys(unknowns, _NAMED_PRIORS[prior] if prior else None)
        chosen |= dict.fromkeys(free, Flat() if prior else None)
        return self._with_linears(reset).with_prior(chosen)

    def _known_values(self) -> np.ndarray:
        """Its one row of values. Refused while any parameter is unknown."""
        if self.parameters:
            raise ModelError(
                f"This needs a number for every parameter, but {', '.join(self.parameters)} "
                "are unknown. Set them with model.at({...}), or ask a fitted result.",
                code="needs_values",
            )
        return with_typical(self.layout, self.layout.fixed_weights()[None])

    def population(self) -> Population:
        """The model as numbers. Refused while any parameter is unknown."""
        values = self._known_values()
        if self.layout.predictors:
            raise ModelError(
                "This model has no one law: it depends on covariates. Ask a fitted result with ",
                Mention(given=None),
                ", or use simulate(n, covariates=...) and loglik(data).",
                code="needs_given",
            )
        return self.layout.population(values)

    def _population(self) -> Population:
        return self.population()

    def _labels(self) -> tuple[str, ...]:
        return self.layout.labels

    @overload
    def incidence(self, t: Number, component: ComponentName | None = None) -> float: ...
    @overload
    def incidence(self, t: NumberArray, component: ComponentName | None = None) -> np.ndarray: ...
    def incidence(
        self, t: Number | NumberArray, component: ComponentName | None = None
    ) -> float | np.ndarray:
        """The cumulative incidence: the fraction of all units that a component has failed.

        Parameters
        ----------
        t
            An age, or an array of ages. It may be infinite.
        component
            A label, or a path such as "early.1". Default: all together, which is the ``cdf``.

        Examples
        --------
        >>> import mixzoo as mz
        >>> modes = mz.Competing({"a": mz.Exponential(rate=1), "b": mz.Exponential(rate=3)})
        >>> round(modes.incidence(float("inf"), component="b"), 6)
        0.75
        """
        address = self.layout.part(component).address
        return shaped_like(t, self.population().incidence(address, ages("t", t)))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "layout"}


def _for_typical_unit(linear: Linear | None, prior: Any) -> Any:
    """A prior for what follows a ``Linear`` is that of the typical unit."""
    if linear is None or isinstance(prior, Linear | numbers.Real):
        return prior
    return linear._with(_typical=as_prior(prior) or prior)


ModelLike = Model | Family | Distribution
"""A model or a bare family. To a type checker, a list that mixes them holds their base."""
Components = Mapping[Any, ModelLike] | Sequence[ModelLike]
"""A dict's keys are labels. Any narrower type for them would refuse a ``dict[str, ...]``."""


def checked_components(
    components: Any,
) -> tuple[tuple[str, ...] | None, tuple[Family | Model, ...]]:
    """The labels, if there are any, and the components."""
    labels = None
    if isinstance(components, Mapping):
        labels, components = tuple(map(label_text, components)), list(components.values())
        if len(set(labels)) < len(labels) or "" in labels:
            raise ModelError(
                f"Component names must differ and not be blank: {list(labels)}.", code="bad_model"
            )
    if not isinstance(components, list | tuple) or not 1 <= len(components) <= MAX_FAMILIES:
        raise ModelError(f"Give a list or dict of 1 to {MAX_FAMILIES} families.", code="bad_model")
    for part in components:
        if not isinstance(part, Family | Model):
            raise ModelError(
                f"A component is {part!r}. Give a family with its brackets, such as mz.Weibull(), "
                "a Mixture or a Competing.",
                code="bad_model",
            )
    return labels, tuple(components)
