"""Benchmarks of rdlib, against itself and against other tools: see docs/benchmarks.md."""

import os

# Every contestant gets one thread. This must be set before NumPy is imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
