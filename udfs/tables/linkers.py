"""The linkers of a bond table: whether they stay, and which of them a price index is of."""

import re
from collections import Counter
from enum import Enum, auto

import numpy as np

from bondrv.core.arrays import BoolArray, TextArray
from bondrv.core.bonds.checks import kind_faults
from bondrv.core.bonds.terms import Bonds
from bondrv.core.doubts import doubt
from bondrv.core.faults import Code, Faults
from bondrv.core.inflation.indexation import linker_faults

_BTP_ITALIA = re.compile(r"\bbtp.?italia\b|\bbtpsi\b|\bbtp it\b", re.IGNORECASE)


class LinkerRows(Enum):
    LEFT_OUT = auto()
    ALONE = auto()  # they stay if the table holds no other bond
    KEPT = auto()
    ONLY = auto()  # the other bonds are left out; if none is marked, all are taken for linkers


def unwanted_rows(bonds: Bonds, names: TextArray, rule: LinkerRows) -> Faults:
    """The bonds that the rule leaves out, and the linkers that cannot be priced."""
    linked, faults = bonds.is_linker, Faults()
    if rule is LinkerRows.ALONE and not linked.all():
        return kind_faults(bonds.kind)
    if rule is LinkerRows.ONLY:
        faults.add(
            ~linked,
            "not inflation-linked: left out; base_cpi or type marks a linker",
            Code.OTHER_KIND,
        )
    marked = {name for name in set(names[linked].tolist()) if _BTP_ITALIA.search(name)}
    if marked:
        faults.add(
            np.array([name in marked for name in names]),
            "inflation-linked: left out, as a BTP Italia pays out its uplift twice a year",
            Code.OTHER_KIND,
        )
    faults.merge(linker_faults(bonds))
    return faults


def doubt_real_amounts(bonds: Bonds) -> None:
    if bonds.is_linker.any():
        doubt("these are linkers: faces and cash are of indexed principal; divide by index_ratio")


def of_the_index(bonds: Bonds) -> BoolArray:
    """The linkers that one `cpi` can serve: those of one currency.

    That is the currency with the most bases, or with none given, the only one.
    """
    linked, currency = bonds.is_linker, bonds.currency
    if (bonds.market[linked] == bonds.market[linked][:1]).all():
        return linked
    based = Counter(currency[linked & ~np.isnan(bonds.base_cpi)].tolist())
    if based:
        return linked & (currency == based.most_common(1)[0][0])
    return linked & (len(set(currency[linked].tolist())) == 1)
