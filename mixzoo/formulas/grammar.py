"""Read a formula into a tree of the few things that it may hold.

The usual formula libraries hand each term to Python's ``eval``. Formulas also come from flags and
saved files, so here no part of one is ever code: a name is looked up among the data's columns, and
a function in the list below.
"""

import functools
import itertools
import operator
import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from mixzoo.errors import ModelError, unknown

MAX_LENGTH, MAX_TERMS, _MAX_DEPTH = 10_000, 100, 40

FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "arrhenius": lambda celsius: 11604.518 / np.where(celsius > -273.15, celsius + 273.15, np.nan),
    "I": operator.pos,
}
_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d][\w.]*)|`(?P<quoted>[^`]+)`|(?P<mark>\*\*|\S))"
)
_LOT_OR_QUOTED = re.compile(r"`[^`]+`|\(\s*1\s*\|(?P<lot>\s*(?:`[^`]+`|[\w.]+)\s*)\)")
_ALLOWED = "+, :, *, I(...), C(...), log, exp, sqrt, arrhenius and (1|lot)"


class Expression(NamedTuple):
    """A "number" or a "column" with its text, or a function or an operator with its operands."""

    form: str
    text: str = ""
    operands: tuple["Expression", ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        inner = (name for each in self.operands for name in each.columns)
        return (self.text,) if self.form == "column" else tuple(dict.fromkeys(inner))

    def evaluate(self, column: Callable[[str], np.ndarray]) -> np.ndarray:
        if not self.operands:
            return column(self.text) if self.form == "column" else np.array(float(self.text))
        values = [each.evaluate(column) for each in self.operands]
        if self.form == "-" and len(values) == 1:
            return -values[0]
        return (FUNCTIONS.get(self.form) or _OPERATORS[self.form])(*values)

    def __str__(self) -> str:
        if not self.operands:
            return self.text
        if self.form == "I" and self.text:  # plain brackets
            return f"({self.operands[0]})"
        if self.form not in _OPERATORS:
            return f"{self.form}({self.operands[0]})"
        return self.form * (len(self.operands) == 1) + self.form.join(map(str, self.operands))


Term = tuple[Expression, ...]
"""A product of factors."""


class Formula(NamedTuple):
    """It always has an intercept."""

    terms: tuple[Term, ...]
    """Main effects first, then products of two, and so on."""
    lots: tuple[str, ...]

    @property
    def covariates(self) -> tuple[str, ...]:
        """The columns that its terms use."""
        factors = itertools.chain(*self.terms)
        return tuple(dict.fromkeys(name for factor in factors for name in factor.columns))

    @property
    def columns(self) -> tuple[str, ...]:
        """Those, and then its lots."""
        return (*self.covariates, *self.lots)


@functools.lru_cache(maxsize=256)
def parse(text: str) -> Formula:
    if len(text) > MAX_LENGTH:
        raise ModelError(
            f"A formula may have {MAX_LENGTH:,} characters at most. Shorten it.", code="too_large"
        )
    return _Parser(text).formula()


def _with_lots_as(template: str, text: str) -> str:
    return _LOT_OR_QUOTED.sub(lambda x: template.format(x["lot"]) if x["lot"] else x[0], text)


def with_fixed_lots(text: str) -> str:
    """Only NUTS can pool lots. For other methods each gets an effect of its own."""
    return _with_lots_as("C({})", text)


def without_lots(text: str) -> str:
    """Empty, if nothing else is left."""
    return _with_lots_as("1", text) if text and parse(text).terms else ""


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.lots, self.depth = text, list[str](), 0
        tokens = [(str(m.lastgroup), m[str(m.lastgroup)]) for m in _TOKEN.finditer(text.rstrip())]
        self.tokens = [("end", ""), *reversed(tokens)]

    def fail(self, reason: str) -> NoReturn:
        raise ModelError(
            f"Cannot read the formula {self.text[:200]!r}. {reason}", code="bad_formula"
        )

    def unexpected(self) -> NoReturn:
        sort, text = self.tokens[-1]
        if sort == "end":
            self.fail(f"It ends too soon. Write names of columns, with {_ALLOWED}.")
        self.fail(
            f"{text!r} is out of place. A formula may hold {_ALLOWED}. Put arithmetic in I(...), "
            "and a name with spaces or signs in backquotes: `inlet temp`."
        )

    def took(self, *marks: str) -> str | None:
        return self.tokens.pop()[1] if self.tokens[-1] in [("mark", x) for x in marks] else None

    def expect(self, mark: str) -> None:
        if not self.took(mark):
            self.unexpected()

    def deeper(self) -> None:
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            self.fail("A term is too long, or nests too deeply. Work it out as a column.")

    def formula(self) -> Formula:
        self.took("~")
        terms = self.sum()
        if self.took("~"):
            self.fail("Leave out ~ and what stands before it: the data say what is modelled.")
        if len(self.tokens) > 1:
            self.unexpected()
        return Formula(tuple(sorted(filter(None, terms), key=len)), tuple(dict.fromkeys(self.lots)))

    def distinct(self, terms: list[Term]) -> list[Term]:
        kept: dict[frozenset[Expression], Term] = {}
        for term in terms:
            kept.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
        if len(kept) - (frozenset() in kept) > MAX_TERMS:
            self.fail(f"It has more than the limit of {MAX_TERMS} terms. Use fewer.")
        return list(kept.values())

    def sum(self) -> list[Term]:
        terms = self.crossing()
        while self.took("+"):
            terms = self.distinct(terms + self.crossing())
        if self.took("-"):
            self.fail("Terms cannot be taken away, nor can the intercept. For a sum write I(a-b).")
        return terms

    def crossing(self) -> list[Term]:
        lots, terms = len(self.lots), self.product()
        while self.took("*"):
            others = self.product()
            terms = self.distinct(terms + others + self.products(terms, others, lots))
        return terms

    def product(self) -> list[Term]:
        lots, terms = len(self.lots), self.factor()
        while self.took(":"):
            terms = self.products(terms, self.factor(), lots)
        return terms

    def products(self, left: list[Term], right: list[Term], lots_before: int) -> list[Term]:
        if len(self.lots) > lots_before:
            self.fail("A lot cannot be part of a product. Add it alone: + (1|lot).")
        return self.distinct([a + b for a in left for b in right])

    def factor(self) -> list[Term]:
        depth = self.depth
        if self.took("("):
            self.deeper()
            terms = self.sum()
            if self.took("|"):
                if terms != [()]:
                    self.fail("Only an intercept may vary by lot: write (1|lot).")
                self.lots.append(self.name())
            self.expect(")")
        elif self.tokens[-1][0] == "number":
            if self.tokens.pop()[1] != "1":
                self.fail("The intercept cannot be removed, and other numbers belong in I(...).")
            terms = [()]
        elif self.tokens[-2:] == [("mark", "("), ("name", "C")]:
            del self.tokens[-2:]
            terms = [(Expression("C", operands=(Expression("column", self.name()),)),)]
            self.expect(")")
        else:
            if not (factor := self.column_or_call()).columns:
                self.fail(f"{factor} names no column, so it is a constant. Leave it out.")
            terms = [(factor,)]
        self.depth = depth
        return terms

    def name(self) -> str:
        if self.tokens[-1][0] not in ("name", "quoted"):
            self.unexpected()
        return self.tokens.pop()[1].strip()

    def column_or_call(self) -> Expression:
        name = self.name()
        if not self.took("("):
            return Expression("column", name)
        if name not in FUNCTIONS:
            self.fail(unknown("function", name, FUNCTIONS) + " Put a column's name in backquotes.")
        inner = self.arithmetic()
        self.expect(")")
        return Expression(name, operands=(inner,))

    def arithmetic(
        self, marks: tuple[tuple[str, ...], ...] = (("+", "-"), ("*", "/"))
    ) -> Expression:
        """Operators by rising precedence, each binding to the left."""
        if not marks:
            return self.power()
        left = self.arithmetic(marks[1:])
        while mark := self.took(*marks[0]):
            left = Expression(mark, operands=(left, self.arithmetic(marks[1:])))
        return left

    def power(self) -> Expression:
        self.deeper()
        if self.took("-"):
            return Expression("-", operands=(self.power(),))
        if self.took("("):
            base = Expression("I", "brackets", (self.arithmetic(),))
            self.expect(")")
        elif self.tokens[-1][0] == "number":
            base = Expression("number", self.tokens.pop()[1])
        else:
            base = self.column_or_call()
        return Expression("**", operands=(base, self.power())) if self.took("**", "^") else base
