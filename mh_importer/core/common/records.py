"""The decorator for the add-on's records."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def record(cls: type[T]) -> type[T]:
    """A frozen dataclass without `==` and `repr`, which arrays defeat and which double the time to import it."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # or the decorator would slowly compose one
    return dataclass(frozen=True, eq=False, repr=False)(cls)
