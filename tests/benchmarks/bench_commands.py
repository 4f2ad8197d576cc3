"""What a command waits for, beside the imports that any such program would."""

from harness import Comparison, command_times

from support.shared import market_file

BONDRV = "-m", "bondrv.addin.cli"
FILES = {
    "FedInvest": ("fedinvest-2023-04-11.csv", "2023-04-11", "US_TREASURY", 2),
    "LQD's 3,000 rows": ("lqd-holdings.csv", "2025-12-18", "US_CORP", 5),
}


def run():
    screens = [
        (*BONDRV, "screen", market_file(file), "--settle", settle, "--market", market)
        for file, settle, market, _ in FILES.values()
    ]
    imports = "numpy", "numpy, scipy.optimize, xlsxwriter", "bondrv.udfs"
    numpy, libraries, udfs, listing, *times = command_times(
        *(("-c", f"import {names}") for names in imports), (*BONDRV, "--help"), *screens
    )
    yield Comparison("bondrv --help against importing numpy", listing, numpy, at_most_slower=2)
    against = "against importing numpy, scipy.optimize and xlsxwriter"
    yield Comparison(f"Importing bondrv.udfs, {against}", udfs, libraries, at_most_slower=1.3)
    for (name, (*_, limit)), ours in zip(FILES.items(), times, strict=True):
        job = f"bondrv screen, {name} to a workbook, {against}"
        yield Comparison(job, ours, libraries, at_most_slower=limit)
