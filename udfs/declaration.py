"""One declaration per worksheet function. The hosts, the help and the reference all read it."""

import inspect
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, get_type_hints

import numpy as np

from bondrv.core.faults import InputError
from bondrv.udfs.cells.arguments import Read
from bondrv.udfs.cells.dates import DATE_ORDER
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.cells.numbers import DECIMAL_MARK
from bondrv.udfs.cells.options import ERRORS, Option, OptionError, Options, Reader, parse_options
from bondrv.udfs.cells.rates import RATE_UNIT
from bondrv.udfs.cells.results import (
    COLUMNS,
    HEADER,
    Figures,
    Table,
    failure_text,
    figure_prefix,
    to_cells,
)
from bondrv.udfs.registration import register_with_xlwings

COMMON_OPTIONS: tuple[Option[Any], ...] = (RATE_UNIT, DATE_ORDER, DECIMAL_MARK, ERRORS)
TABLE_OPTIONS: tuple[Option[Any], ...] = (COLUMNS, HEADER)
OPTIONS_HELP = (
    'A market\'s name; "name=value; name=value"; a name and then a cell; or a settings range.'
)


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    read: Reader[Any]
    optional: bool


@dataclass(frozen=True)
class Declaration:
    name: str
    category: str
    summary: str  # the docstring's first paragraph
    details: str  # its other paragraphs
    arguments: tuple[Argument, ...]
    options: dict[str, Option[Any]]  # empty if the function has no `*options`
    example: str
    result: type  # Figures, Table or Block
    body: Callable[..., Any]

    def call(self, *cells: Any) -> Any:
        """From what a spreadsheet passes to what its cells show. Never raises."""
        prefix = "#ERROR"
        try:
            count = len(self.arguments)
            if len(cells) > count and not self.options:
                raise OptionError(f"{self.name} takes at most {count} arguments")
            options = parse_options(self.name, self.options, cells[count:])
            if self.result is Figures:
                prefix = figure_prefix(options)
            with np.errstate(all="ignore"):
                values = [
                    argument.read(argument.name, as_cells(argument.name, cell), options)
                    for argument, cell in zip(self.arguments, cells + (None,) * count, strict=False)
                ]
                result = self.body(*values, options) if self.options else self.body(*values)
                return to_cells(result, options)
        except OptionError as error:
            return failure_text("#ERROR", str(error))
        except InputError as error:
            return failure_text(prefix, str(error))
        except Exception as error:
            if os.environ.get("BONDRV_DEBUG"):
                raise
            return failure_text(prefix, f"a fault in bondrv: {type(error).__name__}: {error}")


DECLARATIONS: dict[str, Declaration] = {}
FUNCTIONS: dict[str, Callable[..., Any]] = {}


def worksheet_function(
    *, category: str, example: str, options: Iterable[Option[Any]] = ()
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Turn a typed function into the callable that takes cells and returns cells.

    Each argument's type is `Annotated` with a `Read`, and a last parameter `options: Options`
    stands for `*options`. The return type says how failures show: `Figures`, `Table` or `Block`.
    """

    def declare(body: Callable[..., Any]) -> Callable[..., Any]:
        declaration = _declaration(body, category, example, options)
        if DECLARATIONS.setdefault(declaration.name, declaration) is not declaration:
            raise RuntimeError(f"{declaration.name} is declared twice")
        FUNCTIONS[declaration.name] = _callable(declaration)
        return FUNCTIONS[declaration.name]

    return declare


def _declaration(
    body: Callable[..., Any], category: str, example: str, options: Iterable[Option[Any]]
) -> Declaration:
    hints = get_type_hints(body, include_extras=True)
    prose, _, listed = (inspect.getdoc(body) or "").partition("\nArgs:\n")
    summary, *details = (" ".join(part.split()) for part in prose.strip().split("\n\n"))
    helps = dict(re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", listed, re.MULTILINE))

    arguments, accepted = [], {}
    for name, parameter in inspect.signature(body).parameters.items():
        if hints[name] is Options:
            table = TABLE_OPTIONS if hints["return"] is Table else ()
            accepted = {option.name: option for option in (*options, *table, *COMMON_OPTIONS)}
            continue
        read: Read = hints[name].__metadata__[-1]
        text = " ".join(helps.get(name, read.help).split())
        arguments.append(
            Argument(name, text, read.reader, parameter.default is not parameter.empty)
        )
    return Declaration(
        body.__name__,
        category,
        summary,
        "\n\n".join(details),
        tuple(arguments),
        accepted,
        example,
        hints["return"],
        body,
    )


def _callable(declaration: Declaration) -> Callable[..., Any]:
    names = [argument.name for argument in declaration.arguments]

    def function(*cells: Any, **named: Any) -> Any:
        if named:  # from Python, arguments and options may be given by name
            cells += tuple(named.pop(name, None) for name in names[len(cells) :])
            cells += tuple(part for pair in named.items() for part in pair)
        return declaration.call(*cells)

    # xlwings reads the signature, and fails on type hints that it does not know.
    kind = inspect.Parameter
    parameters = [
        kind(a.name, kind.POSITIONAL_OR_KEYWORD, default=None if a.optional else kind.empty)
        for a in declaration.arguments
    ]
    helps = {argument.name: argument.help for argument in declaration.arguments}
    if declaration.options:
        parameters.append(kind("options", kind.VAR_POSITIONAL))
        helps["*options"] = OPTIONS_HELP
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {}
    function.__name__ = function.__qualname__ = declaration.name
    function.__doc__, function.__module__ = declaration.summary, "bondrv.udfs"
    return register_with_xlwings(function, f"bondrv {declaration.category}", helps)
