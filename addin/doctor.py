"""Checks each link from a cell to Python."""

from collections.abc import Iterator

from bondrv.addin.checks import Check, Host, RunningHost
from bondrv.addin.errors import HostError
from bondrv.addin.examples import difference, example_differences
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks.kit.formulas import evaluate

_FORMULA = '=BOND_YIELD("2026-12-22","2036-11-15",0.0425,99,"US_TREASURY")'


def examine(host: Host, full: bool) -> Iterator[Check]:
    """The host is started only if every link before it is sound."""
    checks = list(host.checks())
    yield from checks
    if any(check.cure for check in checks):
        return
    try:
        with host.start() as running:
            checks = list(running.checks())
            yield from checks
            shown = running.typed(_FORMULA)
            if difference([[shown]], [[evaluate(_FORMULA)]]):
                cure = next((check.cure for check in checks if check.cure), host.formula_cure)
                yield Check("formula", f"{_FORMULA} shows {shown!r}", cure)
                return
            yield Check("formula", f"{_FORMULA} gives {shown:.4%}")
            if full:
                yield from _check_examples(running)
    except HostError as error:
        yield Check("formula", str(error), f"open {host.name} once by hand, close it, and retry")


def _check_examples(running: RunningHost) -> Iterator[Check]:
    differences = example_differences(running)
    if len(differences) == len(DECLARATIONS):
        yield Check(
            "examples",
            f"typed formulas work, but a saved .xlsx does not: {differences['BONDRV_VERSION']}",
            "use the .xlsm form of bondrv's workbooks, which declares the functions itself",
        )
        return
    for name, text in differences.items():
        yield Check(name, text, f"do not rely on it here; report {DECLARATIONS[name].example}")
    agreeing = len(DECLARATIONS) - len(differences)
    yield Check("examples", f"{agreeing} of {len(DECLARATIONS)} functions agree with Python")
