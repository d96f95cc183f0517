"""Time from mesh to solution against balanced error, each solver on its best mesh."""

from collections.abc import Iterator
from functools import cache, partial
from statistics import median
from typing import Any

from .cases import layer_mesh
from .contestants import CONTESTANTS, Contestant
from .timing import best_time

TARGETS = (2.5e-3, 1e-3, 2.4e-4)
SIGMAS = (0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 7.0)


def race() -> Iterator[dict[str, Any]]:
    """Yield the points of each cost curve, and the smallest mesh that reaches each target."""
    entries: list[tuple[Contestant, dict[str, Any], list[float]]] = [
        (contestant, row, [])
        for contestant in CONTESTANTS
        for family in ("shishkin", "bakhvalov")
        for row in _meshes_to_time(contestant, family)
    ]
    # The speed of a shared machine drifts. Taking turns spreads that over all contestants.
    for turn in range(15):
        for contestant, row, times in entries:
            if row["target"] or turn % 5 == 0:
                mesh = layer_mesh(row["mesh"], row["N"], row["sigma"])
                prepare = partial(contestant.convert, mesh)
                times.append(best_time(contestant.solve, prepare, budget=0.05)[0])
    yield from (row | {"seconds": median(times)} for _, row, times in entries)


def _meshes_to_time(contestant: Contestant, family: str) -> Iterator[dict[str, Any]]:
    @cache
    def error(n: int, k: int) -> float:
        mesh = layer_mesh(family, n, SIGMAS[k])
        return contestant.error(mesh, contestant.solve(contestant.convert(mesh)))

    def best_sigma(n: int, k: int) -> int:
        """Walk downhill along SIGMAS. Beyond n = 128 the best value has settled."""
        neighbours = range(max(k - 1, 0), min(k + 2, len(SIGMAS))) if n <= 128 else [k]
        best = min(neighbours, key=lambda other: error(n, other))
        return k if best == k else best_sigma(n, best)

    def row(n: int, k: int, target: float | None) -> dict[str, Any]:
        run = {"solver": contestant.name, "mesh": family, "target": target, "N": n}
        return run | {"sigma": SIGMAS[k], "error": error(n, k)}

    n, k, targets = 8, SIGMAS.index(2.0), list(TARGETS)
    while n <= contestant.largest_n:
        k = best_sigma(n, k)
        yield row(n, k, None)
        while targets and error(n, k) <= targets[0]:
            low, high = n // 8, n // 4  # In steps of four intervals; `high` reaches the target.
            while high - low > 1:
                middle = (low + high) // 2
                reaches = error(4 * middle, best_sigma(4 * middle, k)) <= targets[0]
                low, high = (low, middle) if reaches else (middle, high)
            yield row(4 * high, best_sigma(4 * high, k), targets.pop(0))
        n *= 2
