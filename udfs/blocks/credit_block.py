"""The credit curve block: a `CreditCurve` as cells, and back."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.bonds.dates import LATEST, days_between
from bondrv.core.credit.survival import CreditCurve
from bondrv.core.faults import InputError
from bondrv.udfs.blocks.fields import (
    Fields,
    Row,
    block_reader,
    checksum_of,
    labelled_block,
    series_rows,
)
from bondrv.udfs.cells.arguments import Read
from bondrv.udfs.cells.grid import shown
from bondrv.udfs.cells.results import Block

_MODEL, _MAKERS = "hazard", "CDS_CURVE or CDS_CURVE_FROM_BONDS"


def credit_block(
    credit: CreditCurve, spreads: FloatArray, diagnostics: Iterable[Row] = ()
) -> Block:
    """`spreads` are the par spreads to the curve's dates."""
    basis_points = np.round(spreads / BP, 9)
    rows: list[Row] = [
        ("recovery", credit.recovery),
        *series_rows("hazard", credit.dates, credit.hazards),
        *series_rows("spread", credit.dates, basis_points),
        ("checksum", _checksum(credit, basis_points)),
    ]
    return labelled_block(_MODEL, credit.settle, [*rows, *diagnostics])


def _checksum(credit: CreditCurve, basis_points: FloatArray) -> float:
    """Hazards, spreads and recovery must agree, so an edit to any one of them has to show."""
    years = days_between(credit.settle, credit.dates) / 365
    return checksum_of([[credit.recovery], years, credit.hazards, basis_points * BP])


def _decode(fields: Fields) -> CreditCurve:
    if fields.model != _MODEL:
        raise InputError(
            f"{fields.name} has model {shown(fields.model)}, which is not a credit curve: "
            f"give a block from {_MAKERS}"
        )
    dates, hazards = fields.dated_series("hazard")
    credit = CreditCurve(fields.settle, dates, hazards, fields.number("recovery", 0, 1 - 1e-9))
    fields.verify(_checksum(credit, fields.dated_series("spread")[1]))
    if dates[0] <= credit.settle or dates[-1] > LATEST or hazards.min() < 0:
        raise fields.damaged("a hazard row is out of range")
    return credit


read_credit_curve = block_reader(_decode, _MAKERS)

CREDIT_CURVE_HELP = f"The issuer's credit curve: a block from {_MAKERS}."
CreditCurveArg = Annotated[CreditCurve, Read(read_credit_curve, CREDIT_CURVE_HELP)]
