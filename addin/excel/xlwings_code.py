"""The part of xlwings' VBA that loads its DLL, taken from the installed release."""

import re
from importlib.metadata import distribution
from pathlib import Path

from pyopenvba import ExcelFile

from bondrv.addin.errors import HostError

_PROCEDURES = ("XLPyLoadDLL", "XLPy", "ParentFolder")
_NEEDED = re.compile(
    r"\s*#|.*(Const XLPyDLLName|Function XLPyDLLActivateAuto|Function LoadLibrary) "
)


def xlwings_code() -> tuple[str, str]:
    """Its licence and declarations, and its procedures. Each is made private, and else is kept."""
    template = distribution("xlwings").locate_file("xlwings/quickstart_addin.xlam")
    with ExcelFile(Path(str(template))) as book:
        code = book.get_module("xlwings").replace("\r\n", "\n")
    licence = _part(code, r"^'xlwings is distributed.*?SUCH DAMAGE\.\n")
    lines = _part(code, r"^#If VBA7.*?^#End If\n").splitlines(keepends=True)
    declared = "".join(filter(_NEEDED.match, lines))
    procedures = "\n".join(
        _part(code, rf"^(Private )?(Function|Sub) {name}\(.*?^End \2\n") for name in _PROCEDURES
    )
    return f"{licence}\n{_private(declared)}", _private(procedures)


def _part(code: str, pattern: str) -> str:
    if found := re.search(pattern, code, re.MULTILINE | re.DOTALL):
        return found[0]
    raise HostError(
        "this xlwings has a template that bondrv does not know; "
        "run: python -m pip install xlwings==0.37.8"
    )


def _private(code: str) -> str:
    return re.sub(r"(?m)^( *)(?:Public )?(Const|Declare|Function|Sub) ", r"\1Private \2 ", code)
