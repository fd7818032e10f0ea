"""Fills a page's template, and shows a page in a notebook."""

import html
from collections.abc import Callable, Mapping
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from sslar_sim.files.text import printable


def render(
    package: str, template: str, filters: Mapping[str, Callable[..., Any]] = {}, /, **values: Any
) -> str:
    """One HTML file that needs no other, from a package's template. Every value is escaped."""
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(__package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"printable": printable, **filters}
    # A file's name may hold bytes that are not text.
    return templates.get_template(template).render(values).encode(errors="replace").decode()


def in_notebook(page: str, height: int = 800) -> str:
    """The page in a frame of its own, so that its styles and scripts cannot reach the notebook."""
    style = f"width: 100%; height: {height}px; border: 0; resize: vertical"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'
