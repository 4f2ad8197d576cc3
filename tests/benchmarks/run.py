"""Run the benchmarks: all of them, or those whose names are given."""

import importlib
import os
import sys
from pathlib import Path


def main(names):
    # One thread on both sides, so that a ratio does not depend on the number of cores.
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    folder = Path(__file__).parent
    sys.path.append(str(folder.parent))
    missed = 0
    for name in names or sorted(p.stem.removeprefix("bench_") for p in folder.glob("bench_*.py")):
        for comparison in importlib.import_module(f"bench_{name}").run():
            print(comparison, flush=True)
            missed += not comparison.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
