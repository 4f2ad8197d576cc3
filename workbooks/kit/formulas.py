"""Parses and evaluates Excel formulas, to run the examples and to give workbooks cached values."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from bondrv.core.caches import lazy
from bondrv.udfs.declaration import FUNCTIONS
from bondrv.workbooks.kit.native_functions import NATIVE_FUNCTIONS, as_shown

_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<text>"(?:[^"]|"")*")
    | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
    | (?P<function>[A-Za-z_][\w.]*)\(
    | (?P<reference>(?:(?:'[^']+'|\w+)!)?
        (?:{_CELL}:{_CELL}|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|{_CELL}\b|[A-Za-z_]\w*))
    | (?P<mark><>|<=|>=|[-+*/^&=<>%(){{}},;])
    )""",
    re.VERBOSE,
)
_LOOSEST_FIRST = (("=", "<>", "<", "<=", ">", ">="), ("&",), ("+", "-"), ("*", "/"), ("^",))
_LEVEL = {("mark", mark): level for level, marks in enumerate(_LOOSEST_FIRST) for mark in marks}


class FormulaError(Exception):
    """A formula that cannot be parsed, or that uses an unknown name or function."""


@dataclass(frozen=True)
class Constant:
    value: Any  # an array constant is a list of rows


@dataclass(frozen=True)
class Reference:
    text: str  # a name, or an address such as Bonds!$A$1:$H$9


@dataclass(frozen=True)
class Call:
    function: str  # or an operator
    arguments: tuple["Node", ...]

    @lazy
    def key(self) -> str:
        """The same for equal calls. Unlike `==`, it tells 1 from TRUE."""
        parts = (each.key if isinstance(each, Call) else repr(each) for each in self.arguments)
        return f"{self.function}({','.join(parts)})"


Node = Constant | Reference | Call


def evaluate(
    formula: str,
    names: Mapping[str, Any] | Callable[[str], Any] | None = None,
    known: dict[str, Any] | None = None,
    functions: Mapping[str, Callable[..., Any]] = FUNCTIONS,
) -> Any:
    """What the formula shows: one value, or a list of rows.

    `names` gives the value of each name or address. A failed figure keeps its "#N/A …" text.
    `known` keeps each part's value, for other formulas that have the same `names`.
    """
    known = {} if known is None else known
    look_up = names if callable(names) else (names or {}).__getitem__

    def value_of(node: Node) -> Any:
        if isinstance(node, Constant):
            return node.value
        if isinstance(node, Reference):
            try:
                return look_up(node.text)
            except KeyError:
                raise FormulaError(f"{node.text} is not defined, in {formula}") from None
        function = functions.get(node.function) or NATIVE_FUNCTIONS.get(node.function)
        if function is None:
            raise FormulaError(f"there is no function {node.function}, in {formula}")
        if (key := node.key) not in known:
            known[key] = function(*map(value_of, node.arguments))
        return known[key]

    return as_shown(value_of(parse(formula)))


def text_constant(text: str) -> str:
    """Any text as a formula holds it. Excel takes at most 255 characters between quotes."""
    parts = (text[at : at + 250].replace('"', '""') for at in range(0, len(text) or 1, 250))
    return "&".join(f'"{part}"' for part in parts)


def nodes_of(formula: str) -> Iterator[Node]:
    """Every part of the formula, outermost first."""
    waiting = [parse(formula)]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, Call):
            waiting.extend(reversed(node.arguments))


@lru_cache(maxsize=1024)
def parse(formula: str) -> Node:
    parser = _Parser(formula)
    parser.expect("=")
    node = parser.expression()
    parser.expect("")
    return node


class _Parser:
    def __init__(self, formula: str) -> None:
        self.formula = formula = formula.strip()
        self.tokens: list[tuple[str, str]] = []
        at = 0
        while at < len(formula):
            match = _TOKEN.match(formula, at)
            if match is None or match.lastgroup is None:
                raise FormulaError(f"cannot read {formula[at:]!r}, in {formula}")
            self.tokens.append((match.lastgroup, match[match.lastgroup]))
            at = match.end()
        self.tokens = [("mark", ""), *reversed(self.tokens)]

    def accept(self, *marks: str) -> str | None:
        kind, text = self.tokens[-1]
        return self.tokens.pop()[1] if kind == "mark" and text in marks else None

    def expect(self, mark: str) -> None:
        if self.accept(mark) is None:
            found = self.tokens[-1][1] or "the end"
            raise FormulaError(f"expected {mark or 'the end'}, not {found}, in {self.formula}")

    def expression(self, loosest: int = 0) -> Node:
        node = self.signed()
        while (level := _LEVEL.get(self.tokens[-1], -1)) >= loosest:
            node = Call(self.tokens.pop()[1], (node, self.expression(level + 1)))
        return node

    def signed(self) -> Node:
        """In Excel a sign binds tighter than a power: -2^2 is 4."""
        if sign := self.accept("-", "+"):
            return _folded("*", self.signed(), -1.0 if sign == "-" else 1.0)
        node = self.operand()
        while self.accept("%"):
            node = _folded("/", node, 100.0)
        return node

    def operand(self) -> Node:
        if self.accept("("):
            node = self.expression()
            self.expect(")")
            return node
        if self.accept("{"):
            return self.array()
        kind, text = self.tokens[-1]
        if kind == "mark":
            raise FormulaError(f"expected a value, not {text or 'the end'}, in {self.formula}")
        self.tokens.pop()
        if kind == "function":
            return Call(text.upper(), self.arguments())
        if kind == "reference":
            flag = {"TRUE": True, "FALSE": False}.get(text.upper())
            return Reference(text) if flag is None else Constant(flag)
        return Constant(float(text) if kind == "number" else text[1:-1].replace('""', '"'))

    def arguments(self) -> tuple[Node, ...]:
        if self.accept(")"):
            return ()
        arguments = [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.expect(")")
        return tuple(arguments)

    def array(self) -> Constant:
        rows: list[list[Any]] = [[]]
        while True:
            node = self.signed()
            if not isinstance(node, Constant):
                raise FormulaError(f"an array constant holds only constants, in {self.formula}")
            rows[-1].append(node.value)
            if self.accept(";"):
                rows.append([])
            elif not self.accept(","):
                break
        self.expect("}")
        if len(set(map(len, rows))) > 1:
            raise FormulaError(f"an array constant's rows differ in length, in {self.formula}")
        return Constant(rows)


def _folded(operator: str, node: Node, number: float) -> Node:
    """A signed number or a percentage stays a constant, as an array constant needs."""
    if isinstance(node, Constant) and isinstance(node.value, float):
        return Constant(NATIVE_FUNCTIONS[operator](node.value, number))
    return Call(operator, (node, Constant(number)))
