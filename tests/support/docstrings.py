"""What the public docstrings leave out, and whether their examples run."""

import doctest
import inspect
import re
import warnings

from matplotlib import pyplot

from write_api import written


def omissions(documented, one_line_will_do=False):
    """A single line, where it will do, must name each parameter in backticks."""
    text, names = written(documented), _parameters(documented)
    if not text:
        return ["a docstring"]
    if one_line_will_do and "\n" not in text:
        return [name for name in names if f"`{name}`" not in text]
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    entries = "\n".join(sections.get(title, "") for title in ("Parameters", "Attributes"))
    # An entry is a line of names, perhaps with a type, above an indented description.
    headings = re.findall(r"^([*\w][*\w, ]*)(?::.*)?\n +\S", entries, flags=re.MULTILINE)
    explained = set(re.findall(r"\w+", " ".join(headings)))
    lacking = [name for name in names if name not in explained]
    if _returns_something(documented) and not (sections.get("Returns") or sections.get("Yields")):
        lacking.append("Returns")
    return lacking


def failed_examples(documented):
    """doctest's report. As usual, an example is given the names of its own module."""
    name, given, report = documented.__qualname__, vars(inspect.getmodule(documented)), []
    examples = doctest.DocTestParser().get_doctest(written(documented), given, name, None, None)
    with warnings.catch_warnings():
        doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    pyplot.close("all")
    return "".join(report)


def _parameters(documented):
    """For a class, those of its constructor, inherited or generated, and all its fields."""
    try:
        names = list(inspect.signature(documented).parameters)
    except ValueError:  # an exception with the built-in constructor
        names = []
    names += getattr(documented, "__dataclass_fields__", ())
    return [
        name
        for name in dict.fromkeys(names)
        if name not in ("self", "cls") and not name.startswith("_")
    ]


def _returns_something(documented):
    if inspect.isclass(documented):
        return False
    return inspect.signature(documented).return_annotation not in (None, "None")
