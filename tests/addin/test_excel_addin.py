"""The .xlam, read back with oletools. Its VBA runs in pyOpenVBA's interpreter and in Calc."""

import re
import zipfile
from importlib.metadata import version
from io import BytesIO

import pytest
from oletools.olevba import VBA_Parser
from pyopenvba import interpreter as vba
from xlsxwriter import Workbook

from bondrv.addin.excel.addin import addin_bytes, vba_project
from bondrv.addin.excel.vba import vba_modules
from bondrv.udfs.declaration import DECLARATIONS, OPTIONS_HELP
from support.libreoffice import running_calc

RESERVED = set(
    """
    abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur
    cdate cdbl cdec cdecl cint circle clng clnglng clngptr close const csng cstr currency cvar cverr
    date debug decimal declare defbool defbyte defcur defdate defdbl defdec defint deflng defobj
    defsng defstr defvar dim do doevents double each else elseif empty end endif enum eqv erase
    error event exit false fix for friend function get global gosub goto if imp implements in input
    inputb int integer is lbound len lenb let like line lock long longlong longptr loop lset me mod
    name new next not nothing null on open option optional or paramarray preserve print private
    property pset public put raiseevent redim rem resume return rset scale seek select set sgn
    shared single spc static step stop string sub tab then to true type typeof ubound unlock until
    variant wend while with withevents write xor
    """.split()
)
USED_BY_WRAPPERS = {
    "options",
    "trailing",
    "bondrvforward",
    "k",
    "argsarray",
    "err",
    "xlpy",
    "caller",
}


def modules_in(content):
    found = VBA_Parser("book", data=content).extract_macros()
    return {name.rpartition(".")[0]: code for _, _, name, code in found}


@pytest.fixture(scope="module")
def modules():
    return modules_in(addin_bytes())


def test_the_addin_holds_xlwings_and_the_generated_code_and_nothing_else(modules):
    assert set(modules) == {"ThisWorkbook", "Sheet2", "Dictionary", "xlwings", *vba_modules()}
    for name, code in vba_modules().items():
        assert modules[name] == code
    with zipfile.ZipFile(BytesIO(addin_bytes())) as package:
        assert package.testzip() is None
        assert b"addin.macroEnabled" in package.read("[Content_Types].xml")


def test_xlwings_reads_only_the_users_own_settings(modules):
    assert 'PROJECT_NAME As String = "bondrv"' in modules["xlwings"]
    assert 'Optional source As String = "user"' in modules["xlwings"]
    assert 'tail = " -B -P -c' in modules["xlwings"]
    assert f"xlwings64-{version('xlwings')}.dll" in modules["xlwings"]


def test_an_xlsm_carries_the_same_functions():
    content = BytesIO()
    with Workbook(content) as workbook:
        workbook.add_worksheet()
        workbook.add_vba_project(BytesIO(vba_project()), is_stream=True)
    embedded = modules_in(content.getvalue())
    assert embedded["bondrv_functions"] == vba_modules()["bondrv_functions"]
    assert 'PROJECT_NAME As String = "bondrv"' in embedded["xlwings"]


def test_names_are_legal_in_vba_and_in_a_sheet(modules):
    functions = re.findall(r"^Function (\w+)\((.*)\)\r$", modules["bondrv_functions"], re.MULTILINE)
    assert [name for name, _ in functions] == sorted(DECLARATIONS)
    taken = {name.lower() for name in re.findall(r"(?:Function|Sub) (\w+)\(", modules["xlwings"])}
    for name, listed in functions:
        assert re.fullmatch(r"[A-Z][A-Z0-9_]*", name)
        assert not re.fullmatch(r"[A-Z]{1,3}\d+|R\d*(C\d*)?|C\d*", name), "it reads as a cell"
        assert name.lower() not in RESERVED | taken
        arguments = [each.name for each in DECLARATIONS[name].arguments]
        assert all(re.fullmatch(r"[a-z][a-z0-9_]*", argument) for argument in arguments)
        assert not set(arguments) & (RESERVED | USED_BY_WRAPPERS | {name.lower()}), name
        assert not ("Optional" in listed and "ParamArray" in listed), name
        assert len(",".join([*arguments, "options"])) < 255


def test_the_code_is_within_the_limits_of_vba(modules):
    for name in vba_modules():
        assert modules[name].isascii()
        assert max(map(len, modules[name].splitlines())) < 1023
        assert not re.search(r"(.* _\r\n){25}", modules[name])


class Excel(vba.HostBridge, vba.VBAObject):
    """Stands in for Application, ThisWorkbook and xlwings' XLPy, and records their calls."""

    def __init__(self, modules, name, reply=None):
        self.calls, self.reply, self.is_addin = [], reply, True
        self.vba = vba.Interpreter(self)
        self.vba.add_module(re.sub(r"Attribute \w+\.VB_.*\n", "", modules[name]), name=name)

    def global_object(self, name):
        known = name.lower() in {"application", "thisworkbook", "xlpy"}
        return self if known else super().global_object(name)

    @vba.method
    def CallUDF(self, module, function, arguments, book, caller):
        self.calls.append((module, function, list(arguments.items)))
        if self.reply is None:
            raise vba.VBARuntimeError(1000, "Python is gone")
        return self.reply

    @vba.method
    def MacroOptions(self, Macro, Description, Category, ArgumentDescriptions=vba.MISSING):
        helps = list(getattr(ArgumentDescriptions, "items", []))
        self.calls.append((Macro, Description, Category, helps, self.is_addin))

    @vba.member
    def Caller(self):
        return self

    @vba.member
    def Name(self):
        return "bondrv.xlam"

    @vba.member
    def Saved(self):
        return True

    @vba.member
    def ScreenUpdating(self):
        return True

    @vba.setter("Saved")
    def set_saved(self, value):
        assert value

    @vba.setter("ScreenUpdating")
    def set_screen_updating(self, value):
        self.is_drawing = value

    @vba.member
    def IsAddin(self):
        return self.is_addin

    @vba.setter("IsAddin")
    def set_is_addin(self, value):
        self.is_addin = value


def test_each_wrapper_forwards_its_arguments_and_options_in_order(modules):
    excel = Excel(modules, "bondrv_functions", reply=1.5)
    for name, declaration in DECLARATIONS.items():
        given = [each.name for each in declaration.arguments]
        for arguments in (given, given + ["first", "second"] * bool(declaration.options)):
            assert excel.vba.run(name, list(arguments)) == 1.5
            assert excel.calls.pop() == ("bondrv.udfs", name, arguments)


@pytest.mark.parametrize("bounds", [[(0, 3)], [(0, 1), (0, 1)], [(1, 4), (1, 1)]])
def test_a_failed_figure_in_an_array_becomes_an_error(modules, bounds):
    reply = vba.VBAArray(bounds, items=[1.5, "#N/A price is blank", "#ERROR why", "#N/Able"])
    cells = Excel(modules, "bondrv_functions", reply).vba.run("BOND_SETTLE", [1.0]).items
    assert cells == [1.5, vba.VBAErrorValue(2042), "#ERROR why", "#N/Able"]


def test_without_python_a_figure_is_an_error_and_a_table_says_why(modules):
    run = Excel(modules, "bondrv_functions").vba.run
    assert run("BOND_SETTLE", [1.0]) == vba.VBAErrorValue(2015)
    assert run("BONDRV_HELP", []).endswith("run: bondrv doctor. Python is gone")


def test_opening_the_addin_fills_the_function_wizard(modules):
    excel = Excel(modules, "bondrv_wizard")
    excel.vba.run("Auto_Open", [])
    assert excel.is_addin
    assert excel.is_drawing
    assert excel.calls == [
        (
            f"'bondrv.xlam'!{name}",
            each.summary,
            f"bondrv {each.category}",
            [argument.help for argument in each.arguments] + [OPTIONS_HELP] * bool(each.options),
            False,  # Excel refuses while the workbook is hidden
        )
        for name, each in sorted(DECLARATIONS.items())
    ]
    assert all(description and all(helps) for _, description, _, helps, _ in excel.calls)
    assert modules["bondrv_functions"].count(".VB_Description = ") == len(DECLARATIONS)


_TRIALS = """
Function Describe(cell)
    If IsError(cell) Then Describe = CStr(cell) Else Describe = TypeName(cell)
End Function

Function TRIAL()
    Dim grid(1, 1), shown, line1
    grid(0, 0) = 1.5: grid(0, 1) = "#N/A why": grid(1, 0) = "#ERROR why": grid(1, 1) = "#N/A"
    shown = BondrvShown(grid)
    line1 = BondrvShown(Array("BUY", "#N/A why"))
    TRIAL = Join(Array(Describe(BondrvShown("#N/A why")), Describe(BondrvShown(1.5)), _
        Describe(shown(0, 0)), Describe(shown(0, 1)), Describe(shown(1, 0)), _
        Describe(shown(1, 1)), Describe(line1(0)), Describe(line1(1))), ",")
End Function
"""


def test_the_error_conversion_runs_in_calc(modules):
    pattern = r"^Private Function Bondrv(?:Shown|Failed).*?^End Function"
    helpers = re.findall(pattern, modules["bondrv_functions"], re.MULTILINE | re.DOTALL)
    with running_calc() as calc:
        calc.ask("set_module", "trial", "\n".join(["Option VBASupport 1", *helpers, _TRIALS]))
        with calc.open() as book:
            book.enter("A1", "=TRIAL()")
            kinds = book.value("A1").replace("Error 2042", "NA").split(",")
    assert kinds == ["NA", "Double", "Double", "NA", "String", "NA", "String", "NA"]
