"""Other people's files, which are not part of the project."""

import pytest

from common import DATA


def shared(name):
    if not (DATA / name).exists():
        pytest.skip(f"../shared/data/{name} is absent")
    return DATA / name
