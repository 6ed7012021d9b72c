"""What the deployments have in common: the image's kernels, and a database."""

import subprocess
import sys

import pytest

from tests.support.containers import ROOT
from tests.support.servers import Postgres


@pytest.fixture(scope="session")
def kernels(tmp_path_factory):
    """Takes the Dockerfile's step that compiles them, and gives the folders of those that it reached."""
    folder = tmp_path_factory.mktemp("image")
    (folder / "examples").symlink_to(ROOT / "examples")
    command = [sys.executable, "-m", "tests.deployment.image", folder]
    return set(
        subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.split()
    )


@pytest.fixture(scope="module")
def postgres():
    database = Postgres()
    yield database
    database.remove()
