"""Recompute Tables 1-3 of Bacuta, Hayes and Jacavage, and compare them with the printed values.

Each result is added to OUTPUT as soon as it is known. Run the same command again to resume.
"""

import argparse
import multiprocessing
import os
import signal
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import pandas as pd

from .convergence import run_cases
from .results_file import Case, append, resume
from .tables import all_cases, compute, reproduced_tables

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.workers < 1:
        parser.error(f"--workers must be at least 1, got {options.workers}")
    try:
        done = resume(options.output)
        if done:
            reproduced_tables(options.output)  # Refuses a stray row now, not after the long run.
    except (OSError, ValueError) as error:
        parser.error(str(error))

    wanted = [c for c in all_cases() if c.table in options.tables and c.level in options.levels]
    missing = [case for case in wanted if case not in done]
    print(f"{len(wanted) - len(missing)} of {len(wanted)} solves are in {options.output} already.")
    advice = f"What was finished is in {options.output}; the same command resumes."
    try:
        _compute(missing, options.output, options.workers)
    except KeyboardInterrupt:
        print(f"Interrupted. {advice}", file=sys.stderr)
        return 130
    except BrokenExecutor:
        print(f"A worker died; if memory ran out, use --workers 1. {advice}", file=sys.stderr)
        return 1
    print(_summary(reproduced_tables(options.output)))
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m rdlib.experiments.reproduce", description=__doc__)
    parser.add_argument("output", type=Path, metavar="OUTPUT", help="the CSV file to fill")
    for name, choices in (("tables", range(1, 4)), ("levels", range(1, 9))):
        parser.add_argument(
            f"--{name}", type=int, nargs="+", choices=choices, default=choices, help="default: all"
        )
    parser.add_argument(
        "--workers", type=int, default=2, help="processes, each with one thread (default: 2)"
    )
    return parser


def _compute(cases: list[Case], output: Path, workers: int) -> None:
    # BLAS reads these when it is loaded, so the workers must be spawned and not forked.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    pool = ProcessPoolExecutor(
        workers,
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,  # Ctrl-C ends a worker at once, in the middle of its solve.
        initargs=(signal.SIGINT, signal.SIG_DFL),
    )
    with pool, closing(run_cases(compute, cases, pool, progress=bool(cases))) as results:
        for case, result in results:
            append(output, case, result)


def _summary(table: pd.DataFrame) -> str:
    counts = table.groupby(["table", "mesh", "preconditioner"], sort=False).agg(
        solves=("error", "size"),
        errors_agree=("error_agrees", "sum"),
        iterations_agree=("iterations_agree", "sum"),
    )
    return (
        f"{counts.reset_index().to_string(index=False)}\n"
        "shishkin: the paper's formula for the transition point, with c* = 1/2.\n"
        "fitted: a transition point fitted to the printed errors, not the authors' formula.\n"
        "For every row, call rdlib.reproduced_tables with the name of the file."
    )


if __name__ == "__main__":
    sys.exit(main())
