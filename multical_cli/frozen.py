"""`@frozen`, a frozen dataclass that is quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which for all of ours would be a tenth of a small run.
Here only `__init__` is compiled, and all classes share the others. An assignment to a field does not raise; mypy
refuses it instead.
"""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: Class) -> Class:
    """Make a dataclass whose instances are equal, and hash alike, if their fields do."""
    for name, method in (("__eq__", _equals), ("__hash__", _hash), ("__repr__", _text)):
        if name not in vars(cls):
            setattr(cls, name, method)
    # Without a docstring, `dataclass` would spend as long again on making one.
    cls.__doc__ = cls.__doc__ or cls.__name__
    dataclass(cls, eq=False, repr=False)
    return cls


def _compared(instance: Any) -> tuple[Any, ...]:
    return tuple(getattr(instance, each.name) for each in fields(instance) if each.compare)


def _equals(instance: Any, other: Any) -> Any:
    return _compared(instance) == _compared(other) if type(other) is type(instance) else NotImplemented


def _hash(instance: Any) -> int:
    return hash(_compared(instance))


def _text(instance: Any) -> str:
    shown = (f"{each.name}={getattr(instance, each.name)!r}" for each in fields(instance) if each.repr)
    return f"{type(instance).__qualname__}({', '.join(shown)})"
