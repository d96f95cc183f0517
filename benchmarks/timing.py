"""Timing and memory measurement."""

import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any


def best_time(
    run: Callable[[Any], Any], prepare: Callable[[], Any], budget: float = 2, tries: int = 10
) -> tuple[float, Any]:
    """Return the least time of ``run(prepare())`` in `tries` or `budget` seconds, and a result.

    `prepare` is not timed. It is called anew each time, so that nothing cached is reused.
    The time is the processor's: with one thread that is the wall clock's on an idle machine.
    """
    times: list[float] = []
    while not times or (len(times) < tries and sum(times) < budget):
        argument = prepare()
        start = time.process_time()
        result = run(argument)
        times.append(time.process_time() - start)
    return min(times), result


def in_new_process(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """Run a function alone in a process, and add that process's peak memory to its result."""
    # A fork server's children start small, whatever this process has allocated before.
    with ProcessPoolExecutor(1, mp_context=get_context("forkserver")) as pool:
        return pool.submit(_with_peak_memory, function, *arguments).result()


def _with_peak_memory(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    row = function(*arguments)
    kibibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # The unit on Linux.
    return row | {"peak_gb": kibibytes * 1024 / 1e9}
