"""Convert the parallel machines with solar panels of Mucciarini et al. to shop files.

The originals are the instances with fixed consumption of GitHub's
regor-unimore/Energy-Efficient-Scheduling-Variable-Consumption (arXiv 2412.17055).
"""

import re
from pathlib import Path

import numpy as np
from converting import convert, parser_of

from common import DATA
from peakshift.problems import InputError, Machine, Shop, Solar, Tariff
from peakshift.problems.arrays import Floats
from peakshift.problems.instances.common import numbered

ORIGINALS = DATA / "solar" / "instances"


def read_solar_shop(path: Path) -> Shop:
    """The shop of a file of lines such as `Energy budget: 45.0`. A slot is an hour."""
    lines = (line.partition(":") for line in path.read_text(encoding="latin-1").splitlines())
    fields = {
        name.strip(): np.array(re.findall(r"-?\d+(?:\.\d+)?(?:e-?\d+)?", value), dtype=float)
        for name, _, value in lines
    }
    try:
        return _shop(path.stem, fields)
    except KeyError as error:
        raise InputError(f"{path}: it has no {error}, so it is not of this set.") from None
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}: {error}") from None


def _shop(name: str, fields: dict[str, Floats]) -> Shop:
    times, kw = fields["Processing time"], fields["Average consumption"]
    slots = np.arange(int(fields["Time horizon"][0]))
    panels, revenue = fields["Energy from panels"][slots], fields["Revenue of energy"][slots]
    return Shop(
        name=name,
        jobs=numbered(len(times)),
        machines=[Machine(machine) for machine in numbered(len(kw))],
        time=np.tile(times[:, None], len(kw)),
        power_kw=np.tile(kw, (len(times), 1)),
        tariff=Tariff.series([1] * len(slots), fields["Cost of energy"][slots].tolist()),
        time_unit="slot",
        standby="none",
        power_limit_kw=float(fields["Energy budget"][0]),
        solar=Solar(slots, slots + 1, panels, revenue),
    )


def main(arguments: list[str] | None = None) -> None:
    """Write a `.json` shop file for each `.txt` file."""
    parser = parser_of(__doc__, ORIGINALS)
    convert(parser, parser.parse_args(arguments), read_solar_shop, ORIGINALS / "*.txt")


if __name__ == "__main__":
    main()
