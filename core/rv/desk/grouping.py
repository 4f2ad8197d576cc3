"""Which bonds of a day share a curve."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, IntArray, TextArray
from bondrv.core.bonds.issuers import Labels, folded, issuer_key
from bondrv.core.faults import Code, Fault, Faults
from bondrv.core.rv.desk.day import MarketDay
from bondrv.core.rv.desk.policy import Grouping

_EVERY_BOND = "all"  # the name of a group that nothing sets apart
_BLANK = "(blank)"
_SAME_WEEK = np.timedelta64(6, "D")


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups that differ only in their issuer are one family."""

    number: IntArray  # one a bond
    names: TextArray  # one a group
    family: IntArray  # one a group

    def count(self, counted: BoolArray) -> IntArray:
        return np.bincount(self.number[counted], minlength=len(self.names))


def members(number: IntArray) -> Iterator[IntArray]:
    """The rows that have each number, in its order."""
    order = number.argsort(kind="stable")
    yield from np.split(order, np.diff(number[order]).nonzero()[0] + 1) if len(order) else ()


def groups_of(day: MarketDay, grouping: Grouping, every_tier: bool = False) -> Groups:
    """The groups are numbered in the order in which they first appear.

    A model that allows for seniority can take `every_tier` of an issuer's debt as one group.
    """
    if grouping is Grouping.ONE_CURVE:
        number = np.zeros(len(day.key), np.intp)
        return Groups(number, np.array([_EVERY_BOND], object), np.zeros(1, np.intp))
    is_linker = day.bonds.bonds.is_linker
    if grouping is Grouping.ISSUER:
        return issuer_groups(
            day.labels.without_tiers() if every_tier else day.labels, day.currency, is_linker
        )
    labels = [""] * len(day.key)
    if grouping is Grouping.STATED:
        labels = [each or _BLANK for each in day.stated_group]
    return _groups(labels, folded, day.currency, is_linker)


def issuer_groups(labels: Labels, currency: TextArray, is_linker: BoolArray) -> Groups:
    """An issuer's bonds are one group however its name is written, in each currency."""
    blank = _BLANK if any(labels.issuer) else ""
    return _groups([each or blank for each in labels.issuer], issuer_key, currency, is_linker)


def _groups(
    labels: list[str], compared: Callable[[str], str], currency_of: TextArray, is_linker: BoolArray
) -> Groups:
    families = list(zip(currency_of.tolist(), is_linker.tolist(), strict=True))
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
        names.append(" ".join(filter(None, words)) or _EVERY_BOND)
    return Groups(
        np.fromiter(map(place.__getitem__, keys), np.intp, len(keys)),
        np.array(names, object),
        np.array([family[each] for _, each in place], np.intp),
    )


def without_issuer(day: MarketDay, groups: Groups) -> Faults:
    """The bonds that are pooled for want of an issuer, where others of their family have one."""
    blank, family = day.labels.issuer == "", groups.family[groups.number]
    return Faults.of(
        blank & np.isin(family, family[~blank]),
        "no signal: its issuer is blank, so others may share its curve",
        Code.NO_ISSUER,
    )


def other_dates(settle: DateArray, groups: Groups) -> Faults:
    """The bonds whose own `settle` is too far from their group's for one curve to serve both."""
    faults = Faults()
    if len(settle) and settle.min() < settle.max():
        for rows in members(groups.number):
            usual = np.datetime64(Counter(settle[rows].tolist()).most_common(1)[0][0], "D")
            for row in rows[np.abs(settle[rows] - usual) > _SAME_WEEK].tolist():
                why = f"left out: it settles on {settle[row]}, and its group on {usual}"
                faults[row] = Fault(why, Code.OTHER_SETTLEMENT)
    return faults
