import importlib
import sys

import numba
import pytest

from peakshift.problems.kernels import jit

SOURCE = """
from peakshift.problems.kernels.jit import kernel

@kernel
def double(number):
    return 2 * number
"""
DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "garbage": lambda content: b"garbage" * 100,
    "one bit": lambda content: content[:200] + bytes([content[200] ^ 1]) + content[201:],
}


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_written_again(tmp_path, monkeypatch, suffix, damage):
    def is_loaded_from_the_cache():
        double = importlib.import_module("doubling").double
        assert double(21) == 42
        del sys.modules["doubling"]
        return bool(double.stats.cache_hits)

    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(jit, "_cache_root", lambda: tmp_path)
    assert not is_loaded_from_the_cache()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert not is_loaded_from_the_cache()
    assert is_loaded_from_the_cache()
