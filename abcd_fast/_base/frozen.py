"""Immutable objects whose arrays stay read-only, after pickling too."""

from typing import Any, NoReturn, TypeVar

import numpy as np

_Value = TypeVar("_Value")
_Self = TypeVar("_Self", bound="Frozen")


def read_only(value: _Value) -> _Value:
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


class Frozen:
    """Subclasses declare their fields as annotations, and fill them once with `_set`.

    An array handed to `_set` must be the object's own, never the caller's.
    """

    def _set(self, **fields: Any) -> None:
        for value in fields.values():
            read_only(value)
        self.__dict__.update(fields)

    @classmethod
    def _from_fields(cls: type[_Self], **fields: Any) -> _Self:
        """Build an instance from fields that are already checked, without calling `__init__`."""
        self = cls.__new__(cls)
        self._set(**fields)
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: cannot set {name!r}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: cannot delete {name!r}")


class FrozenDict(dict[Any, Any]):
    """A dict that cannot be changed. Unlike `types.MappingProxyType`, it can be pickled."""

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError("this mapping is read-only: change a copy made with dict(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)
