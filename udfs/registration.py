"""Registration with xlwings."""

from collections.abc import Callable, Mapping
from typing import Any

import xlwings as xw


def register_with_xlwings(
    function: Callable[..., Any], category: str, argument_help: Mapping[str, str]
) -> Callable[..., Any]:
    # Without `err_to_str` an error cell would arrive as a blank one.
    for name, text in argument_help.items():
        function = xw.arg(name, ndim=2, err_to_str=True, doc=text)(function)
    return xw.func(category=category)(function)
