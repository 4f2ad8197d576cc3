"""The real baskets on which the smooth curve is judged, and the out-of-sample error of a model."""

import json
from datetime import datetime

import numpy as np

from bondrv.udfs import RICH_CHEAP
from support.baskets import HEADER, file_rows, treasuries
from support.shared import shared_file
from support.sheets import columns


def smooth_cases():
    """The baskets, each with its limit; and the lists of residuals."""
    loaded = json.loads(shared_file("cases/smooth-curve.json").read_text(encoding="utf-8"))
    return [c for c in loaded if "bonds" in c], [c for c in loaded if "cheap_bp" in c]


def _journal_price(text):
    """102.0720 is 102, 7 32nds and 2 eighths of one."""
    whole, digits = text.split(".")
    return int(whole) + (int(digits[:2]) + int(digits[2]) / 8) / 32


def _rows(case, settle):
    name = case["file"]
    if name.startswith("fedinvest"):
        return treasuries(name, settle, 0)[1:]
    if name.startswith("wsj"):
        return [
            [
                f"{coupon} {maturity}",
                datetime.strptime(maturity, "%m/%d/%Y"),
                float(coupon) / 100,
                (_journal_price(bid) + _journal_price(ask)) / 2,
            ]
            for maturity, coupon, bid, ask, *_ in file_rows(name, "\t")[1:]
        ]
    order = "%d/%m/%Y" if "2023" in name else "%m/%d/%Y"
    return [
        [isin, datetime.strptime(end, order), float(rate.replace("N/A", "0")) / 100, float(price)]
        for label, _, isin, kind, rate, end, price, *_ in file_rows(name)[1:]
        if label.split()[0] in case["rows"].split(", ")
        and kind == "Conventional"
        and price != "N/A"
    ]


def real_basket(case):
    """The settlement date, and the bonds of three months or more in order of maturity."""
    settle = datetime.fromisoformat(case["settle"])
    rows = [row for row in _rows(case, settle) if (row[1] - settle).days >= 0.25 * 365]
    return settle, [HEADER, *sorted(rows, key=lambda row: row[1])]


def ten_fold_rms_bp(case, model):
    """Every tenth bond is held out in turn, but never the shortest or the longest."""
    (settle, (header, *rows)), errors = real_basket(case), []
    place = np.arange(len(rows))
    for fold in range(10):
        held = (place % 10 == fold) & (place > 0) & (place < len(rows) - 1)
        table = [[*header, "fit"], *([*r, not h] for r, h in zip(rows, held.tolist(), strict=True))]
        found = columns(RICH_CHEAP(settle, table, case["market"], f"model={model}"))
        errors += [found["cheap_bp"][row] for row in held.nonzero()[0]]
    return float(np.sqrt(np.mean(np.square(errors))))
