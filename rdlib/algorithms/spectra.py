"""Extreme eigenvalues, condition numbers and stability constants."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh

from ..describing.arguments import Array, instance_of
from .inverses import factorise
from .operators import Operator, as_operator
from .uzawa import SaddlePointPair

_DENSE_UP_TO = 400


def eigenvalues(A: Operator, preconditioner: Operator = None) -> Array:
    """Return all eigenvalues of ``P A``, in increasing order, from dense matrices.

    A is symmetric and the preconditioner P is symmetric and positive definite; without one, P is
    the identity. There may be up to 5,000 unknowns: beyond that use `extreme_eigenvalues`.

    Examples
    --------
    >>> import numpy as np, rdlib as rd
    >>> A = np.array([[2.0, 1.0], [1.0, 2.0]])
    >>> rd.eigenvalues(A, rd.jacobi(A)).round(12).tolist()
    [0.5, 1.5]
    """
    A, P = _operators(A, preconditioner)
    if A.shape[0] > 5000:
        raise ValueError(
            f"A has {A.shape[0]} rows, over the limit of 5000: use extreme_eigenvalues"
        )
    return _dense_spectrum(A, P, eigvals_only=True)


def extreme_eigenvalues(A: Operator, preconditioner: Operator = None) -> tuple[float, float]:
    """Return the smallest and largest eigenvalue of ``P A``, both symmetric positive definite.

    Above 400 unknowns they come from Lanczos iteration, and have about four correct digits.

    Examples
    --------
    >>> import numpy as np, rdlib as rd
    >>> rd.extreme_eigenvalues(np.diag([3.0, 1.0, 2.0]))
    (1.0, 3.0)
    """
    A, P = _operators(A, preconditioner)
    values = eigenvalues(A, P) if A.shape[0] <= _DENSE_UP_TO else _lanczos(A, P)[0]
    if values[0] <= 0:
        raise ValueError(
            f"A or the preconditioner is indefinite or singular: an eigenvalue is {values[0]:.3g}"
        )
    return float(values[0]), float(values[-1])


def condition_number(A: Operator, preconditioner: Operator = None) -> float:
    """Return the ratio of the `extreme_eigenvalues` of ``P A``.

    Examples
    --------
    >>> import numpy as np, rdlib as rd
    >>> rd.condition_number(np.diag([1.0, 100.0]))
    100.0
    """
    smallest, largest = extreme_eigenvalues(A, preconditioner)
    return largest / smallest


class StabilityConstants(NamedTuple):
    """What `stability_constants` returns.

    Attributes
    ----------
    inf_sup, continuity : float
        The constants ``m_h`` and ``M_h``.
    worst_mode : ndarray
        A test function v, with largest entry 1, for which ``B_h v`` attains ``m_h``.

    Examples
    --------
    >>> import numpy as np, rdlib as rd
    >>> pair = rd.SaddlePointPair.from_gram(np.diag([2.0, 3.0]), np.eye(2))
    >>> rd.stability_constants(pair, np.eye(2)).inf_sup
    2.0
    """

    inf_sup: float
    continuity: float
    worst_mode: Array


def stability_constants(pair: SaddlePointPair, test_matrix: Operator) -> StabilityConstants:
    """Return the inf-sup and continuity constants of a pair, in the test norm of a matrix.

    Their squares are the extreme eigenvalues of the Schur complement on the trial space, which
    is the range of ``B_h``. For the reaction-diffusion problem, ``system.A`` gives the optimal
    test norm and ``system.S`` the standard one. Above 400 unknowns ``B_h`` must be injective.

    Examples
    --------
    >>> import rdlib as rd
    >>> system = rd.System(rd.examples.four_layers(0.1), rd.uniform_mesh(2))
    >>> round(rd.stability_constants(system.pair(None), system.A).inf_sup, 6)
    1.0
    >>> round(rd.stability_constants(system.pair("orthogonal"), system.A).inf_sup, 3)
    0.251
    """
    instance_of("pair", pair, SaddlePointPair)
    as_operator("test_matrix", test_matrix, pair.form.shape[1])
    K, P = _operators(pair.normal_operator, factorise(test_matrix))
    is_small = K.shape[0] <= _DENSE_UP_TO
    values, vectors = _dense_spectrum(K, P, eigvals_only=False) if is_small else _lanczos(K, P)
    lowest = int(np.argmax(values > 1e-13 * values[-1]))  # Zeros belong to the kernel of B_h.
    if lowest and not is_small:
        raise ValueError(f"B_h has a kernel, which is supported up to {_DENSE_UP_TO} unknowns")
    mode = vectors[:, lowest]
    m, M = np.sqrt(values[[lowest, -1]]).tolist()
    return StabilityConstants(m, M, mode / mode[abs(mode).argmax()])


def _operators(A: Operator, P: Operator) -> tuple[LinearOperator, LinearOperator]:
    A = as_operator("A", A)
    if not A.shape[0]:
        raise ValueError("A is empty, so it has no eigenvalues: the mesh has no interior node")
    return A, as_operator("preconditioner", P, A.shape[0])


def _dense_spectrum(A: LinearOperator, P: LinearOperator, *, eigvals_only: bool) -> Operator:
    dense = [operator @ np.eye(A.shape[0]) for operator in (A, P)]
    for name, matrix in zip(("A", "the preconditioner"), dense, strict=True):
        if abs(matrix - matrix.T).max() > 1e-8 * abs(matrix).max():
            raise ValueError(f"{name} is not symmetric")
    try:
        return eigh(*dense, type=3, eigvals_only=eigvals_only)  # Type 3 is P A v = λ v.
    except np.linalg.LinAlgError:
        raise ValueError("the preconditioner is indefinite or singular") from None


def _lanczos(A: LinearOperator, P: LinearOperator) -> tuple[Array, Array]:
    # In shift-invert mode ARPACK iterates with OPinv @ M, in the inner product of M, and returns
    # reciprocals. That is the Lanczos process for P A, and it needs neither inverse.
    start = np.random.default_rng(0).standard_normal(A.shape[0])
    reciprocals, vectors = eigsh(
        A, 2, M=A, sigma=0, OPinv=P, which="BE", v0=start, ncv=60, tol=1e-4
    )
    order = np.argsort(1 / reciprocals)
    return 1 / reciprocals[order], vectors[:, order]
