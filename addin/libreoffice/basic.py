"""The Basic module that gives Calc one function for each declaration."""

import re
from importlib.resources import files

from bondrv.udfs.cells.results import Figures
from bondrv.udfs.declaration import DECLARATIONS

SCRIPT_NAME = "bondrv_calc.py"

_FUNCTION = """
Function {name}(ParamArray passed())
{volatile}    {name} = BondrvForward("{name}", {is_figure}, passed)
End Function
"""
# It marks the function in which it stands. A build with no VBA support still gives the result.
_VOLATILE = """\
    On Error Resume Next
    CreateUnoService("ooo.vba.excel.Application").Volatile(True)
"""


def basic_source(python: str) -> str:
    """The module's code, for a worker that runs in the given interpreter."""
    forward = files(__package__).joinpath("forward.bas").read_text("utf-8")
    functions = (
        _FUNCTION.format(
            name=name, is_figure=each.result is Figures, volatile=_VOLATILE * each.volatile
        )
        for name, each in sorted(DECLARATIONS.items())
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
