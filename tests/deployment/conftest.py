"""What the deployments have in common: the image's kernels, and a database."""

import re
import subprocess
import sys

import pytest

from tests.support.containers import ROOT
from tests.support.servers import Postgres


@pytest.fixture(scope="session")
def kernels():
    """Runs the Dockerfile's step that compiles them, though for this processor and into the usual cache."""
    (step,) = re.findall(r'python -c "(.*)"', (ROOT / "Dockerfile").read_text())
    subprocess.run([sys.executable, "-c", step], check=True)


@pytest.fixture(scope="module")
def postgres():
    database = Postgres()
    yield database
    database.remove()
