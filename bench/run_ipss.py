"""Runs IPSS on a CSV whose first column is the outcome.

Prints the seconds that the fit took, then the selected columns, counted from 1.
"""

import sys
import time

import numpy as np
from ipss import ipss


def main(path: str) -> None:
    table = np.loadtxt(path, delimiter=",")
    np.random.seed(1)
    start = time.perf_counter()
    result = ipss(table[:, 1:], table[:, 0], selector="gb", target_fdr=0.1)
    print(time.perf_counter() - start, *(j + 1 for j in result["selected_features"]))


if __name__ == "__main__":
    main(sys.argv[1])
