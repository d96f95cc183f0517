"""Run a notebook in a fresh kernel."""

import os
import tempfile
from html import escape

from nbclient import NotebookClient
from nbformat import NotebookNode
from traitlets.config import Config

from authoring.drafts import alt_text

WIDGET = "application/vnd.jupyter.widget-view+json"
# Notebooks run side by side, and threaded BLAS only slows problems of this size.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# Run in the kernel, this shows every still figure in the way that an explorer shows its frames.
FIGURES_AS_HTML = """
def _show_figure(figure):
    from rdlib.teaching.explorers.pictures import take_picture
    display({"text/html": take_picture(figure, "webp", crop=True).html("")}, raw=True)

get_ipython().display_formatter.ipython_display_formatter.for_type(
    "matplotlib.figure.Figure", _show_figure
)
"""


def execute(notebook: NotebookNode, *, store_frames: bool) -> None:
    """Replace the outputs of `notebook`. With `store_frames`, figures and explorers are HTML."""
    environment = os.environ | ONE_THREAD | {"RDLIB_STORE_FRAMES": str(int(store_frames))}
    # A backend chosen in the shell would leave the notebook without figures.
    environment.pop("MPLBACKEND", None)
    # JupyterLab's server sets this, and explorers would add a still for it.
    environment.pop("JPY_SESSION_NAME", None)
    startup = [f"--IPKernelApp.exec_lines={FIGURES_AS_HTML}"] if store_frames else []
    # A fresh folder shows that the notebook needs no file beside it, and keeps book/ clean.
    with tempfile.TemporaryDirectory() as folder:
        # Kernels that start side by side can pick the same port, but not the same socket file.
        sockets = {"transport": "ipc", "ip": f"{folder}/.kernel"} if os.name == "posix" else {}
        NotebookClient(
            notebook,
            config=Config(KernelManager=sockets),
            kernel_name="python3",
            timeout=600,
            # Asked to stop, a kernel can close its sockets too soon and log an error.
            shutdown_kernel="immediate",
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR", *startup],
            resources={"metadata": {"path": folder}},
        ).execute(env=environment)
    for cell in notebook.cells:
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            # A widget dies with its kernel. Without it, viewers show the explorer's still picture.
            data.pop(WIDGET, None)
            if data.get("text/html", "").startswith('<div class="rd-picture"'):
                alt = f'alt="{escape(alt_text(cell))}"'
                data["text/html"] = data["text/html"].replace('alt=""', alt, 1)
