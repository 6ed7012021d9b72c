"""Runs the CP-SAT peer in an environment of its own, because OR-Tools pins an older protobuf than IMPACS.

python benchmarks/cpsat/run.py TRIPS.csv --out FOLDER --time-limit 30
"""

import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent


def environment() -> Path:
    """The peer's Python. It is made on first use, and again when the requirements change."""
    folder, requirements = HERE / ".venv", HERE / "requirements.txt"
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    installed = folder / requirements.name
    if not installed.exists() or installed.read_text() != requirements.read_text():
        venv.create(folder, clear=True, with_pip=True)
        subprocess.run(
            [python, "-m", "pip", "install", "-q", "-r", requirements], check=True, stdout=sys.stderr
        )
        installed.write_text(requirements.read_text())
    return python


if __name__ == "__main__":
    sys.exit(subprocess.run([environment(), "-I", HERE / "model.py", *sys.argv[1:]], check=False).returncode)
