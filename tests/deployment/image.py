"""The Dockerfile's step that compiles kernels, in one process: python -m tests.deployment.image FOLDER

It is for this processor and the usual cache. It prints the folders of the kernels that were called.
"""

import gc
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from numba.core.dispatcher import Dispatcher

from tests.support.command import ROOT, impacs


def main(folder):
    os.chdir(folder)
    (step,) = re.findall(r"^RUN (python -c .*)", (ROOT / "Dockerfile").read_text().replace("\\\n", ""), re.M)
    for command in map(str.strip, step.split("&&")):
        if command.startswith("python -c"):
            exec(shlex.split(command)[2])
        elif command.startswith("impacs"):
            assert (ran := impacs(command.removeprefix("impacs"))).status == 0, ran.err
        else:
            subprocess.run(command, shell=True, check=True)
    gc.unfreeze()
    called = (each for each in gc.get_objects() if issubclass(type(each), Dispatcher) and each.overloads)
    print(*{Path(each.py_func.__code__.co_filename).parent.name for each in called})


if __name__ == "__main__":
    main(sys.argv[1])
