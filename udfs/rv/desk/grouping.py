"""`group_by`: which bonds of a table share a curve."""

from collections import Counter, defaultdict

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, IntArray, TextArray
from bondrv.core.bonds.issuers import issuer_key
from bondrv.core.bonds.terms import Kind
from bondrv.core.faults import Faults
from bondrv.core.rv.desk.groups import Groups, members
from bondrv.udfs.cells.choices import hint, read_texts
from bondrv.udfs.cells.grid import Cells, is_blank, shown, text_of
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.tables.bond_table import BondTable
from bondrv.udfs.tables.headed import heading_key
from bondrv.udfs.tables.quotes import QuotedTable

NONE, AUTO = "none", "auto"
EVERY_BOND = "all"  # the name of a group that nothing sets apart

_BLANK = "(blank)"
_SAME_WEEK = np.timedelta64(6, "D")


def _read_grouping(name: str, cells: Cells, _: Options) -> str:
    text = text_of(cells.single(name))
    return text.lower() if text.lower() in (NONE, AUTO) else text


GROUP_BY: Option[str] = Option(
    "group_by",
    "Which bonds share a curve: none, a column's heading, or auto for each issuer's. "
    "Default none, but in RV_SCREEN auto.",
    _read_grouping,
    NONE,
)


def _labels(table: BondTable, group_by: str) -> TextArray:
    if group_by == AUTO:
        labels = table.labels.issuer
        return np.where(labels == "", _BLANK, labels) if any(labels) else labels
    if group_by == NONE:
        return np.full(len(table.bonds), "", object)
    sheet, key = table.sheet, heading_key(group_by)
    keys = list(map(heading_key, sheet.headings))
    place = keys.index(key) if key and key in keys else sheet.places.get(group_by.lower())
    if place is None:
        headings = [text_of(cell) for cell in sheet.headings if not is_blank(cell)]
        cure = hint(group_by, headings, "give none, auto or one of its headings")
        raise OptionError(f"group_by: bonds has no column {shown(group_by)}; {cure}")
    cells = Cells.of_column([row[place] for row in sheet.body])
    labels = read_texts(group_by, cells).values[table.rows.kept]
    return np.where(labels == "", _BLANK, labels)


def read_groups(table: BondTable, group_by: str) -> Groups:
    """Of the good rows, in order of appearance. Currencies never share a curve, nor do linkers."""
    labels, real = _labels(table, group_by).tolist(), table.bonds.kind == Kind.LINKER
    families = list(zip(table.currency[table.rows.kept].tolist(), real.tolist(), strict=True))
    compared = issuer_key if group_by == AUTO else str.lower
    key_of = {label: compared(label) for label in set(labels)}
    keys = list(zip(map(key_of.__getitem__, labels), families, strict=True))
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    place = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    family = {key: number for number, key in enumerate(dict.fromkeys(families))}

    currencies = defaultdict(set)
    for key, (currency, _) in place:
        currencies[key].add(currency)
    names = []
    for key, (currency, is_real) in place:
        label = labels[first[key, (currency, is_real)]]
        words = label, currency * (len(currencies[key]) > 1), "real" * is_real
        names.append(" ".join(filter(None, words)) or EVERY_BOND)
    return Groups(
        np.fromiter(map(place.__getitem__, keys), np.intp, len(keys)),
        np.array(names, object),
        np.array([family[each] for _, each in place], np.intp),
    )


def without_issuer(groups: Groups) -> Faults:
    """Under `auto`, the bonds that are pooled for want of an issuer, where others have one."""
    blank = np.array([name.startswith(_BLANK) for name in groups.names], bool)
    blank &= np.isin(groups.family, groups.family[~blank])
    faults = Faults()
    faults.add(
        blank[groups.number], "no signal: its issuer is blank, so others may share its curve"
    )
    return faults


def repeats(table: QuotedTable) -> BoolArray:
    """The good rows that have an earlier one's id, terms and price, as the lots of a holding do."""
    columns = table.id[table.rows.kept], table.bonds.maturity, table.bonds.coupon, table.quotes.mid
    keys = list(zip(*(column.tolist() for column in columns), strict=True))
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    return np.array([first[key] != row for row, key in enumerate(keys)], bool)


def other_dates(settle: DateArray, group: IntArray) -> Faults:
    """The bonds whose own `settle` is too far from their group's for one curve to serve both."""
    faults = Faults()
    if len(settle) and settle.min() < settle.max():
        for rows in members(group):
            usual = np.datetime64(Counter(settle[rows].tolist()).most_common(1)[0][0], "D")
            for row in rows[np.abs(settle[rows] - usual) > _SAME_WEEK].tolist():
                faults[row] = f"left out: it settles on {settle[row]}, and its group on {usual}"
    return faults
