"""The geometry and colours of the report's charts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, count, groupby

from impacs.model.clock import time_of_day
from impacs.model.schedule import Period
from impacs_services.rendering.day import Bus, Day, relief_caption, span

COLOURS = 9  # .c0 to .c8 in palette.css
_LETTER = 6.2  # pixels


@dataclass(frozen=True)
class Scale:
    """Places times across a chart, which stretches with the window but is seldom under `pixels` wide."""

    hours: Period
    pixels: int

    @property
    def minutes(self) -> int:
        """The length of the axis."""
        return self.hours.end - self.hours.start

    def at(self, time: int) -> str:
        """How far across a time is."""
        return self.length(self.hours.start, time)

    def length(self, start: int, end: int) -> str:
        """How wide a period is."""
        return f"{100 * max(end - start, 0) / self.minutes:.2f}%"

    def marks(self) -> range:
        """The hours that have room for a label."""
        return range(self.hours.start, self.hours.end + 1, 60 * (1 + self.minutes * 24 // (60 * self.pixels)))

    def letters(self, start: int, end: int) -> int:
        """How many letters fit into a period."""
        return int(((end - start) * self.pixels / self.minutes - 2) / _LETTER)

    def label(self, name: str, start: int, end: int) -> str:
        """As much of a name as fits. Long names tend to differ at the end, so that is what is kept."""
        room = self.letters(start, end)
        return name if len(name) <= room else "…" + name[2 - room :] if room >= 5 else ""

    def ticks(self, bus: Bus) -> str:
        """A path, in minutes across, that marks each relief opportunity."""
        return "".join(f"M{time - self.hours.start} 0v1" for time in bus.opportunities())

    def captions(self, day: Day, bus: Bus) -> Iterator[tuple[int, str]]:
        """The time and point of each changeover, and of each board's ends, as far as there is room."""
        starts = [(cover.start, cover.point) for cover in bus.covers if not cover.stand_by]
        reliefs = sorted(starts + day.returns(bus))
        limits = [time for time, _ in reliefs[1:]] + [self.hours.end + 45]
        for (time, code), limit in zip(reliefs, limits, strict=True):
            fitting = (
                text
                for text in (relief_caption(time, code), time_of_day(time))
                if len(text) <= self.letters(time, limit)
            )
            if text := next(fitting, ""):
                yield time, text


def colours(day: Day) -> list[int]:
    """A colour for each entry: unlike those of the duties near it on a bus, and otherwise in rotation."""
    nearby: list[list[tuple[int, int]]] = [[] for _ in day.entries]
    for bus in day.graph:
        numbers = [cover.entry.number for cover in bus.covers if cover.entry]
        for apart, weight in ((1, 1000), (2, 1), (3, 1)):
            for a, b in zip(numbers, numbers[apart:], strict=False):
                if a != b:
                    nearby[max(a, b)].append((min(a, b), weight))
    chosen: list[int] = []
    used = [0] * COLOURS
    for earlier in nearby:
        clashes = [0] * COLOURS
        for other, weight in earlier:
            clashes[chosen[other]] += weight
        chosen.append(min(zip(clashes, used, range(COLOURS), strict=True))[2])
        used[chosen[-1]] += 1
    return chosen


@dataclass(frozen=True)
class Curve:
    """How many there are of something in each minute from `start`."""

    name: str
    start: int
    counts: list[int]

    @property
    def peak(self) -> int:
        """The most at once."""
        return max(self.counts)

    @property
    def peak_time(self) -> int:
        """When the peak is first reached."""
        return self.start + self.counts.index(self.peak)

    def path(self) -> str:
        """Steps in minutes across, and in counts up from zero."""
        steps = (f"V{-value}h{len(list(run))}" for value, run in groupby(self.counts))
        return f"M0 0{''.join(steps)}V0"


def curves(day: Day) -> list[Curve]:
    """The buses that are out, the crews at work, and those on a break from their buses, through the day."""
    hours = day.hours()
    away = (Period(each.start, each.end) for entry in day.entries for each in entry.breaks_away)
    resting = _counts(away, hours)
    signed_on = _counts((Period(duty.sign_on, duty.sign_off) for duty in day.schedule.duties), hours)
    return [
        Curve("Buses out", hours.start, _counts(map(span, day.buses.boards), hours)),
        Curve("Crews at work", hours.start, [a - b for a, b in zip(signed_on, resting, strict=True)]),
        Curve("Crews on a break", hours.start, resting),
    ]


def _counts(periods: Iterable[Period], hours: Period) -> list[int]:
    changes = [0] * (hours.end - hours.start + 1)
    for period in periods:
        if hours.start <= period.start < period.end <= hours.end:
            changes[period.start - hours.start] += 1
            changes[period.end - hours.start] -= 1
    return list(accumulate(changes[:-1]))


def levels(peak: int) -> range:
    """Round numbers for the upright axis: at most five steps, from zero to above the peak."""
    step = next(n * 10**power for power in count() for n in (1, 2, 5) if 5 * n * 10**power > peak)
    return range(0, peak + step + 1, step)
