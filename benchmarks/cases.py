"""The problems and meshes that the benchmarks share."""

import numpy as np

import rdlib as rd
from rdlib.experiments.convergence import named_mesh

EPS = 1e-8
PROBLEM = rd.examples.four_layers(EPS)
FAMILIES = ("uniform", "shishkin", "bakhvalov")


def family_mesh(family: str, level: int, eps: float = EPS, dim: int = 2) -> rd.Mesh:
    return named_mesh(family, dim, level, eps)


def layer_mesh(family: str, n: int, sigma: float) -> rd.Mesh:
    """Make rdlib's layer mesh for any multiple n of four, with sigma = 2 / sqrt(c_star)."""
    xi = np.linspace(0, 1, n // 4 + 1)
    grading = xi * np.log(n) if family == "shishkin" else -np.log1p(-(1 - 1 / n) * xi)
    layer = sigma * EPS**0.5 * grading
    middle = np.linspace(layer[-1], 1 - layer[-1], n // 2 + 1)
    axis = np.concatenate([layer[:-1], middle, 1 - layer[-2::-1]])
    return rd.tensor_mesh(axis, axis)
