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
    record_class: Any = dataclass(init=False, eq=False, repr=False)(cls)
    declared = {declaration.name: declaration for declaration in fields(record_class)}

    def initialize(self: Any, *values: Any, **named: Any) -> None:
        attributes = self.__dict__
        if len(values) < len(declared):
            for name, declaration in declared.items():
                if declaration.default_factory is not MISSING:
                    attributes[name] = declaration.default_factory()
                elif declaration.default is not MISSING:
                    attributes[name] = declaration.default
        attributes.update(zip(declared, values, strict=False), **named)
        if attributes.keys() != declared.keys() or len(values) + len(named) > len(declared):
            raise TypeError(f"{cls.__name__} takes {', '.join(declared)}")

    record_class.__init__ = initialize
    record_class.__setattr__ = _refuse
    record_class.__delattr__ = _refuse
    return record_class


def _refuse(_self: object, name: str, _value: object = None) -> None:
    raise FrozenInstanceError(name)
