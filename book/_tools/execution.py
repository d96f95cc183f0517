"""Run a notebook in a fresh kernel."""

import os
import tempfile

from nbclient import NotebookClient
from nbformat import NotebookNode

WIDGET = "application/vnd.jupyter.widget-view+json"
# Notebooks run side by side, and threaded BLAS only slows problems of this size.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def execute(notebook: NotebookNode, *, store_frames: bool) -> None:
    """Replace the outputs of `notebook`. With `store_frames`, explorers become static HTML."""
    environment = os.environ | ONE_THREAD | {"RDLIB_STORE_FRAMES": str(int(store_frames))}
    # A backend chosen in the shell would leave the notebook without figures.
    environment.pop("MPLBACKEND", None)
    # An empty folder shows that the notebook needs no file beside it, and keeps book/ clean.
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=600,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR"],
            resources={"metadata": {"path": folder}},
        ).execute(env=environment)
    # A widget dies with its kernel. Without it, viewers show the explorer's still picture.
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
