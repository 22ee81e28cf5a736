"""HTML pages that are one file each, with their figures inside."""

import base64
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from peakshift.problems.files.writers.files import write_file


class Picture(NamedTuple):
    """A figure's path without its suffix, and what it shows."""

    path: Path
    caption: str
    wide: bool = False

    @property
    def data_url(self) -> str:
        """The PNG itself, for an `img` tag."""
        content = self.path.with_name(f"{self.path.name}.png").read_bytes()
        return f"data:image/png;base64,{base64.b64encode(content).decode()}"


def write_page(path: Path, template: str, **content: Any) -> None:
    """Fill a template, in which all text is escaped."""
    pages = Environment(
        loader=PackageLoader("peakshift.experiments"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    write_file(path, pages.get_template(template).render(**content))
