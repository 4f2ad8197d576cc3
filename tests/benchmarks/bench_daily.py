"""`bondrv daily` on a year's folder beside one of its files, and on a large corporate file."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import Comparison, command_times, compiled_in

from support.downloads import split_by_date
from support.shared import market_file

DAILY, ROUNDS = ("-m", "bondrv.addin.cli", "daily"), 5


def blotter(files, path):
    """On each of these days, a switch between two neighbours at the day's prices."""
    lines = ["trade_date,id,trade_price,face,trade"]
    for number, file in enumerate(files):
        bought, sold = file.read_text().splitlines()[40 + 3 * number :][:2]
        lines += f"{bought},5000000,switch {number}", f"{sold},-5000000,switch {number}"
    path.write_text("\n".join(lines))
    return path


def waits(work):
    """The shortest wait by the clock, since a first run uses every core, for each of four runs."""
    folder, cache = split_by_date("us-2007-prices.csv", work / "us-2007"), work / "cache"
    *earlier, newest = sorted(folder.iterdir())
    flags = "--market", "US_TREASURY", "--terms", market_file("us-2007-terms.csv")

    def wait(quotes, kept):
        shutil.rmtree(cache, ignore_errors=True)
        if kept:
            shutil.copytree(kept, cache)
        environment, start = compiled_in(work) | {"BONDRV_CACHE": str(cache)}, time.perf_counter()
        command = [sys.executable, *DAILY, *quotes, *flags]
        subprocess.run(command, check=True, capture_output=True, cwd=work, env=environment)
        return time.perf_counter() - start

    positions = "--positions", blotter(earlier[1::8], work / "blotter.csv")
    wait([*earlier, *positions], None)
    yesterdays = cache.rename(work / "yesterday")
    runs = ([newest], None), ([folder], None), ([folder], yesterdays)
    runs += (([folder, *positions], yesterdays),)
    times = [[wait(*each) for each in runs] for _ in range(ROUNDS)]
    return map(min, zip(*times, strict=True))


def run():
    lqd = *DAILY, market_file("lqd-holdings.csv"), "--market", "US_CORP", "--date", "2025-12-18"
    imports = "-c", "import numpy, scipy.optimize, xlsxwriter"
    ours, libraries = command_times(lqd, imports, rounds=10)
    job = "bondrv daily, LQD's 3,000 rows, against importing numpy, scipy.optimize and xlsxwriter"
    yield Comparison(job, ours, libraries, at_most_slower=5)

    with TemporaryDirectory() as work:
        one, first, next_day, with_book = waits(Path(work))
    job, cores = "bondrv daily, 251 files of 2007's Treasuries", f"On {os.cpu_count()} cores."
    yield Comparison(f"{job} at first, against one", first, one, at_most_slower=3, note=cores)
    yield Comparison(f"{job} the next day, against one", next_day, one, at_most_slower=1.5)
    job += " the next day with a year of trades, against none"
    yield Comparison(job, with_book, next_day, at_most_slower=2)
