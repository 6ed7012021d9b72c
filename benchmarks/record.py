"""Copies the accepted schedules that beat their best known values, in the form of benchmarks/records.

    python -m benchmarks.record RECORDS_FOLDER [--out FOLDER]

It replaces a record only by a better one, and prints the command that made each new one.
"""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.command import command_line
from benchmarks.results import Row, markdown
from benchmarks.trial import read_trials


def cut_down(schedule: Path) -> str:
    """A schedule.json with only its objective, and the type, pay and spells of each duty on a line."""
    whole = json.loads(schedule.read_text())
    duties = (
        {
            "type": duty["type"],
            "paid_minutes": duty["paid_minutes"],
            "spells": [{key: spell[key] for key in ("board", "start", "end")} for spell in duty["spells"]],
        }
        for duty in whole["duties"]
    )
    lines = ",\n".join(json.dumps(duty, separators=(",", ":")) for duty in duties)
    return f'{{"objective":{whole["objective"]},"duties":[\n{lines}\n]}}\n'


def keep_records(out: Path, records: Path) -> Iterator[Row]:
    """Write each new record, and say how it was made."""
    for trial in sorted(read_trials(out), key=lambda trial: trial.objective):
        record = records / f"{trial.problem}.json"
        held = json.loads(record.read_text())["objective"] if record.exists() else trial.best_known
        if trial.accepted and held and trial.objective < held:
            records.mkdir(parents=True, exist_ok=True)
            record.write_text(cut_down(trial.schedule_file(out)))
            flags = f"--only {trial.problem}={trial.time_limit:g}" + f" --seeds {trial.seed + 1}" * bool(
                trial.seed
            )
            yield {"File": f"`{record.name}`", "Made by": f"`python -m benchmarks.suite bdsp {flags}`"}


def main() -> None:
    """Keep the new records."""
    parser = command_line(__doc__)
    parser.add_argument("records", type=Path)
    args = parser.parse_args()
    print(markdown(keep_records(args.out, args.records)) or "No new record.")


if __name__ == "__main__":
    main()
