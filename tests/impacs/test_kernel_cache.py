"""Compiled kernels are kept for later runs, and a cache that cannot be written is no obstacle."""

import os
import subprocess
import sys

from tests.support.containers import bound_by_permissions

PROGRAM = """
import sys
from impacs.kernel import kernel

@kernel
def double(x):
    return 2 * x

print(double(float(sys.argv[1]) if "." in sys.argv[1] else int(sys.argv[1])), len(double.stats.cache_hits))
"""


def run(folder, cache, number):
    """What the program prints: the answer, and 1 if the kernel was loaded. Then its warnings."""
    (folder / "program.py").write_text(PROGRAM)
    command = [*bound_by_permissions(), sys.executable, folder / "program.py", number]
    environment = os.environ | {"IMPACS_CACHE_DIR": str(cache)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def test_a_read_only_cache_is_used(tmp_path):
    """What it holds is loaded in silence. What it lacks is compiled, with a warning, and not stored."""
    cache = tmp_path / "cache"
    assert run(tmp_path, cache, "2")[0] == "4 0"
    stored = sorted(cache.rglob("*"))
    for path in (cache, *stored):
        path.chmod(0o555)
    assert run(tmp_path, cache, "2") == ("4 1", "")
    answer, warning = run(tmp_path, cache, "2.5")
    assert answer == "5.0 0" and f"cannot write to {cache}" in warning
    assert sorted(cache.rglob("*")) == stored


def test_a_cache_that_cannot_be_made_is_done_without(tmp_path):
    """The kernel still runs, and the user is told how to keep it."""
    answer, warning = run(tmp_path, tmp_path / "program.py" / "cache", "2")
    assert answer == "4 0" and "Set IMPACS_CACHE_DIR" in warning
