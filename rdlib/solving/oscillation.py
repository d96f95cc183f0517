"""Noticing when the nodal values of SPLS cannot be trusted."""

import math

import numpy as np

from .._arguments import Array, format_point
from ..algorithms.cg import pcg
from ..algorithms.operators import symmetric_operator
from .discretisation import Discretisation

# The paper's tables come to 0.27, and a source as narrow as a cell to 0.5 or more.
_TOO_FAR = 0.33
# A difference below this share of the solution's whole range is let pass, however local it is.
_NEGLIGIBLE = 0.04
_ROUGH, _FAIR, _CAREFUL = 0.05, 0.015, 1e-3  # Tolerances for the estimate of that difference.
_UNSEEN = 0.2  # The share of the largest value that a soft mode may hide from that estimate.


class OscillationWarning(RuntimeWarning):
    """Warns that the nodal values of an SPLS solution cannot be trusted.

    The projected gradient hardly sees a checkerboard, so data that are rough at the scale of the
    mesh can put a large one into u. Each SPLS solve therefore estimates how far it is from
    Galerkin's solution. It warns if at some node that is over a third of how much Galerkin's
    solution varies nearby, and over 4% of its whole range. Silence is no bound on the error:
    smaller differences pass, and can build up over time steps.

    Examples
    --------
    >>> import warnings, numpy as np, rdlib as rd
    >>> spike = rd.Problem(1e-2, 1, lambda x: np.exp(-1e4 * (x - 0.5) ** 2))
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     solution = rd.solve(spike, rd.uniform_mesh(4, dim=1))
    >>> caught[0].category is rd.OscillationWarning
    True
    """


def oscillation(system: Discretisation, u: Array, load: Array, noise: float) -> str | None:
    """Describe how SPLS's u strays from Galerkin's solution for the same load, if it does.

    Both are over all nodes. `noise` is the relative error that the iteration may have left.
    """
    space, size = system.space, abs(u).max()
    if not size or not len(space.free):
        return None
    # The difference is mostly a checkerboard, which even Jacobi's preconditioner finds quickly.
    # Weights of zero hold the fixed nodes still, which is cheaper than condensing A.
    A, diagonal = system.galerkin_product()
    weights = space.extend(diagonal[space.free] ** -0.5)
    scaled = symmetric_operator(len(u), lambda v: weights * A(weights * v))
    product, used = A(u) / size, np.concatenate([space.free, space.fixed])
    residual, heaviest = weights * (load / size - product), weights.max()
    # Steps magnify a residual by about their number squared, so a tiny one can show nothing.
    few = 5 + math.isqrt(len(u)) // 2
    tiny = _NEGLIGIBLE * np.ptp(u[used]) / (4 * few**2 * size * heaviest)
    # But what is left may belong to a mode as soft as u itself, which the steps find last.
    shape, first = u / size, math.sqrt(residual.dot(residual))
    safe = _UNSEEN * max(shape.dot(product) / shape.dot(diagonal * shape), noise) / heaviest
    steps = pcg(scaled, residual, atol=min(max(_ROUGH * first, tiny), safe), maxiter=few)
    asked = math.inf
    while True:
        difference = size * weights * steps.x
        galerkin, gaps = u + difference, abs(difference)
        largest, needed = abs(galerkin[used]).max(), safe
        matters = gaps > max(noise * largest, _NEGLIGIBLE * np.ptp(galerkin[used]))
        # On stretched cells an estimate can be far too low. The more it finds, the more care.
        share = gaps.max() / largest if steps.converged and largest else math.inf
        if (has_found := matters.any()) and share >= 0.1:
            needed = min(safe, first * (_FAIR if share < 0.2 else _CAREFUL))
            if 0.2 < share < _TOO_FAR:  # A close call leaves little room for what is unseen.
                needed = min(needed, safe / 4)
        if min(asked, steps.residuals[-1]) <= needed:
            break
        steps, asked = pcg(scaled, residual, x0=steps.x, atol=needed, maxiter=len(u)), needed
    if not has_found:
        return None
    # Against the variation within two cells, a spike shows on a smooth background. Only the peak
    # of each disturbance is judged: the tail of a layer's would fail on any plateau.
    high, low, peak = (
        space.local_maxima(space.local_maxima(v)) for v in (galerkin, -galerkin, gaps)
    )
    strays = matters & (gaps >= peak) & (gaps > _TOO_FAR * np.minimum(high + low, largest))
    if not strays.any():
        return None
    worst = (gaps * strays).argmax()
    return (
        f"SPLS gives u = {u[worst]:.4g} at {format_point(space.nodes[worst])}, about "
        f"{gaps[worst]:.2g} away from Galerkin's value. The mesh is too coarse for the data there, "
        "and the projected gradient does not damp the checkerboard that this excites. Refine the "
        "mesh, raise stabilisation (0.5 is usually enough), or use method='galerkin'."
    )
