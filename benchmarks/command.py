"""What the benchmarks' command lines have in common."""

import argparse
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def command_line(description: str | None) -> argparse.ArgumentParser:
    """A parser that has `--out`."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"), help="the folder of results")
    return parser


def name_and_limit(text: str) -> tuple[str, float | None]:
    """Read NAME, or NAME=SECONDS."""
    name, _, seconds = text.partition("=")
    return name, float(seconds) if seconds else None
