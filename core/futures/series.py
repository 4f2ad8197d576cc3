"""How late a government bond can have been issued, to judge by its id.

Downloads seldom give issue dates, but ids are handed out in series. The month in which a series
closed is enough to keep most old long bonds out of a basket.
"""

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, TextArray
from bondrv.core.bonds.dates import add_months
from bondrv.core.bonds.terms import Bonds

# By the start of a CUSIP or ISIN; the longest that matches counts.
_CLOSED = {
    "912827": "2002-12", "912828": "2018-07", "9128282": "2017-10", "9128283": "2018-02",
    "9128284": "2018-09", "9128285": "2019-01", "9128286": "2019-07", "9128287": "2019-07",
    "912828Y": "2019-12", "912828Z": "2020-07", "91282CA": "2020-12", "91282CB": "2021-05",
    "91282CC": "2021-09", "91282CD": "2022-02", "91282CE": "2022-07", "91282CF": "2022-12",
    "91282CG": "2023-05", "91282CH": "2023-10", "91282CJ": "2024-02", "91282CK": "2024-07",
    "91282CL": "2024-12",
    "DE0001135": "2012-12", "DE0001102": "2022-12",
    "FR0000": "2004-12", "FR0010": "2011-12", "FR0011": "2014-12", "FR0012": "2016-12",
    "FR00131": "2016-12",
    "IT0001": "2002-12", "IT0003": "2006-12", "IT0004": "2014-12",
    "IT00050": "2015-12", "IT00051": "2016-12",
}  # fmt: skip
_TREASURY_BOND, _ITS_SHORTEST_LIFE = "912810", 19 * 12
_NOTE, LONGEST_NOTE = "91282", 10 * 12


def issued_by(bonds: Bonds, ids: TextArray) -> DateArray:
    latest = bonds.settle.copy()
    for row, id_ in enumerate(ids.tolist()):
        id_ = id_.upper().removeprefix("US")
        if id_.startswith(_TREASURY_BOND):
            latest[row] = add_months(bonds.maturity[row : row + 1], -_ITS_SHORTEST_LIFE)[0]
        elif series := next((id_[:n] for n in (9, 7, 6) if id_[:n] in _CLOSED), None):
            month_after = np.datetime64(_CLOSED[series]) + np.timedelta64(1, "M")
            latest[row] = min(latest[row], month_after.astype("M8[D]"))
    return latest


def is_treasury_note(ids: TextArray) -> BoolArray:
    """None has run for more than `LONGEST_NOTE` months."""
    return np.array([id_.upper().removeprefix("US").startswith(_NOTE) for id_ in ids], bool)
