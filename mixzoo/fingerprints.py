"""Digests that change when code does, so that nothing kept from other code is reused."""

import contextlib
import dis
import functools
import hashlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from pathlib import Path
from types import CodeType, FunctionType

_DEEPEST = 10


@functools.cache
def of_source(*folders: str) -> str:
    """Of mixzoo's own modules in these folders; with none named, of all."""
    root = Path(__file__).parent
    files = sorted(file for folder in folders or ("",) for file in (root / folder).rglob("*.py"))
    return hashlib.sha256(
        b"".join(file.read_bytes() for file in files).replace(b"\r\n", b"\n")
    ).hexdigest()


def is_foreign(cls: type) -> bool:
    return cls.__module__.partition(".")[0] not in ("mixzoo", "builtins", "abc", "typing")


def of_class(cls: type) -> str:
    """Of what a user's class and its bases define. Its source may not exist, as in a notebook."""
    parts = []
    for base in filter(is_foreign, cls.__mro__):
        for name, member in sorted(vars(base).items()):
            function = inspect.unwrap(getattr(member, "__func__", member))
            if inspect.isfunction(function):
                parts += [name, *_instructions(function.__code__)]
            elif isinstance(member, int | float) and not name.startswith("__"):
                parts += [name, repr(member)]
            elif name in ("parameters", "support") and isinstance(member, tuple | list):
                parts += [name, *(repr(float(x) if isinstance(x, Real) else x) for x in member)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def of_function(function: Callable[..., object]) -> str:
    """Of a user's function, with the values and other functions that it uses."""
    home = getattr(getattr(function, "func", function), "__module__", None)
    return hashlib.sha256("\n".join(_contents(function, home, ())).encode()).hexdigest()


def _contents(value: object, home: str | None, within: tuple[object, ...]) -> Iterator[str]:
    """The same in every process. Only functions of the module ``home`` have their globals read."""
    if len(within) > _DEEPEST or any(value is each for each in within):
        return
    parts: list[object] = []
    if isinstance(value, str | bytes | int | float | complex | None):
        yield repr(value)
    elif inspect.ismodule(value):
        yield value.__name__
    elif inspect.isclass(value):
        yield value.__qualname__ + of_class(value)
    elif isinstance(value, FunctionType):
        yield from _instructions(value.__code__)
        parts = [value.__defaults__, value.__kwdefaults__, *_closure(value)]
        if value.__module__ == home:
            parts += [value.__globals__.get(name) for name in _names(value.__code__)]
    elif inspect.ismethod(value):
        parts = [value.__func__, value.__self__]
    elif isinstance(value, functools.partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, set | frozenset):
        yield from sorted("".join(_contents(each, home, within)) for each in value)
    elif isinstance(value, list | tuple | Mapping):
        parts = list(value.items() if isinstance(value, Mapping) else value)
    elif hasattr(value, "tolist"):  # an array
        parts = [value.tolist()]
    else:
        call = inspect.getattr_static(value, "__call__", None)
        parts = [type(value), call, getattr(value, "__name__", None), _public(value)]
    for part in parts:
        yield from _contents(part, home, (*within, value))


def _public(value: object) -> dict[str, object]:
    """Its attributes. A library's private ones may be caches, which differ from run to run."""
    own = getattr(value, "__dict__", {})
    return {name: x for name, x in own.items() if name[0] != "_" or isinstance(x, int | float)}


def _closure(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # it is not yet bound
            yield cell.cell_contents


def _names(code: CodeType) -> Iterator[str]:
    """The globals that it reads."""
    yield from (x.argval for x in dis.get_instructions(code) if x.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _instructions(code: CodeType) -> Iterator[str]:
    yield code.co_code.hex() + repr(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
        else:  # a set's order differs from one process to the next
            yield repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
