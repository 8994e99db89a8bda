"""The slopes' and lots' part in a compiled density, written as loops.

A row sees a vector only through one linear form. So the graph takes that form as an input, and the
row's derivative by it is spread back over the vector here. The code then suits vectors of any size.
"""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm

from mixzoo.bayes.pymc_effects import Vectors
from mixzoo.numerics.types import Value


class Vector(NamedTuple):
    number: int
    size: str
    """The name of the input that holds it."""
    is_normal: bool


class LinearForm(NamedTuple):
    """A vector's product with an input's column for each row, or its element that a row picks."""

    variable: Any
    vector: Vector
    source: str
    picks: bool

    def _each_element(self, statement: str) -> str:
        first, size = f"first{self.vector.number}", f"size{self.vector.number}"
        if self.picks:
            return statement.format(at=f"{first} + int(data[{self.source} + i])", times="")
        times = f" * data[{self.source} + {size} * i + k]"
        return f"for k in range({size}): " + statement.format(at=f"{first} + k", times=times)

    def forward(self) -> list[str]:
        name = self.variable.name
        return [f"{name} = 0.0", self._each_element(f"{name} += u[{{at}}]{{times}}")]

    def backward(self, derivative: str) -> str:
        return self._each_element(f"gradient[{{at}}] += {derivative}{{times}}")


class Placeholders(Vectors):
    """Notes what the model asks of its vectors."""

    def __init__(self) -> None:
        self.vectors: list[Vector] = []
        self.forms: list[LinearForm] = []

    def _vector(self, size_input: Value, is_normal: bool) -> Vector:
        self.vectors.append(Vector(len(self.vectors), size_input.name, is_normal))
        return self.vectors[-1]

    def _form(self, vector: Vector, source: Value, picks: bool) -> Value:
        variable = pm.Data(f"form{len(self.forms)}", np.zeros(source.get_value().shape[-1]))
        self.forms.append(LinearForm(variable, vector, source.name, picks))
        return variable

    def flat(self, name: str, size: int, size_input: Value) -> Vector:
        return self._vector(size_input, is_normal=False)

    def normal(self, name: str, size: int, size_input: Value) -> Vector:
        return self._vector(size_input, is_normal=True)

    def dot(self, vector: Vector, matrix: Value) -> Value:
        return self._form(vector, matrix, picks=False)

    def pick(self, vector: Vector, positions: Value) -> Value:
        return self._form(vector, positions, picks=True)

    def opening(self, scalars: int, slots: dict[str, int]) -> list[str]:
        """Lines that place each vector after the scalars, and start its gradient at its prior's.
        They leave the log of those priors in ``of_vectors``."""
        lines = [f"first0, of_vectors = {scalars}, 0.0"]
        for n, size, is_normal in self.vectors:
            lines += [
                f"size{n} = int(data[{slots[size]}])",
                f"first{n + 1} = first{n} + size{n}",
                f"for k in range(first{n}, first{n + 1}):",
                f"    gradient[k] = {'-u[k]' if is_normal else '0.0'}",
                *["    of_vectors -= 0.5 * u[k] * u[k]"] * is_normal,
            ]
        return lines
