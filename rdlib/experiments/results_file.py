"""A CSV file of results that grows by a line a solve, and survives being interrupted."""

import math
import os
from pathlib import Path
from typing import NamedTuple


class Case(NamedTuple):
    """One solve behind the paper's tables."""

    table: int
    mesh: str
    preconditioner: str
    eps: float
    level: int


class Result(NamedTuple):
    """What the tables record of a solve."""

    error: float
    iterations: int


HEADER = ",".join(Case._fields + Result._fields)


def read_results(path: str | os.PathLike[str]) -> dict[Case, Result]:
    """Read every finished line. A last line with no line break was cut short, and is ignored."""
    text = Path(path).read_text(encoding="utf-8-sig", errors="replace")
    if not (text.startswith(HEADER + "\n") or HEADER.startswith(text)):
        raise ValueError(f"{path} is not a file of results: its first line should be {HEADER}")
    results = {}
    for number, line in enumerate(text.split("\n")[1:-1], start=2):
        if not line.strip():
            continue
        try:
            table, mesh, preconditioner, eps, level, error, iterations = line.split(",")
            if not 0 < float(error) < math.inf:
                raise ValueError(error)
            case = Case(int(table), mesh, preconditioner, float(eps), int(level))
            results[case] = Result(float(error), int(iterations))
        except ValueError:
            raise ValueError(
                f"line {number} of {path} is damaged: {line!r}. Delete it to have it recomputed."
            ) from None
    return results


def resume(path: Path) -> dict[Case, Result]:
    """Make the file ready for `append`, whether new or interrupted, and return what it holds."""
    results = read_results(path) if path.exists() else {}
    with path.open("a+b") as file:
        file.seek(0)
        finished = file.read().rfind(b"\n") + 1
        file.truncate(finished)
        if not finished:
            file.write(f"{HEADER}\n".encode())
    return results


def append(path: Path, case: Case, result: Result) -> None:
    """Add one result to the file."""
    with path.open("a", encoding="utf-8", newline="\n") as file:
        print(*case, f"{result.error:.6e}", result.iterations, sep=",", file=file)
