"""The book's own Sphinx extension, which _config.yml loads."""

from typing import Any

from sphinx.application import Sphinx

import site_api
import site_captions
import site_execution
import site_links
import site_theme


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the parts."""
    for part in (site_execution, site_links, site_captions, site_api, site_theme):
        part.connect(app)
    return {"parallel_read_safe": False}
