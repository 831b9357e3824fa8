"""The decorator for the add-on's records."""

from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def record(cls: type[T]) -> type[T]:
    """A frozen dataclass without `==` and `repr`, which arrays defeat.

    Its methods are shared and not compiled for each class, which would take a tenth of a first import's time.
    """
    cls.__doc__ = cls.__doc__ or cls.__name__  # or the decorator would slowly compose one
    made: Any = dataclass(init=False, eq=False, repr=False)(cls)
    names = {each.name: each for each in fields(made)}

    def initialize(self: Any, *values: Any, **named: Any) -> None:
        own = self.__dict__
        for name, each in names.items() if len(values) < len(names) else ():
            if each.default is not MISSING or each.default_factory is not MISSING:
                own[name] = each.default if each.default_factory is MISSING else each.default_factory()
        own.update(zip(names, values, strict=False), **named)
        if own.keys() != names.keys() or len(values) + len(named) > len(names):
            raise TypeError(f"{cls.__name__} takes {', '.join(names)}")

    made.__init__, made.__setattr__, made.__delattr__ = initialize, _refuse, _refuse
    return made


def _refuse(_self: object, name: str, _value: object = None) -> None:
    raise FrozenInstanceError(name)
