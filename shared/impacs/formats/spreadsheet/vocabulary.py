"""The words that headings are made of, so that `Dep. Time`, `time_start` and `Abfahrtszeit` are all known."""

import re
from functools import lru_cache
from unicodedata import normalize

Meaning = frozenset[str]

# Each idea, and the words for it without their accents. A phrase that means more than its words is
# written as one word.
_IDEAS = {
    "start": "start starts starting begin begins on first initial beginn anfang anfangs debut inicio inizio",
    "end": "end ends ending finish finishes off last final ende eind einde fin fim fine slut slutt koniec",
    "departure": (
        "departure departures depart departs departing dep dept dpt std etd leave leaves abfahrt abfahrts ab "
        "vertrek salida partenza partida saida avgang avgangs afgang afgangs odjazd odjazdu"
    ),
    "arrival": (
        "arrival arrivals arrive arrives arriving arr arv eta ankunft ankunfts an aankomst arrivee llegada "
        "arrivo chegada ankomst przyjazd przyjazdu"
    ),
    "from": "from origin orig org source src von van desde origen origine origem fran fra da",
    "to": "to until destination dest dst nach bis ziel naar tot bestemming hasta destino destinazione "
    "till til",
    "time": "time times tm t datetime timestamp hhmm zeit uhrzeit heure horaire hora ora orario "
    "tijd tid godzina",
    "place": (
        "place point pt location loc stop station stn node terminal terminus timepoint timingpoint site "
        "position pos term "
        "ort haltestelle halte plaats locatie lieu arret lugar parada fermata luogo localita paragem "
        "plats hallplats przystanek"
    ),
    "name": "name description desc label short naam nom nombre nome namn bezeichnung",
    "board": (
        "board block blk runningboard running rotation working carrun vehicleschedule vehicleduty busduty "
        "vehicletask umlauf umlaufs kurs omloop omlopp vagnomlopp vognlob bloc bloque blocco bloco "
        "diagram tour runningcard busrun vehiclerun fleet servicevoiture turnomacchina brygada"
    ),
    "vehicle": "vehicle veh bus coach car fahrzeug wagen voertuig vehicule voiture vehiculo "
    "veicolo veiculo fordon",
    "duty": "duty run shift dienst turno tjanst serviceagent",
    "crew": "crew driver operator",
    "route": "route rte line linie linien lijn ligne linea linha linje linia ruta",
    "service": "service svc",
    "direction": "direction dir richtung richting sens sentido direzione riktning kierunek",
    "trip": "trip journey leg fahrt rit course viaje corsa viagem tur",
    "piece": "piece spell dienststuck",
    "relief": "relief",
    "event": "event activity task work movement tatigkeit aktivitat activite activiteit actividad attivita",
    "type": "type kind category class group art typ soort tipo",
    "day": "day days tag tages jour jours dia dias giorno dag dagen dags dzien dnia",
    "calendar": (
        "calendar serviceid weekday weekdays dayofweek daysofweek dayoftheweek daysoftheweek dow wochentag "
        "verkehrstag verkehrstage betriebstag kalender calendrier calendario"
    ),
    "operating": "operating operation operational operated",
    "schedule": "schedule timetable pattern period",
    "date": "date datum fecha dato",
    "offset": "offset versatz",
    "day offset": "dayshift nextday aftermidnight plusday plusdays folgetag",
    "garage": "garage depot division yard betriebshof",
    "minutes": "minutes minute mins min",
    "seconds": "seconds secs sec",
    "id": "id ids no nr num number nbr code key ref nummer numero",
    "": "of the at scheduled sched planned plan soll de del du di",
}
_WORDS = {word: tuple(idea.split(" ")) for idea, words in _IDEAS.items() for word in words.split()}
_LONGEST = max(map(len, _WORDS))
_SIDES = {"start", "end", "departure", "arrival", "from", "to"}
_RESPELT = str.maketrans("\xf8\xba\xb0", "orr")  # the Danish o; and the signs for "number" become "nr"
_PASSED_OVER = re.compile("[\u0300-\u036f]|\\b[dl]['\u2019]")  # accents, and the French d' and l'
_BRACKETS = re.compile(r"[(\[].*?[)\]]")


def words_of(text: str) -> list[str]:
    """The words of a heading or a cell, in lower case and without accents. `signOn` is two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:100]).casefold().translate(_RESPELT)
    return re.findall(r"[^\W_]+", _PASSED_OVER.sub("", normalize("NFKD", spaced)))


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """What two spellings of a place or a day have in common."""
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """A heading without case, spaces, punctuation, or a remark in brackets."""
    return "".join(words_of(_BRACKETS.sub("", heading[:100])))


@lru_cache(maxsize=4096)
def ideas(heading: str) -> Meaning:
    """All that a heading says; nothing if one of its words is unknown. Brackets may hold any remark."""
    if not (found := _split(plain(heading))):
        return frozenset()
    remarks = (_split("".join(words_of(remark))) for remark in _BRACKETS.findall(heading[:100]))
    return frozenset(found).union(*remarks) - {""}


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning:
    """The ideas that tell one column from another: `Trip Start Stop No.` means `start place`."""
    said = ideas(heading)
    found = said - {"id", "minutes", "seconds"}
    if not found & _SIDES:
        return found
    found -= {"trip", "event", "piece"}
    return found | {"place"} if "id" in said and found <= _SIDES else found  # a start's code is a place's


def hints(heading: str) -> Meaning:
    """The ideas of a heading's known words, whatever its other words are."""
    return ideas(heading).union(*map(_split, words_of(heading)))


def _split(letters: str) -> list[str]:
    """The ideas of words that are run together."""
    return [idea for word in _fewest_words(letters) for idea in _WORDS[word]]


@lru_cache(maxsize=4096)
def _fewest_words(letters: str) -> tuple[str, ...]:
    """The known words that spell some letters, or none if they cannot be spelt."""
    if letters in _WORDS:
        return (letters,)
    ways = [
        (letters[:length], *rest)
        for length in range(min(len(letters) - 1, _LONGEST), 0, -1)
        if letters[:length] in _WORDS and (rest := _fewest_words(letters[length:]))
    ]
    return min(ways, key=len, default=())
