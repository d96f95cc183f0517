"""The figures in the docs are the stored ones."""

from pathlib import Path

from benchmarks import report


def test_the_benchmark_page_shows_the_stored_results():
    page = (Path(report.__file__).parents[1] / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    assert report.with_current_tables(page) == page
