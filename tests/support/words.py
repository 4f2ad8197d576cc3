"""The words that each option and argument takes, found by trying them."""

import re
import sys
from functools import cache

from bondrv.core.doubts import Doubts
from bondrv.core.faults import InputError
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.cells.options import OPTIONS, Options
from bondrv.udfs.declaration import DECLARATIONS, FUNCTIONS
from support.examples import example_arguments

NONSENSE = "zzzz"


def words(recorded):
    """By option, or by function and argument. The `recorded` words are tried with the rest."""
    found = {}
    for name, option in OPTIONS.items():
        found[name] = _taken(name, option.read, f"{option.help} {recorded.get(name, '')}", 1)
    for function, declared in DECLARATIONS.items():
        for each in declared.arguments:
            key = f"{function} {each.name}"
            hints = f"{each.help} {declared.details} {recorded.get(key, '')}"
            found[key] = _taken(each.name, each.read, hints, 2)
        if "output" in declared.options:
            refusal = FUNCTIONS[function](*example_arguments(function), "output", NONSENSE)
            found[f"{function} output"] = re.findall(r"\w+", refusal.partition(" one of ")[2])
    return {key: " ".join(sorted(taken)) for key, taken in found.items() if taken}


def _taken(name, read, hints, at_least):
    """Nothing for a reader of numbers or of any text, or one with too few words to be a list."""
    refusal = _refusal(name, read, NONSENSE)
    named = set(re.findall(r"[\w/]*[a-z][\w/]*", f"{hints} {refusal}".lower()))
    named = {word for word in named if not re.fullmatch(r"\d+[dwmy]", word)}  # less tenors
    taken = {word for word in named if refusal and not _refusal(name, read, word)}
    if len(taken) < at_least:
        return set()
    return taken | {word for word in _spellings() if not _refusal(name, read, word)}


@cache
def _refusal(name, read, word):
    try:
        with Doubts():
            value = read(name, as_cells(name, word), Options())
        if isinstance(value, Column):
            value.required_faults().raise_first()
    except InputError as error:
        return str(error)
    return ""


@cache
def _spellings():
    """The keys of the tables in which cells are looked up, which hold the words' other names."""
    modules = [each for name, each in sys.modules.items() if name.startswith("bondrv.udfs.")]
    tables = [table for each in modules for name, table in vars(each).items() if name.isupper()]
    tables = [
        t for t in tables if isinstance(t, dict) and t is not OPTIONS and t is not DECLARATIONS
    ]
    keys = {key.lower() for table in tables for key in table if isinstance(key, str)}
    return {key for key in keys if re.fullmatch(r"[\w/]*[a-z][\w/]*", key)}
