"""The curve block: a `Curve` as cells, and back.

A model's module writes its block with `curve_block`, and registers the way back:

    @curve_model("vasicek")
    def _decode(fields: Fields) -> Curve:
        return VasicekCurve(speed=fields.number("speed"), **curve_terms(fields))
"""

from collections.abc import Callable, Iterable
from typing import Annotated, Any

from bondrv.core.bonds.dates import MAX_YEARS
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import InputError
from bondrv.udfs.blocks.fields import Fields, Row, block_reader, labelled_block
from bondrv.udfs.cells.arguments import Read
from bondrv.udfs.cells.conventions import parse_compounding, parse_day_count
from bondrv.udfs.cells.grid import shown
from bondrv.udfs.cells.options import Option, one_cell
from bondrv.udfs.cells.results import Block

Decoder = Callable[[Fields], Curve]

CURVE_MAKERS = "CURVE_BUILD or a FIT function"

_DECODERS: dict[str, Decoder] = {}


def curve_model(*models: str) -> Callable[[Decoder], Decoder]:
    """Register the decoder of the blocks whose `model` row holds one of these lower-case names."""

    def register(decode: Decoder) -> Decoder:
        for model in models:
            if _DECODERS.setdefault(model, decode) is not decode:
                raise RuntimeError(f"the curve model {model} is registered twice")
        return decode

    return register


def curve_block(
    model: str, curve: Curve, parameters: Iterable[Row], diagnostics: Iterable[Row] = ()
) -> Block:
    """The rows that every curve needs follow the parameters, so a block cut short is noticed."""
    terms: list[Row] = [
        ("frequency", curve.frequency or "continuous"),
        ("day_count", curve.day_count.label),
        ("span_start", curve.span[0]),
        ("span_end", curve.span[1]),
    ]
    return labelled_block(model, curve.settle, [*parameters, *terms, *diagnostics])


def curve_terms(fields: Fields) -> dict[str, Any]:
    """The keyword arguments that every `Curve` takes."""
    start = fields.number("span_start", 0)
    return {
        "settle": fields.settle,
        "frequency": fields.parsed("frequency", parse_compounding),
        "day_count": fields.parsed("day_count", parse_day_count),
        "span": (start, fields.number("span_end", max(start, 1 / 400), 3 * MAX_YEARS)),
    }


def decode_curve(fields: Fields) -> Curve:
    if fields.model not in _DECODERS:
        raise InputError(
            f"{fields.name} has model {shown(fields.model)}, which is not an interest-rate curve "
            f"that this bondrv knows: give a block from {CURVE_MAKERS}"
        )
    return _DECODERS[fields.model](fields)


read_curve = block_reader(decode_curve, CURVE_MAKERS)

CurveArg = Annotated[Curve, Read(read_curve, f"A curve block, from {CURVE_MAKERS}.")]

CURVE = Option.or_none(
    "curve", f"The discount or benchmark curve: a block from {CURVE_MAKERS}.", read_curve
)
GOVT_CURVE = Option.or_none(
    "govt_curve", f"The government curve: a block from {CURVE_MAKERS}.", read_curve
)
COMPOUNDING = Option.or_none(
    "compounding",
    "1, 2, 4, 12 or continuous. By default the curve's frequency, or for a spread the bond's.",
    one_cell(parse_compounding),
)
