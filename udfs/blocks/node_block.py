"""The blocks of node curves and of shifted curves."""

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.bonds.dates import MAX_YEARS
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.nodes import Interpolation, NodeCurve
from bondrv.core.curves.shift import check_shift, shifted
from bondrv.core.curves.swaps import FIXED_FREQUENCY
from bondrv.udfs.blocks.curve_block import curve_block, curve_model, curve_terms, decode_curve
from bondrv.udfs.blocks.fields import Fields, Row, checksum_of, labelled_block, series_rows
from bondrv.udfs.cells.choices import parse_choice
from bondrv.udfs.cells.grid import text_of
from bondrv.udfs.cells.results import Block

INTERPOLATIONS = {each.value: each for each in Interpolation}


def node_block(model: str, curve: NodeCurve, described: list[Row]) -> Block:
    """`model` is the type of the quotes, and `described` says more of them."""
    rows = [*described, ("interpolation", curve.interpolation.value)]
    rows += series_rows("discount", curve.node_dates, curve.factors)
    if curve.quote_dates is not None and curve.quotes is not None:
        rows += series_rows("quote", curve.quote_dates, curve.quotes)
    return curve_block(model, curve, rows, [("checksum", _checksum(curve))])


def _checksum(curve: NodeCurve) -> float:
    """Nodes, quotes and conventions must agree, so an edit to any one of them has to show."""
    conventions = [curve.frequency, curve.day_count, list(Interpolation).index(curve.interpolation)]
    parts = [np.array([*conventions, *curve.span]), curve.time(curve.node_dates)]
    parts.append(np.log(curve.factors))
    if curve.quote_dates is not None and curve.quotes is not None:
        parts += [curve.time(curve.quote_dates), curve.quotes]
    return checksum_of(parts)


@curve_model("par", "zero", "discount", "swap")
def _decode_nodes(fields: Fields) -> Curve:
    dates, factors = fields.dated_series("discount")
    quoted = fields.model in ("par", "swap")
    quote_dates, quotes = fields.dated_series("quote") if quoted else (None, None)
    curve = NodeCurve(
        node_dates=dates,
        factors=factors,
        interpolation=fields.parsed("interpolation", lambda c: parse_choice(c, INTERPOLATIONS)),
        quote_dates=quote_dates,
        quotes=quotes,
        quote_frequency=FIXED_FREQUENCY if fields.model == "swap" else None,
        index=text_of(fields.values.get("index")).upper(),
        **curve_terms(fields),
    )
    fields.verify(_checksum(curve))
    return curve


def _unshifted(fields: Fields) -> Fields:
    """The block that a shifted curve's block was made from."""
    own = ("shift_", "base_model")
    values = {label: cell for label, cell in fields.values.items() if not label.startswith(own)}
    return Fields(fields.name, values | {"model": fields.text("base_model")})


def shifted_block(fields: Fields, keys: FloatArray, basis_points: FloatArray) -> Block:
    """The shifts, then the rows of the curve in `fields`. A second shift adds to the first."""
    if fields.model == "shifted":
        old_keys, old = fields.timed_series("shift")
        both = np.union1d(keys, old_keys)
        basis_points = np.interp(both, keys, basis_points) + np.interp(both, old_keys, old)
        fields, keys = _unshifted(fields), both
    check_shift(decode_curve(fields), keys, basis_points)
    rows = [("base_model", fields.model), *series_rows("shift", keys, basis_points)]
    rows += [row for row in fields.rows() if row[0] not in ("model", "version", "settle")]
    return labelled_block("shifted", fields.settle, rows)


@curve_model("shifted")
def _decode_shifted(fields: Fields) -> Curve:
    keys, basis_points = fields.timed_series("shift")
    if keys[-1] > 3 * MAX_YEARS:
        raise fields.damaged(f"a shift at {keys[-1]:g} years is out of range")
    return shifted(decode_curve(_unshifted(fields)), basis_points * BP, keys)
