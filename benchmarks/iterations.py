"""Iteration counts of the two robust preconditioners, over eps, level and mesh family."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import rdlib as rd

from .cases import FAMILIES, family_mesh

EPS_VALUES = (1.0, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14)


def iterations() -> Iterator[dict[str, Any]]:
    for family, eps, level in product(FAMILIES, EPS_VALUES, range(1, 9)):
        yield count(family, eps, level)


def count(family: str, eps: float, level: int) -> dict[str, Any]:
    problem, mesh = rd.examples.four_layers(eps), family_mesh(family, level, eps)
    spls = rd.solve(problem, mesh, preconditioner="lumped-operator")
    galerkin = rd.solve(
        problem, mesh, method="galerkin", preconditioner="line-multigrid", rtol=1e-8
    )
    return {
        "mesh": family,
        "eps": eps,
        "level": level,
        "spls_lumped_operator": spls.iterations,
        "galerkin_line_multigrid": galerkin.iterations,
    }
