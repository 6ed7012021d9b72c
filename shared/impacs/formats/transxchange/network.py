"""The stops and garages of all the files together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from impacs.formats.transxchange.document import Document, End
from impacs.timetable.workday import Movement, Stop, unused
from impacs.wording import counted


class Network:
    """`stops` has the `garages` too. A stop with no position is put at the end of its track."""

    def __init__(self, documents: Sequence[Document]) -> None:
        self.stops: dict[str, Stop] = {}
        self._garage_ids: dict[tuple[str, str], str] = {}
        for stop in (stop for document in documents for stop in document.stops.values()):
            if stop.id not in self.stops or (stop.position and not self.stops[stop.id].position):
                self.stops[stop.id] = stop
        self._from_tracks = set[str]()
        for document in documents:
            for id, at in document.track_ends.items():
                if not self.stop(id).position:
                    self.stops[id] = replace(self.stops[id], position=at)
                    self._from_tracks.add(id)
        for document in documents:
            for code in document.garages:
                self.garage(code, document)

    @property
    def garages(self) -> dict[str, None]:
        """The stop ids of the garages, in order."""
        return dict.fromkeys(self._garage_ids.values())

    def stop(self, id: str) -> Stop:
        """A stop. One that no file lists goes by its id."""
        return self.stops.get(id) or self.stops.setdefault(id, Stop(id, id))

    def garage(self, code: str, document: Document) -> str:
        """The stop id of a garage of a file. Two operators may use one code for different garages."""
        garage = document.garages.get(code) or Stop(code, code)
        if (key := (code, garage.name.casefold())) not in self._garage_ids:
            id = self._garage_ids[key] = unused(code, self.stops)
            self.stops[id] = replace(garage, id=id)
        return self._garage_ids[key]

    def far_end(self, end: End, own_garage: str, document: Document) -> str:
        """Where a dead run starts or finishes. If the file does not say, that is the journey's garage."""
        if end.stop:
            return self.stop(end.stop).id
        return self.garage(end.garage or own_garage or next(iter(document.garages), "Garage"), document)

    def notes(self, journeys: Sequence[Movement]) -> Iterator[str]:
        """Says which positions are not the stops' own."""
        termini = {stop for journey in journeys for stop in (journey.origin, journey.destination)}
        if borrowed := termini & self._from_tracks:
            yield (
                f"The files give no position for {counted(borrowed, 'stop')} where trips start or end, so "
                "each is put at the end of its route's track. [[between]] in the settings corrects a time."
            )
