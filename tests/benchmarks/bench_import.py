"""What the first formula of the day waits for."""

import subprocess
import sys

from harness import Comparison


def import_time(modules):
    script = (
        f"import time; t = time.process_time(); import {modules}; print(time.process_time() - t)"
    )
    return float(subprocess.check_output([sys.executable, "-c", script]))


def run():
    pairs = [(import_time("bondrv.udfs"), import_time("xlwings, scipy.optimize")) for _ in range(7)]
    ours, peer = map(min, zip(*pairs, strict=True))
    name = "Importing bondrv.udfs against xlwings and scipy.optimize"
    yield Comparison(name, ours, peer, at_most_slower=1.3)
