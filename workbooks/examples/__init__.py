"""The example workbooks. Each module here is one: its `build()` returns the `Book`."""

from importlib import import_module
from pkgutil import iter_modules

from bondrv.workbooks.kit import Book


def workbook_names() -> list[str]:
    return sorted(module.name.replace("_", "-") for module in iter_modules(__path__))


def build_workbook(name: str) -> Book:
    return import_module(f"{__name__}.{name.replace('-', '_')}").build()
