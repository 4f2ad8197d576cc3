"""Today's interface, in the form in which tests/promise records it.

After adding to the interface, record the additions: `python tests/support/interface.py`.
"""

import json
import sys
from pathlib import Path
from unittest.mock import patch

from bondrv import frames
from bondrv.addin.cli.app import COMMANDS, command_line
from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.udfs import declaration
from bondrv.udfs.cells.results import Table
from bondrv.udfs.tables.headings import SPELLINGS
from bondrv.udfs.tables.measures import MEASURE_NAMES
from bondrv.workbooks.kit.formulas import evaluate
from bondrv.workbooks.samples.example_inputs import EXAMPLE_INPUTS

sys.path.append(str(Path(__file__).parents[1]))  # for when it is run as a script
from support.words import words

RECORD = Path(__file__).parents[1] / "promise" / "interface.json"


def function_interface(name, formula):
    """Its arguments and options, and the columns that the formula spills or could ask for."""
    declared = declaration.DECLARATIONS[name]
    with patch.object(declaration, "to_cells", wraps=declaration.to_cells) as to_cells:
        cells = evaluate(formula, EXAMPLE_INPUTS)
    assert not str(cells).startswith("#"), cells
    result = to_cells.call_args.args[0]
    is_table = isinstance(result, Table)
    return {
        "formula": formula,
        "arguments": " ".join(argument.name for argument in declared.arguments),
        "options": " ".join(sorted(n for n in declared.options if not n.endswith("_column"))),
        "columns": " | ".join(result.columns) if is_table else "",
        "columns_on_request": " ".join(sorted(result.extra)) if is_table else "",
    }


def vocabulary():
    commands = command_line(COMMANDS).commands
    return {
        "bondrv.frames": " ".join(frames.__all__),
        "markets": " ".join(MARKET_NAMES),
        "measures": " ".join(MEASURE_NAMES),
        **{f"heading {field}": " ".join([field, *other]) for field, other in SPELLINGS.items()},
        **{
            f"bondrv {name}": " ".join(flag for each in command.params for flag in each.opts)
            for name, command in commands.items()
        },
    }


def broken_promises(record, now):
    """What the record holds that is gone, renamed or moved. New columns may only come last."""
    for key, old in record.items():
        new = now.get(key, "")
        if key == "arguments":
            kept = new == old
        elif key == "columns":
            kept = not old or f"{new} | ".startswith(f"{old} | ")
        else:
            kept = key in now and set(old.split()) <= set(new.split())
        if not kept:
            yield f"{key}: was {old!r}, is {new!r}"


def record_additions():
    empty = {"functions": {}, "vocabulary": {}}
    record = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else empty
    broken = list(broken_promises(record["vocabulary"], vocabulary()))
    record["vocabulary"] = vocabulary()
    old_words = record.get("words", {})
    record["words"] = words(old_words)
    broken += broken_promises(old_words, record["words"])
    for name, declared in declaration.DECLARATIONS.items():
        old = record["functions"].get(name, {})
        record["functions"][name] = function_interface(name, old.get("formula", declared.example))
        broken += broken_promises(old, record["functions"][name])
    if broken:
        raise SystemExit("\n".join(["This would break saved workbooks:", *broken]))
    RECORD.write_text(json.dumps(record, indent=1, sort_keys=True) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record_additions()
