"""The Basic module that gives Calc one function for each declaration."""

import re
from importlib.resources import files

from bondrv.udfs.cells.results import Figures
from bondrv.udfs.declaration import DECLARATIONS

SCRIPT_NAME = "bondrv_calc.py"

_FUNCTION = """
Function {name}(ParamArray passed())
    {name} = BondrvForward("{name}", {is_figure}, passed)
End Function
"""


def basic_source(python: str) -> str:
    """The module's code, for a worker that runs in the given interpreter."""
    forward = files(__package__).joinpath("forward.bas").read_text("utf-8")
    functions = (
        _FUNCTION.format(name=name, is_figure=DECLARATIONS[name].result is Figures)
        for name in sorted(DECLARATIONS)
    )
    return (
        "' Written by `bondrv install`, which overwrites any change.\n"
        + forward.format(python=python.replace('"', '""'), script=SCRIPT_NAME)
        + "".join(functions)
    )


def python_in(source: str) -> str:
    """The interpreter that a module's code names, or nothing."""
    named = re.search(r'BONDRV_PYTHON = "(.*)"', source)
    return named[1].replace('""', '"') if named else ""
