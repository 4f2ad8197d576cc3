"""The worksheet functions: `from bondrv.udfs import BOND_YIELD`. This is xlwings' UDF module."""

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from bondrv.core.collector import collector_paused

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    def __getattr__(name: str) -> Callable[..., Any]: ...


with collector_paused():
    from bondrv.udfs.declaration import FUNCTIONS

    # Each module declares one family of functions.
    for _module in iter_modules(__path__):
        import_module(f"{__name__}.{_module.name}")

globals().update(FUNCTIONS)
__all__ = sorted(FUNCTIONS)
