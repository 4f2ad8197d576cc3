"""The spreadsheet hosts, the installer and the command line."""

import os
import sys

# The command line and both hosts' Pythons pass here first. On a busy machine, threads make a small
# fit many times slower.
if "numpy" not in sys.modules:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
