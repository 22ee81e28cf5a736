"""The command line of the scripts that convert a public set to shop files."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from common import NoData, needs
from peakshift.problems import InputError, Shop, save_instance


def parser_of(description: str, originals: Path) -> ArgumentParser:
    """It takes files, and a folder to write to."""
    parser = ArgumentParser(description=description)
    parser.add_argument("files", nargs="*", type=Path, help=f"by default, all in {originals}")
    out = Path("out", originals.parent.name)
    parser.add_argument("--out", type=Path, default=out, help=f"a folder; by default, {out}")
    return parser


def convert(
    parser: ArgumentParser, options: Namespace, read: Callable[[Path], Shop], pattern: Path
) -> None:
    """Write a `.json` shop for each file that is named, or else for each of the `pattern`."""
    try:
        for path in options.files or sorted(needs(pattern.parent).glob(pattern.name)):
            shop = read(path)
            save_instance(shop, target := options.out / f"{shop.name}.json")
            print(target)
    except (NoData, InputError, OSError) as error:
        parser.error(str(error))
