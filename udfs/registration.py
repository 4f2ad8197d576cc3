"""Registration with xlwings: the classic one on Windows, and xlwings Lite."""

import os
import sys
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any


def register_with_xlwings(
    function: Callable[..., Any], category: str, argument_help: Mapping[str, str], volatile: bool
) -> Callable[..., Any]:
    """Whatever serves Excel has loaded xlwings first, and no other program should have to."""
    in_lite = os.environ.get("XLWINGS_ON_SERVER") == "true"  # how xlwings itself tells
    if not in_lite and "xlwings" not in sys.modules:
        return function
    import xlwings as xw

    spare_other_excels()
    if in_lite:
        function = _with_bare_errors(function)
    # Without `err_to_str` an error cell would arrive as a blank one.
    for name, text in argument_help.items():
        function = xw.arg(name, ndim=2, err_to_str=True, doc=text)(function)
    return xw.func(category=category, volatile=volatile)(function)


def spare_other_excels() -> None:
    """On Windows, xlwings kills every Excel with no workbook window, at exit and on `App.quit`."""
    if windows := sys.modules.get("xlwings._xlwindows"):
        windows.Apps.cleanup = staticmethod(lambda: None)


def _with_bare_errors(function: Callable[..., Any]) -> Callable[..., Any]:
    """Lite has no wrapper of ours, and makes a real error only of the exact text "#N/A"."""

    def bare(shown: Any) -> Any:
        if isinstance(shown, list):
            return list(map(bare, shown))
        return "#N/A" if isinstance(shown, str) and shown.startswith("#N/A ") else shown

    @wraps(function)
    def in_lite(*cells: Any, **named: Any) -> Any:
        return bare(function(*cells, **named))

    return in_lite
