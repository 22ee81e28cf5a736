"""`list`."""

import inspect
import textwrap
from itertools import groupby

from peakshift.algorithms.registry import ALGORITHMS
from peakshift.experiments.console import print_table
from peakshift.experiments.studies.config import bundled_configs, read_config
from peakshift.problems.instances.catalog import GENERATORS, INSTANCES
from peakshift.problems.instances.named_tariffs import TARIFFS


def list_names() -> None:
    """Every name that a command or a config can use."""
    print("Instances")
    for _, family in groupby(INSTANCES, key=lambda name: name.rstrip("0123456789-")):
        print(
            textwrap.fill(
                "  ".join(family),
                98,
                initial_indent="  ",
                subsequent_indent="  ",
                break_on_hyphens=False,
            )
        )
    print("\nAlgorithms")
    print_table(
        [
            ["", name, (inspect.getdoc(kind) or "").split("\n")[0]]
            for name, kind in ALGORITHMS.items()
        ],
        labels=3,
    )
    print("\nConfigs")
    print_table(
        [["", name, read_config(path).description] for name, path in bundled_configs().items()],
        labels=3,
    )
    print(f"\nTariffs\n  {'  '.join(TARIFFS)}\n\nGenerators\n  {'  '.join(GENERATORS)}")
