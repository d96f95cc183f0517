"""Preconditioners against one another, and against PyAMG."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import pyamg
from scipy.sparse import csr_matrix

import rdlib as rd

from .cases import EPS, PROBLEM, family_mesh
from .timing import best_time

AMG = {
    "PyAMG Ruge-Stuben": pyamg.ruge_stuben_solver,
    "PyAMG smoothed aggregation": pyamg.smoothed_aggregation_solver,
}
FOR_GALERKIN = ("jacobi", "sbpv", "multigrid", "line-multigrid", "exact", *AMG)


def galerkin() -> Iterator[dict[str, Any]]:
    """Time the set-up of each preconditioner and PCG to 1e-8, with the matrix given."""
    for family, level, name in product(("shishkin", "bakhvalov"), (3, 5, 7, 8), FOR_GALERKIN):
        seconds, result = best_time(partial(run_pcg, name), partial(assembled, family, level))
        row = {"mesh": family, "level": level, "preconditioner": name}
        yield row | {"iterations": result.iterations, "seconds": seconds}


def assembled(family: str, level: int) -> tuple[rd.System, Any, Any]:
    system = rd.System(PROBLEM, family_mesh(family, level))
    return system, system.A, system.F


def run_pcg(name: str, given: tuple[rd.System, Any, Any]) -> rd.IterationResult:
    system, A, F = given
    P = AMG[name](csr_matrix(A)).aspreconditioner() if name in AMG else system.preconditioner(name)
    return rd.pcg(A, F, P, rtol=1e-8)


def spls() -> Iterator[dict[str, Any]]:
    """Time whole SPLS solves: the default, the two routes that it chooses from, and sBPV."""
    cases = (("shishkin", EPS), ("bakhvalov", EPS), ("uniform", 1e-2))
    for (family, eps), level in product(cases, range(4, 9)):
        names = ["auto", "lumped-operator", "lumped-polynomial"] + ["sbpv"] * (family == "shishkin")
        for name in names:
            atol = 1e-10 if name == "sbpv" else None
            run = partial(rd.solve, rd.examples.four_layers(eps), preconditioner=name, atol=atol)
            seconds, solution = best_time(run, partial(family_mesh, family, level, eps))
            yield {
                "mesh": family,
                "eps": eps,
                "level": level,
                "preconditioner": name,
                "chosen": solution.preconditioner,
                "iterations": solution.iterations,
                "error": solution.error("balanced"),
                "seconds": seconds,
            }
