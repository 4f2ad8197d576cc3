"""Print each model's ten-fold error on the real baskets, as the manual's table has it."""

import sys
from pathlib import Path

import numpy as np

MODELS = ("smooth", "spline", "svensson", "ns", "ytm; degree=5")


def main():
    sys.path.append(str(Path(__file__).parents[1]))
    from support.real_baskets import smooth_cases, ten_fold_rms_bp

    print("Basket", "Bonds", *MODELS, sep=" | ")
    errors = []
    for case in smooth_cases()[0]:
        errors.append([ten_fold_rms_bp(case, model) for model in MODELS])
        name = f"{case['file']} {case['rows']}"
        print(name, case["bonds"], *(f"{each:.1f}" for each in errors[-1]), sep=" | ", flush=True)
    print("Mean", "", *(f"{each:.1f}" for each in np.mean(errors, axis=0)), sep=" | ")


if __name__ == "__main__":
    main()
