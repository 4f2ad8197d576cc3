"""Registration with xlwings: the classic one on Windows, and xlwings Lite."""

import os
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

import xlwings as xw


def register_with_xlwings(
    function: Callable[..., Any], category: str, argument_help: Mapping[str, str]
) -> Callable[..., Any]:
    if os.environ.get("XLWINGS_ON_SERVER") == "true":  # how xlwings tells that it is in Lite
        function = _with_bare_errors(function)
    # Without `err_to_str` an error cell would arrive as a blank one.
    for name, text in argument_help.items():
        function = xw.arg(name, ndim=2, err_to_str=True, doc=text)(function)
    return xw.func(category=category)(function)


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
