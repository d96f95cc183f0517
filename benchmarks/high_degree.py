"""Time to a given balanced error with elements of any degree, on boxes, against NGSolve."""

import math
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import count
from typing import Any

import rdlib as rd

from . import high_degree_ngsolve as ngsolve
from .high_degree_cases import PROBLEM, balanced_error, best_lengths, race_mesh
from .timing import best_time

TARGETS = ((2, 1e-3), (2, 2.4e-4), (2, 1e-6), (3, 1e-3))
MOST_CELLS = {2: 6, 3: 4}  # In a layer. The next lower degree needs far more, and is slower.
TOLERANCES = [10 ** (-k / 2) for k in range(6, 25)]
CONDENSED = ("condensed cholesky", "condensed bddc", "condensed jacobi")
VARIANTS = {2: (*CONDENSED, "cholesky", "bddc"), 3: CONDENSED}

Entry = tuple[dict[str, Any], Callable[[], Any]]  # A row of the results, and the call to time.


def degree() -> Iterator[dict[str, Any]]:
    """Yield, for each target and number of cells, each solver at the least degree that serves."""
    for dim, target in TARGETS:
        entries = [
            ({"dim": dim, "target": target, "cells": 2 * cells + 1} | row, run)
            for cells in range(1, MOST_CELLS[dim] + 1)
            for contestant in (_ours, _theirs, partial(_theirs, is_tailored=True))
            for row, run in contestant(dim, target, cells)
        ]
        # The speed of a shared machine drifts. Taking turns spreads that over all contestants.
        turns = [[_seconds(run) for _, run in entries] for _ in range(10 if dim == 2 else 2)]
        for (row, _), times in zip(entries, zip(*turns, strict=True), strict=True):
            yield row | {"seconds": min(times)}


def _seconds(run: Callable[[], Any]) -> float:
    # Equal time, not equal tries: a short run would have less chance to meet a quiet moment.
    return best_time(lambda _: run(), lambda: None, budget=0.05, tries=1000)[0]


@cache
def _least_degree(method: str, dim: int, target: float, cells: int) -> tuple[rd.Mesh, dict]:
    for p in count(2):
        lengths = best_lengths(method, p, cells)
        mesh = race_mesh(dim, lengths)
        if balanced_error(rd.solve(PROBLEM, mesh, degree=p, method=method)) <= target:
            break
    return mesh, {"degree": p, "lengths": " ".join(map(str, lengths))}


def _ours(dim: int, target: float, cells: int) -> Iterator[Entry]:
    """Yield each method with the default tolerance, and with the loosest that serves."""
    for method in ("galerkin", "spls"):
        mesh, space = _least_degree(method, dim, target, cells)
        solve = partial(rd.solve, PROBLEM, mesh, degree=space["degree"], method=method)
        loosest = next(rtol for rtol in TOLERANCES if balanced_error(solve(rtol=rtol)) <= target)
        for rtol in (None, loosest):
            row = {"solver": "rdlib", "variant": method, **space, "rtol": rtol}
            yield row | {"error": balanced_error(solve(rtol=rtol))}, partial(solve, rtol=rtol)


def _theirs(dim: int, target: float, cells: int, is_tailored: bool = False) -> Iterator[Entry]:
    """Yield each of NGSolve's solvers, unless it takes half as long again as an earlier one."""
    mesh, space = _least_degree("galerkin", dim, target, cells)
    converted, limit = ngsolve.convert(mesh), math.inf
    name = "NGSolve, tailored degrees" if is_tailored else "NGSolve"
    idle = ngsolve.idle_parts(converted) if is_tailored else ()
    for variant in VARIANTS[dim]:
        for rtol in [None] if variant.endswith("cholesky") else TOLERANCES[::2]:
            run = partial(ngsolve.solve, converted, space["degree"], variant, rtol, idle=idle)
            start = time.process_time()
            solution = run()
            seconds = _seconds(run) if dim == 2 else time.process_time() - start
            if seconds > limit:
                break
            error = balanced_error(ngsolve.as_function(solution, mesh, space["degree"]))
            if error <= target:
                limit = min(limit, 1.5 * seconds)
                row = {"solver": name, "variant": variant, **space, "rtol": rtol}
                yield row | {"error": error}, run
                break
