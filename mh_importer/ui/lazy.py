"""`api`, imported when it is first used, so that enabling the add-on does not wait for numpy."""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["api"]

if TYPE_CHECKING:
    from .. import api
else:

    class _Api:
        def __getattr__(self, name: str) -> Any:
            return getattr(importlib.import_module("..api", __package__), name)

    api = _Api()
