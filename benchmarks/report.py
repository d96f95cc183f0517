"""The tables of docs/benchmarks.md, made from the stored results."""

import re
from pathlib import Path

import pandas as pd

import rdlib as rd

_BLOCK = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def with_current_tables(page: str) -> str:
    """Return the page with each marked table made anew."""

    def table(match: re.Match[str]) -> str:
        markdown = _TABLES[match[2]]().to_markdown(index=False, disable_numparse=True)
        return f"{match[1]}\n{markdown}\n\n{match[3]}"

    return _BLOCK.sub(table, page)


def rewrite_tables(path: Path) -> None:
    path.write_text(with_current_tables(path.read_text(encoding="utf-8")), encoding="utf-8")


def _seconds(value: float) -> str:
    return f"{1000 * value:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def _fastest() -> pd.DataFrame:
    """Each solver's best run for each target error."""
    runs = rd.benchmark_results("race").dropna(subset="target")
    return runs.loc[runs.groupby(["solver", "target"], sort=False)["seconds"].idxmin()]


def _targets() -> pd.DataFrame:
    counts = rd.benchmark_results("iterations")
    uzawa = counts["spls_lumped_operator"].max()
    cycles = counts.query("mesh != 'uniform'")["galerkin_line_multigrid"].max()
    spls = rd.benchmark_results("spls").query("mesh == 'shishkin' and level == 8")
    times = spls.set_index("preconditioner")["seconds"]
    race = _fastest().set_index(["solver", "target"])["seconds"]
    peaks = rd.benchmark_results("size").query("dim == 2").groupby("level")["peak_gb"].max()
    frames = rd.benchmark_results("slider").groupby("level")["seconds"].max()

    def ahead_of(rival: str, error: float) -> float:
        return float(race[rival, error] / race["rdlib SPLS", error])

    at_most = [
        ("SPLS iterations with `lumped-operator`", uzawa, 20, ""),
        ("Galerkin iterations with `line-multigrid`, layer meshes", cycles, 10, ""),
        ("Peak memory at level 8", peaks[8], 1.2, " GB"),
        ("Peak memory at level 10", peaks[10], 8, " GB"),
        ("A slider's picture at level 5", frames[5], 0.3, " s"),
        ("A slider's picture at level 6", frames[6], 1, " s"),
    ]
    at_least = [
        ("Speed-up over `sbpv` at level 8", times["sbpv"] / times["auto"], 3),
        ("Speed-up over NGSolve degree 1, error 2.5e-3", ahead_of("NGSolve degree 1", 2.5e-3), 100),
        ("Speed-up over scikit-fem P2, error 1e-3", ahead_of("scikit-fem P2", 1e-3), 1),
        ("Speed-up over NGSolve degree 2, error 1e-3", ahead_of("NGSolve degree 2", 1e-3), 1),
    ]
    rows = [(what, f"≤ {b}{u}", f"{x:.2g}{u}", _verdict(b / x)) for what, x, b, u in at_most]
    rows += [(what, f"≥ {b}", f"{x:.3g}", _verdict(x / b)) for what, x, b in at_least]
    return pd.DataFrame(rows, columns=["Quantity", "Target", "Measured", "Verdict"])


def _verdict(margin: float) -> str:
    return "**missed**" if margin < 1 else "met, by under 10%" if margin < 1.1 else "met"


def _grid(rows: pd.DataFrame, cells: list[str], index: list[str], column: str) -> pd.DataFrame:
    table = rows.assign(cell=cells).pivot_table("cell", index, column, "first", sort=False)
    return table.fillna("").reset_index()


def _race() -> pd.DataFrame:
    runs = _fastest().assign(error=lambda rows: rows["target"].map("error {:.1e}".format))
    cells = [f"{_seconds(r.seconds)} (N = {r.N}, σ = {r.sigma:g})" for r in runs.itertuples()]
    return _grid(runs, cells, ["solver", "mesh"], "error")


def _by_level(part: str) -> pd.DataFrame:
    runs = rd.benchmark_results(part)
    cells = [f"{_seconds(r.seconds)} ({r.iterations})" for r in runs.itertuples()]
    runs = runs.assign(level=runs["level"].map("level {}".format))
    return _grid(runs, cells, ["mesh", "preconditioner"], "level")


def _size() -> pd.DataFrame:
    runs = rd.benchmark_results("size")
    return runs.drop(columns=["seconds", "peak_gb"]).assign(
        unknowns=runs["unknowns"].map("{:,}".format),
        error=runs["error"].map("{:.2e}".format),
        time=runs["seconds"].map(_seconds),
        memory=runs["peak_gb"].map("{:.2f} GB".format),
    )


_TABLES = {
    "targets": _targets,
    "race": _race,
    "galerkin": lambda: _by_level("galerkin"),
    "spls": lambda: _by_level("spls"),
    "size": _size,
}
