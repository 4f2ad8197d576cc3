"""The VBA: a few fixed procedures, and a forwarding function and wizard help a declaration."""

import re
import unicodedata
from importlib.resources import files

from bondrv.addin.excel.start import SERVER_ARGUMENTS
from bondrv.addin.excel.xlwings_code import xlwings_code
from bondrv.udfs.cells.results import MAX_TEXT, Figures
from bondrv.udfs.declaration import DECLARATIONS, OPTIONS_HELP, Declaration

PYTHON_CLASS = "BondrvPython"

_HEADING = "' Written by bondrv. Every figure is computed in Python.\nOption Explicit\n"


def addin_modules() -> dict[str, str]:
    """The code of each of the add-in's modules, by name."""
    declared, procedures = xlwings_code()
    python = _fixed("python").format(arguments=_literal(SERVER_ARGUMENTS))
    return {
        "ThisWorkbook": _module(_fixed("links")),
        PYTHON_CLASS: _module(declared, python, procedures),
        "bondrv_answer": _module(_fixed("answer")),
        **_function_modules("forward"),
    }


def workbook_modules() -> dict[str, str]:
    """The code of an .xlsm: the same functions, which hand each call to the add-in."""
    return _function_modules("to_addin")


def _function_modules(forwarder: str) -> dict[str, str]:
    declarations = [DECLARATIONS[name] for name in sorted(DECLARATIONS)]
    # A procedure has a size limit, so each function is described in one of its own.
    calls = "".join(f"    BondrvDescribe_{each.name}\n" for each in declarations)
    return {
        "bondrv_functions": _module(_fixed(forwarder), *map(_wrapper, declarations)),
        "bondrv_wizard": _module(
            _fixed("wizard"),
            f"Private Sub BondrvDescribeAll()\n{calls}End Sub\n",
            *map(_description, declarations),
        ),
    }


def _module(*parts: str) -> str:
    return "\n".join([_HEADING, *parts]).replace("\n", "\r\n")


def _fixed(name: str) -> str:
    return files(__package__).joinpath(f"{name}.bas").read_text("ascii")


def _wrapper(declaration: Declaration) -> str:
    name, has_options = declaration.name, bool(declaration.options)
    parameters = ["Optional " * each.optional + each.name for each in declaration.arguments]
    parameters += ["ParamArray options()"] * has_options
    leading = ", ".join(each.name for each in declaration.arguments)
    volatile = "    Application.Volatile\n" * declaration.volatile
    is_figure = declaration.result is Figures
    summary = unicodedata.normalize("NFKD", declaration.summary).encode("ascii", "ignore").decode()
    return (
        f"Function {name}({', '.join(parameters)})\n"
        f"Attribute {name}.VB_Description = {_literal(summary)}\n"
        # VBA will not hand a ParamArray on by reference.
        f"    Dim trailing\n{volatile}    trailing = {'options' if has_options else 'Array()'}\n"
        f'    {name} = BondrvForward("{name}", {is_figure}, Array({leading}), trailing)\n'
        "End Function\n"
    )


def _description(declaration: Declaration) -> str:
    helps = [each.help for each in declaration.arguments]
    helps += [OPTIONS_HELP] * bool(declaration.options)
    wrap = ", _\n        "
    parts = [
        f'"{declaration.name}", "bondrv {declaration.category}"',
        _literal(declaration.summary),
    ]
    if helps:
        parts.append(f"Array({wrap.join(map(_literal, helps))})")
    return (
        f"Private Sub BondrvDescribe_{declaration.name}()\n"
        f"    BondrvDescribe {wrap.join(parts)}\nEnd Sub\n"
    )


def _literal(text: str) -> str:
    """Text as a VBA expression in ASCII, since a module is read in the system's code page."""
    quoted = '"' + text[:MAX_TEXT].replace('"', '""') + '"'
    return re.sub(r"[^ -~]", lambda match: f'" & ChrW({ord(match[0])}) & "', quoted)
