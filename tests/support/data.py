"""Files that tests read: ours, and other people's, which are not part of the project."""

from pathlib import Path

import pytest

from common import DATA

USER_FILES = Path(__file__).parents[1] / "user-files"  # made-up numbers in real layouts


def shared(name):
    if not (DATA / name).exists():
        pytest.skip(f"../shared/data/{name} is absent")
    return DATA / name
