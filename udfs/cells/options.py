"""Options: their declarations, and the reading of a formula's `*options`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.core.faults import InputError
from bondrv.udfs.cells.choices import nearest, parse_choice, parse_flag
from bondrv.udfs.cells.column import Column, parsed_column
from bondrv.udfs.cells.grid import Cells, as_cells, error_in, is_blank, key_of, shown, text_of

T = TypeVar("T")
Reader = Callable[[str, Cells, "Options"], T]

OPTIONS: dict[str, "Option[Any]"] = {}
_MARKETS = {name.lower() for name in MARKET_NAMES}


class OptionError(InputError):
    """Options that cannot be read. The sheet shows the message, never a bare #N/A."""


@dataclass(frozen=True, eq=False)
class Option(Generic[T]):
    """Declared once, so that a name has one meaning in every function."""

    name: str
    help: str
    read: Reader[T]
    default: T
    listed: bool = True  # in the help of each function that takes it

    def __post_init__(self) -> None:
        if OPTIONS.setdefault(self.name, self) is not self:
            raise RuntimeError(f"the option {self.name} is declared twice")


class Options:
    """The options of one call. `options[DEGREE]` is the value given, or else the default."""

    def __init__(self, given: Mapping[str, Cells] | None = None, typed: Iterable[str] = ()) -> None:
        self._given = given or {}
        self._typed = set(typed)
        self._values: dict[str, Any] = {}

    def __contains__(self, option: Option[Any]) -> bool:
        return option.name in self._given

    def __getitem__(self, option: Option[T]) -> T:
        name = option.name
        if name not in self._given:
            return option.default
        if name not in self._values:
            try:
                self._values[name] = option.read(name, self._given[name], self)
            except InputError as error:
                raise OptionError(str(error)) from None
        return self._values[name]

    def get(self, option: Option[Any], default: T) -> T:
        """The value given, or a default that is this function's own."""
        return self[option] if option.name in self._given else default

    def given(self) -> list[Option[Any]]:
        return [OPTIONS[name] for name in self._given]

    def typed(self, option: Option[Any]) -> bool:
        """Whether it was given in the formula itself, and not through a shared settings range."""
        return option.name in self._typed

    def refuse(self, options: Iterable[Option[Any]], why: str) -> None:
        """Fail on an option that would be ignored, unless it came in a shared settings range."""
        for option in options:
            if self.typed(option):
                raise OptionError(f"{option.name} {why}")


def parse_options(
    function: str, accepted: Mapping[str, Option[Any]], raw: Sequence[Any]
) -> Options:
    """Read a formula's options from left to right; a later value wins."""
    given: dict[str, Cells] = {}
    typed: set[str] = set()

    def assign(name: Any, value: Cells, shared: bool = False) -> None:
        key = key_of(name)
        if key in accepted:
            if value.rows:
                given[key] = value
                (typed.discard if shared else typed.add)(key)
        elif not (shared and key in OPTIONS):
            raise OptionError(_unknown(function, accepted, name))

    arguments = iter(raw)
    for argument in arguments:
        cells = as_cells("an option", argument)
        if not cells.rows:
            continue
        if not cells.is_single:
            for name, value in _settings(cells):
                assign(name, as_cells(text_of(name), [[value]]), shared=True)
            continue
        text = cells.rows[0][0]
        if error := error_in(text):
            raise OptionError(f"an option is an error: {error}")
        if not isinstance(text, str):
            raise OptionError(f'{shown(text)} is not an option; name it, as in "frequency=2"')
        if (key := key_of(text)) in OPTIONS:
            value = next(arguments, arguments)
            if value is arguments and key in accepted:
                raise OptionError(f'{key} needs a value: "{key}=…", or a cell next')
            assign(text, as_cells(key, None if value is arguments else value))
            continue
        for item in filter(str.strip, text.split(";")):
            name, equals, value = item.partition("=")
            if not equals and key_of(item) in _MARKETS:
                name, value = "market", item
            elif not equals and key_of(item) in accepted:
                raise OptionError(f'{key_of(item)} needs a value: "{key_of(item)}=…"')
            assign(name, as_cells(name, value.strip()))

    options = Options(given, typed)
    for option in options.given():
        options[option]  # an option that cannot be read fails even where it would go unused
    return options


def _settings(cells: Cells) -> list[Sequence[Any]]:
    if cells.width != 2:
        raise OptionError(
            "a range among the options needs two columns, of names and values, "
            'or an option\'s name before it, as in "calls", H2:I5'
        )
    for name, value in cells.rows:
        if is_blank(name) and not is_blank(value):
            raise OptionError(f"the setting {shown(value)} has no name beside it")
    return [row for row in cells.rows if not is_blank(row[0])]


def _unknown(function: str, accepted: Mapping[str, Option[Any]], name: Any) -> str:
    if error := error_in(name):
        return f"an option's name is an error: {error}"
    key = key_of(name)
    if key in OPTIONS:
        return f"{key} is not an option of {function}"
    near = nearest(key, [*accepted, *(MARKET_NAMES if "market" in accepted else ())])
    cure = f"did you mean {near}?" if near else f'see BONDRV_HELP("{function}")'
    return f"unknown option {shown(name)}; {cure}"


def one_cell(parse: Callable[[Any], T]) -> Reader[T]:
    """A reader of a single value, from a parser of one cell."""

    def read(name: str, cells: Cells, _: Options) -> T:
        cell = cells.single(name)
        if isinstance(cell, str) and key_of(cell) == "none":  # a word here, not a missing mark
            cell = "none_"
        return parsed_column(name, Cells([[cell]], 1, 1), parse, None, object).one()

    return read


def one_or_a_column(read: Reader[T]) -> Reader[T]:
    """A reader of an option that may hold one value a bond. A lone bad value fails the call."""

    def read_option(name: str, cells: Cells, options: Options) -> T:
        column = read(name, cells, options)
        if isinstance(column, Column) and column.height == 1 and len(column) == 1:
            column.faults.raise_first()
        return column

    return read_option


def one_of(*words: str) -> Reader[str]:
    """A reader of one word from a list."""
    choices = {word.lower(): word for word in words}
    return one_cell(lambda cell: parse_choice(cell, choices))


def read_names(name: str, cells: Cells, _: Options) -> list[str]:
    """A list, from a range or from text with commas."""
    for cell in cells.flat:
        if error := error_in(cell):
            raise InputError(f"{name} is an error: {error}")
    return [
        part.strip() for cell in cells.flat for part in text_of(cell).split(",") if part.strip()
    ]


read_flag: Reader[bool] = one_cell(parse_flag)
read_text: Reader[str] = one_cell(text_of)

ERRORS: Option[str] = Option(
    "errors",
    "na (default) gives #N/A for a failed figure; text shows why.",
    one_of("na", "text"),
    "na",
)
