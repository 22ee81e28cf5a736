"""Instances and generators by name."""

from collections.abc import Callable
from functools import partial
from itertools import product

from peakshift.problems.instances.flow_shops import generate_flow_shop, stamping
from peakshift.problems.instances.job_shops import generate_job_shop
from peakshift.problems.instances.parallel_machines import (
    TABLE_10,
    generate_parallel_machines,
    milling,
    milling_without_setups,
    shop_of_table_10,
)
from peakshift.problems.instances.tissue_mills import generate_cost_mill, generate_energy_mill
from peakshift.problems.model.shop import Shop

INSTANCES: dict[str, Callable[[], Shop]] = {
    "stamping": stamping,
    **{
        f"hfs-{jobs}-{stages}-{machines}": partial(generate_flow_shop, jobs, stages, machines)
        for jobs, stages, machines in product((10, 20, 50), (3, 5, 8), (2, 4))
    },
    **{
        f"tissue-energy-{at:02}": partial(generate_energy_mill, 40 + 10 * at) for at in range(1, 17)
    },
    **{f"tissue-cost-{at}": partial(generate_cost_mill, 50 * at) for at in range(1, 7)},
    "tissue-cost-7": partial(generate_cost_mill, 178, 20),
    "milling": milling,
    "milling-no-setups": milling_without_setups,
    **{f"parallel-{at:02}": partial(shop_of_table_10, at) for at in range(1, len(TABLE_10) + 1)},
    **{
        f"jsp-{jobs}-{machines}": partial(generate_job_shop, jobs, machines)
        for jobs, machines in ((6, 6), (15, 10), (30, 10))
    },
    **{
        f"fjsp-{jobs}-{machines}": partial(
            generate_job_shop, jobs, machines, flexibility, speeds=3, return_chance=0.2
        )
        for jobs, machines, flexibility in ((6, 4, 2), (15, 8, 3), (30, 10, 3))
    },
}
GENERATORS: dict[str, Callable[..., Shop]] = {
    "hfs": generate_flow_shop,
    "tissue-energy": generate_energy_mill,
    "tissue-cost": generate_cost_mill,
    "parallel": generate_parallel_machines,
    "job-shop": generate_job_shop,
}
