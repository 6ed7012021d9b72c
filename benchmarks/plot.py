"""Draws the gap against time for the trials that benchmarks.suite left in a folder.

python -m benchmarks.plot out/benchmark docs/gap.png
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.trial import medians, read_trials

COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"]  # safe for colour-blind readers


def main() -> None:
    """Draw the median trial of each of the largest problems."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=Path)
    parser.add_argument("picture", type=Path)
    args = parser.parse_args()
    figure = Figure((8, 4.2), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="Seconds", ylabel="Gap to the proven bound")
    largest = list(medians(read_trials(args.trials)).values())[-len(COLOURS) :]
    for trial, colour in zip(largest, COLOURS, strict=False):
        gaps = [max(100 * (1 - bound / value), 0.01) for _, value, bound in trial.trace]
        label = f"{trial.problem}, {trial.pieces:,} pieces"
        axes.step([point[0] for point in trial.trace], gaps, where="post", color=colour, label=label)
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(args.picture, dpi=110)


if __name__ == "__main__":
    main()
