"""Instances by name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

from peakshift.problems.errors import unknown
from peakshift.problems.instances.flow_shops import generate_flow_shop, stamping
from peakshift.problems.shop import Shop

INSTANCES: dict[str, Callable[[], Shop]] = {
    "stamping": stamping,
    **{
        f"hfs-{jobs}-{stages}-{machines}": partial(generate_flow_shop, jobs, stages, machines)
        for jobs, stages, machines in product((10, 20, 50), (3, 5, 8), (2, 4))
    },
}


def load_instance(name: str) -> Shop:
    """A bundled instance."""
    if name not in INSTANCES:
        raise unknown("instance", name, INSTANCES)
    return replace(INSTANCES[name](), name=name)
