"""What the public docstrings leave out, and whether their examples run."""

import ast
import doctest
import importlib
import inspect
import re
import textwrap
import warnings
from functools import cached_property

from matplotlib import pyplot


def public_names(layers):
    packages = (importlib.import_module(f"peakshift.{layer}") for layer in layers)
    return {name: getattr(package, name) for package in packages for name in package.__all__}


def methods_of(public):
    """The methods and properties that we define on public classes or on their bases.

    One that overrides a method of pymoo's, or of another library's, is documented there.
    """
    methods = {}
    for kind in filter(inspect.isclass, public.values()):
        foreign = {name for base in kind.__mro__ if not _is_ours(base) for name in vars(base)}
        for base in filter(_is_ours, kind.__mro__):
            for name, member in vars(base).items():
                function = _function_of(member)
                is_inherited = any(name in vars(above) for above in base.__mro__[1:])
                if name.startswith("_") or name in foreign or not inspect.isfunction(function):
                    continue
                if function.__doc__ or not is_inherited:
                    methods[f"{base.__name__}.{name}"] = function
    return methods


def written(documented):
    """The docstring in the source. `__doc__` may be one that a dataclass or a tuple generated."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(documented))).body
    return ast.get_docstring(definition) or ""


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


def _is_ours(kind):
    return kind.__module__.startswith("peakshift.")


def _function_of(member):
    if isinstance(member, property):
        return member.fget
    return member.func if isinstance(member, cached_property) else inspect.unwrap(member)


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
