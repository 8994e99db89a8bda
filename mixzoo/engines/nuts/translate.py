"""Write a PyMC model's log-density and gradient as one Python function for Numba to compile.

PyTensor's Numba backend compiles each operation apart, which takes ten seconds or more for a
model and leaves a function that needs PyTensor to load. Our graphs hold only scalar arithmetic
and sums over rows or quadrature nodes, so they can be printed as plain loops. Anything else is
``Unsupported``.
"""

import inspect
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph import ancestors
from pytensor.graph.basic import Constant

from mixzoo.bayes.inputs import NODES
from mixzoo.engines.nuts.loops import Loop, indented
from mixzoo.engines.nuts.vectors import Placeholders
from mixzoo.numerics import mills

_JOINED = {"Add": " + ", "Mul": " * ", "AND": " & ", "OR": " | "}
_NEUTRAL = {"Add": "(0.0)", "Mul": "(1.0)"}
_FORMULAS = {
    "Sub": "{} - {}",
    "TrueDiv": "{} / {}",
    "Pow": "{} ** {}",
    "Neg": "-{}",
    "Abs": "abs({})",
    "Sign": "np.sign({})",
    "Sqr": "{0} * {0}",
    "Reciprocal": "1.0 / {}",
    "Maximum": "max({}, {})",
    "Minimum": "min({}, {})",
    "Switch": "pick({}, {}, {})",
    "Invert": "not {}",
    "Identity": "{}",
    "Cast": "1.0 * {}",
    "IsInf": "math.isinf({})",
    "IsNan": "math.isnan({})",
    "GammaLn": "math.lgamma({})",
    "Sigmoid": "1.0 / (1.0 + math.exp(-{}))",
    "Softplus": "max({0}, 0.0) + math.log1p(math.exp(-abs({0})))",
    "Log1mexp": "pick({0} > -0.693, math.log(-math.expm1({0})), math.log1p(-math.exp({0})))",
    **{
        name: f"math.{name.lower()}({{}})"
        for name in ("Exp", "Expm1", "Log", "Log1p", "Sqrt", "Erfc")
    },
    **{
        name: f"{{}} {sign} {{}}"
        for name, sign in {
            "LT": "<",
            "LE": "<=",
            "GT": ">",
            "GE": ">=",
            "EQ": "==",
            "NEQ": "!=",
        }.items()
    },
}
_PREAMBLE = """\
import math
from math import inf, nan

import numba
import numpy as np

from mixzoo.numerics.types import Array, Value"""
"""The names that the written functions use."""
_DECORATOR = '@numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)'
"""Only compiled code calls them, and the wrappers would take time to compile."""
_CLOSING = """\
def c_functions(cache):
    array = numba.types.CPointer(numba.double)
    signature = numba.double(array, array, array)
    return (numba.cfunc(signature, error_model="numpy", cache=cache)(density),)
"""
_TRANSPARENT = {"DimShuffle", "DisconnectedGrad", "CheckParameterValue", "SpecifyShape", "ViewOp"}


class Unsupported(Exception):
    """The graph holds an operation that is not scalar arithmetic or a sum over rows."""


class _Value(NamedTuple):
    code: str
    loop: str | None = None
    """The rows that it has one value for."""
    late: bool = False
    """It depends on a sum, so it comes after the loops."""
    by_node: bool = False
    """It has a value for each quadrature node, along a leading axis."""
    stage: int = 0
    """How many loops over nodes must end before it is known."""


class _Writer:
    def __init__(self, leaves: dict[Any, _Value], has_nodes: bool) -> None:
        self.values, self.has_nodes = leaves, has_nodes
        self.seen: dict[tuple[str, str | None, bool], _Value] = {}
        self.early: list[str] = []
        self.loops: defaultdict[str, Loop] = defaultdict(Loop)
        self.late: list[str] = []
        self.needs_mills = False

    def assign(self, like: _Value) -> _Value:
        """A variable for this value, whose code is a formula."""
        code, loop, late, by_node, stage = like
        if (loop and late) or (by_node and not loop):
            raise Unsupported("a loop that needs the sum of another, or nodes without rows")
        if (key := (code, loop, by_node)) not in self.seen:
            self.seen[key] = value = like._replace(code=f"v{len(self.seen)}")
            if loop:
                self.loops[loop].add(f"{value.code} = {code}", stage, by_node)
            else:
                (self.late if late else self.early).append(f"{value.code} = {code}")
        return self.seen[key]

    def over_nodes(self, name: str, term: _Value) -> _Value:
        """The "Sum" or the "Max", for each row."""
        if (key := (f"{name} of nodes {term.code}", term.loop, False)) not in self.seen:
            total, loop = f"v{len(self.seen)}", self.loops[str(term.loop)]
            self.seen[key] = _Value(total, term.loop, stage=term.stage + 1)
            loop.add(f"{total} = {'0.0' if name == 'Sum' else '-inf'}", term.stage, False)
            step = f"+= {term.code}" if name == "Sum" else f"= max({total}, {term.code})"
            loop.add(f"{total} {step}", term.stage, True)
        return self.seen[key]

    def over_rows(self, term: _Value) -> _Value:
        if (key := (f"Sum {term.code}", term.loop, False)) not in self.seen:
            self.seen[key] = total = _Value(f"v{len(self.seen)}", None, True)
            self.early.append(f"{total.code} = 0.0")
            self.loops[str(term.loop)].add(f"{total.code} += {term.code}", term.stage, False)
        return self.seen[key]

    def reduced(self, variable: Any, term: _Value) -> _Value:
        """Nodes lie along the first axis, and rows along the last."""
        name, last = _name(variable), variable.owner.inputs[0].ndim - 1
        axes = range(last + 1) if variable.owner.op.axis is None else variable.owner.op.axis
        if term.by_node and 0 in axes:
            term = self.over_nodes(name, term)
        if not (term.loop and last in axes):
            return term
        if term.by_node or name != "Sum":
            raise Unsupported(f"{name} over rows alone")
        return self.over_rows(term)

    def value(self, variable: Any) -> _Value:
        """Depth first, on a stack of its own: a graph of many components is deep."""
        stack = [variable]
        while stack:
            if (top := stack[-1]) in self.values:
                stack.pop()
            elif missing := [x for x in _needs(top) if x not in self.values]:
                stack.extend(missing)
            else:
                self.values[top] = self.write(top, [self.values[x] for x in _needs(top)])
        return self.values[variable]

    def write(self, variable: Any, inputs: list[_Value]) -> _Value:
        if isinstance(variable, Constant) and np.size(variable.data) == 1:
            number = np.asarray(variable.data).item()
            return _Value(f"({number if isinstance(number, bool) else float(number)!r})")
        name = _name(variable)
        loops = {x.loop for x in inputs if x.loop}
        by_node = any(x.by_node for x in inputs)
        if len(loops) > 1 or (variable.ndim > 1 and not self.has_nodes):
            raise Unsupported("arrays of different lengths")
        if name in _TRANSPARENT:
            return inputs[0]
        if name in ("Sum", "Max"):
            return self.reduced(variable, inputs[0])
        loop = next(iter(loops), None)
        if name == "Second":  # its last input, with the shape of the first
            return inputs[-1]._replace(loop=loop, by_node=by_node)
        if name in _JOINED:
            inputs = [x for x in inputs if x.code != _NEUTRAL.get(name)] or inputs[:1]
            if len(inputs) == 1:
                return inputs[0]._replace(loop=loop, by_node=by_node)
            code = _JOINED[name].join(x.code for x in inputs)
        elif name == "LogMills":
            self.needs_mills = True
            stage, late = max(x.stage for x in inputs), any(x.late for x in inputs)
            call = f"log_mills_of_one({inputs[0].code}, {inputs[1].code})"
            code = f"{self.assign(_Value(call, loop, late, by_node, stage)).code}[{variable.index}]"
        elif name in _FORMULAS and (name != "Cast" or variable.dtype == "float64"):
            code = _FORMULAS[name].format(*(x.code for x in inputs))
        else:
            raise Unsupported(name)
        late, stage = any(x.late for x in inputs), max(x.stage for x in inputs)
        return self.assign(_Value(code, loop, late, by_node, stage))


def pick(condition: bool, yes: float, no: float) -> float:
    """Numba is slow to compile a function with hundreds of branches, so they are calls of this."""
    return yes if condition else no


def _name(variable: Any) -> str:
    op = variable.owner.op if variable.owner else variable
    scalar = op.scalar_op if type(op).__name__ == "Elemwise" else op
    return type(scalar).__name__.removeprefix("Scalar")


def _needs(variable: Any) -> list[Any]:
    if variable.owner is None:
        return []
    inputs, name = variable.owner.inputs, _name(variable)
    if name == "Second" and inputs[0].ndim == 0:
        return inputs[1:]
    return inputs[:1] if name in _TRANSPARENT else inputs


def translate(
    model: Any, inputs: Mapping[str, np.ndarray], loops: Mapping[str, str], vectors: Placeholders
) -> str:
    """The source of a module whose ``c_functions`` compiles ``density(u, gradient, data)``.

    ``data`` is laid out by ``packed``. ``loops`` names the loop that runs over each input that is
    an array.
    """
    coordinates, total = model.value_vars, pt.add(*model.logp(sum=False))
    writer = _Writer(
        {x: _Value(f"u[{i}]") for i, x in enumerate(coordinates)}, NODES in loops.values()
    )
    slots, lengths = {name: 2 * k for k, name in enumerate(inputs)}, {NODES: "0"}
    writer.early += vectors.opening(len(coordinates), slots)
    for name, slot in slots.items():
        if inputs[name].ndim == 0:
            writer.values[model[name]] = _Value(f"data[{slot}]")
        elif loop := loops.get(name):
            lengths[loop] = f"int(data[{slot + 1}])"
            writer.early.append(f"{name} = int(data[{slot}])")
            by_row, by_node = (
                _Value(f"data[{name} + i]", loop),
                _Value(f"data[{name} + n]", by_node=True),
            )
            writer.values[model[name]] = by_node if loop == NODES else by_row
        else:
            raise Unsupported("an array that is not a column of rows")
    used = set(ancestors([total]))
    forms = [form for form in vectors.forms if form.variable in used]
    for form in forms:
        writer.values[form.variable] = _Value(form.variable.name, loops[form.source])
        for line in form.forward():
            writer.loops[loops[form.source]].add(line, 0, False)
    slopes = pytensor.grad(total, [*coordinates, *(form.variable for form in forms)])
    logp, *gradient = map(writer.value, [total, *slopes])
    for form, slope in zip(forms, gradient[len(coordinates) :], strict=True):
        writer.loops[loops[form.source]].add(form.backward(slope.code), slope.stage, False)
    lines = list(writer.early)
    for loop, body in writer.loops.items():
        lines += body.source(lengths[loop], lengths[NODES])
    lines += [
        *writer.late,
        *(f"gradient[{i}] = {x.code}" for i, x in enumerate(gradient[: len(coordinates)])),
        f"return {logp.code} + of_vectors",
    ]
    helpers = [pick, *(mills.COMPILED if writer.needs_mills else ())]
    functions = [f"{_DECORATOR}\n{inspect.getsource(each)}" for each in helpers]
    functions.append("\n".join(["def density(u, gradient, data):", *indented(lines)]))
    return "\n\n".join([_PREAMBLE, *functions, _CLOSING])
