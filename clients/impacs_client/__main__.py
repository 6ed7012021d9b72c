"""Sets up the process of the `impacs` command, which is also `python -m impacs_client`."""

import atexit
import gc
import io
import os
import signal
import sys


def main() -> None:
    """Run the command line."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        # Libraries turn a KeyboardInterrupt in mid-import into other errors. Searches and servers take over.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and slow the search
    os.environ.setdefault("GRPC_VERBOSITY", "ERROR")  # its chatter would break into the JSON logs
    # Looking for cycles among the objects that imports make would take a fifth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the console cannot show is no reason to fail

    from impacs_client import cli

    cli.main()


if __name__ == "__main__":
    main()
