"""Code that a config names by import path, or in a file beside it."""

import ast
import hashlib
import importlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from pymoo.core.algorithm import Algorithm

from peakshift.experiments.studies.bundled_code import bundled_digest
from peakshift.experiments.studies.stock_arguments import attach_hooks, stock_arguments
from peakshift.problems.errors import InputError, suggest, unknown
from peakshift.problems.files.readers.text import read_text

# Module names and their source, each after those it imports. Workers need no shared disk.
Sources = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Code:
    """A user's class or function, in a form that travels to workers."""

    name: str
    sources: Sources

    @classmethod
    def named(cls, name: str, folder: Path) -> "Code":
        """Such as `mine.py:noise`. It is known to load."""
        if not all(_split(name)):
            raise InputError(f'"{name}" must name a file and a name in it, as in "mine.py:Name".')
        code = cls(name, gather_sources(name, folder))
        code.load()
        return code

    @property
    def attribute(self) -> str:
        """Its name within its module."""
        return _split(self.name)[1]

    def load(self) -> Callable[..., Any]:
        """The class or function itself."""
        return find_factory(self.name, self.sources)

    def identity(self) -> dict[str, str]:
        """Its name, and a checksum of its code."""
        return {"name": self.name, "code": code_digest(self.name, self.sources)}


@contextmanager
def user_errors(name: str) -> Iterator[None]:
    """Turn whatever the code of this name raises into a sentence."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} raised {error_in_words(error)}. Mend it there.") from None


def error_in_words(error: BaseException) -> str:
    """Its type, its message and where it was raised."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"


def names_code(name: str) -> bool:
    """Whether a name is an import path or a file, not a bundled name."""
    return "." in name or ":" in name


def _split(name: str) -> tuple[str, str]:
    if name.endswith(".py"):
        return name, ""
    module, _, attribute = name.rpartition(":" if ":" in name else ".")
    return module, attribute


def gather_sources(name: str, folder: Path) -> Sources:
    """The file that a name points to and the files beside it that it imports, if it is a file."""
    module = _split(name)[0]
    path = folder / (module if module.endswith(".py") else module.replace(".", "/") + ".py")
    found: dict[str, str] = {}

    def visit(file: Path, importers: tuple[Path, ...]) -> None:
        text = read_text(file)
        try:
            nodes = list(ast.walk(ast.parse(text)))
        except SyntaxError as error:
            raise InputError(f"{file}, line {error.lineno}: {error.msg}. Mend it there.") from None
        imported = [
            alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names
        ]
        imported += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
        for sibling in (file.parent / f"{each}.py" for each in imported):
            if (
                sibling.is_file()
                and sibling not in (file, *importers)
                and sibling.stem not in sys.stdlib_module_names
            ):
                visit(sibling, (file, *importers))
        found.setdefault(file.stem, text)

    if module.endswith(".py") or path.is_file():
        visit(path, ())
    return tuple(found.items())


def code_digest(name: str, sources: Sources) -> str:
    """A checksum of the code behind a name, so that edited code never reuses a run."""
    text = "".join(source for _, source in sources)
    if not sources and (module := inspect.getmodule(find_factory(name, ()))):
        if (digest := bundled_digest(module.__name__)) is not None:
            return digest
        if file := getattr(module, "__file__", None):
            text = Path(file).read_text(errors="replace")
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def find_factory(name: str, sources: Sources) -> Callable[..., Algorithm]:
    """Run the code, and return the class or function that the name points to."""
    module_name, attribute = _split(name)
    try:
        module = _executed(sources) if sources else importlib.import_module(module_name)
    except Exception as error:
        is_missing = isinstance(error, ModuleNotFoundError) and error.name == "sklearn"
        raise InputError(
            f'loading "{module_name}" raised {type(error).__name__}: {error}'
            + ". Install it with: pip install scikit-learn" * is_missing
        ) from None
    members: dict[str, Callable[..., Algorithm]] = {
        key: value
        for key, value in vars(module).items()
        if callable(value) and not key.startswith("_")
    }
    if not attribute:
        own = [
            key
            for key, value in members.items()
            if isinstance(value, type)
            and issubclass(value, Algorithm)
            and value.__module__ == module.__name__
        ]
        if len(own) != 1:
            raise InputError(
                f'say which class or function of "{name}" is meant, as in "{name}:MyAlgorithm".'
            )
        attribute = own[0]
    if attribute not in members:
        raise unknown(f"name in {module_name}:", attribute, members)
    return members[attribute]


@cache  # so that an objective, a problem and an algorithm from one file share its classes
def _executed(sources: Sources) -> ModuleType:
    for at, (name, text) in enumerate(sources, 1):
        # The named file gets a name of its own, so that it cannot hide an installed module.
        module = ModuleType(f"peakshift_config_{name}" if at == len(sources) else name)
        sys.modules[module.__name__] = module
        exec(compile(text, f"{name}.py", "exec"), vars(module))
    return module


def build_foreign(
    factory: Callable[..., Algorithm],
    parameters: dict[str, Any],
    objectives: int = 2,
    has_real_genes: bool = False,
) -> Algorithm:
    """Call a factory, with operators and hooks that a config gives by name made into objects."""
    accepted, takes_any = _accepted_keywords(factory)
    arguments = stock_arguments(factory, parameters, accepted, objectives, has_real_genes)
    for key in arguments.keys() - accepted if not takes_any else ():
        raise InputError(
            f'{factory.__name__} has no parameter "{key}". {suggest(key, sorted(accepted))}'
        )
    try:
        algorithm = factory(**arguments)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{factory.__name__} raised {type(error).__name__}: {error}") from None
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            f"{factory.__name__} must give a pymoo Algorithm, not a {type(algorithm).__name__}."
        )
    attach_hooks(algorithm, parameters)
    return algorithm


def _accepted_keywords(factory: Callable[..., Algorithm]) -> tuple[set[str], bool]:
    """pymoo's classes swallow misspelt keywords, so their `**kwargs` count only their parents'."""
    is_class = isinstance(factory, type)
    functions = (
        [vars(cls)["__init__"] for cls in inspect.getmro(factory)[:-1] if "__init__" in vars(cls)]
        if isinstance(factory, type)
        else [factory]
    )
    found = [
        one for function in functions for one in inspect.signature(function).parameters.values()
    ]
    named = {one.name for one in found if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)} - {
        "self"
    }
    checks_itself = hasattr(factory, "settings_type")
    return named, checks_itself or (
        not is_class and any(one.kind == one.VAR_KEYWORD for one in found)
    )
