"""The example workbooks, one module each: its `build()` returns the `Book`."""

from importlib import import_module

from bondrv.workbooks.kit import Book

_NAMES = """
    callables credit-models credit-rich-cheap futures history jpm-discount linkers nelson-siegel
    rich-cheap spreads what-if ytm-benchmark
"""


def workbook_names() -> list[str]:
    return _NAMES.split()


def build_workbook(name: str) -> Book:
    return import_module(f"{__name__}.{name.replace('-', '_')}").build()
