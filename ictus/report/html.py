"""Filling the templates in `ictus/report/templates`, with every value escaped."""

from functools import cache

import jinja2
from markupsafe import Markup

from ictus.scoring.figures import number, p_value


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ictus.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, p_value=p_value)
    return environment


def render(template: str, **values: object) -> Markup:
    """Return a filled template. A whole page extends `page.html`, which carries the style."""
    return Markup(_environment().get_template(template).render(values))
