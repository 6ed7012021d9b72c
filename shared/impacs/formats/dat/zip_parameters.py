"""zip.dat: how to run, the weights of the objective, and the limits on the whole schedule."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from impacs.agreement.terms import Costs, Limit
from impacs.formats.dat.duties import OVERTIME, TYPES
from impacs.formats.dat.lines import Line, Sections
from impacs.model.validate import MAX_RELIEFS
from impacs.problem import RunMode
from impacs.text.findings import Findings, quoted, suggestion

START = "START  ADD-PENALTIES OR TARGET NUMBER OF DUTIES"
COSTS = "COST-OF-DUTY COST-OF-OVER-COVER COST-OF-UNCOVERED-PIECE"
CONSTRAINTS = "EXTRA CONSTRAINTS"
COVER_ALL = "NO UNCOVERED PIECES"
CLASSES = dict(
    zip(("EARLIES", "LATES", "MIDDLES", "SPLITS", "DAYS", "OVERTIME"), (*TYPES, OVERTIME), strict=True)
)
_COUNTED = (*CLASSES, "TOTAL", "JOINUPS")
_SENSES = {"LE": ("at_most",), "GE": ("at_least",), "EQ": ("at_least", "at_most")}
_SIGNS = {"<=": "LE", ">=": "GE", "=": "EQ"}


@dataclass(frozen=True)
class ZipFile:
    """The contents of zip.dat."""

    mode: RunMode = field(default_factory=RunMode)
    costs: Costs = field(default_factory=Costs)
    limits: tuple[Limit, ...] = ()


def parse_zip(text: str, findings: Findings, types: Collection[str]) -> ZipFile:
    """The file's contents, for an agreement with these types of duty."""
    file = Sections(text, findings, (START, COSTS, CONSTRAINTS))
    mode = _mode(file.section(START))
    duty, over_cover, uncovered = _costs(file.section(COSTS))
    lines = list(file.rest())
    if lines and not _covers_all(lines[0]) and not re.search(r"\d|\b(LE|GE)\b|UNCOV", lines[0].text.upper()):
        del lines[0]  # the heading
    limits = [_limit(line, types) for line in lines if not _covers_all(line) and _upper(line) != "NONE"]
    cover_all = any(map(_covers_all, lines))
    costs = Costs(duty=duty, over_cover=over_cover, uncovered_piece=uncovered, cover_all=cover_all)
    return ZipFile(mode, costs, tuple(limit for limit in limits if limit))


def _upper(line: Line) -> str:
    return " ".join(line.words).upper()


def _covers_all(line: Line) -> bool:
    return _upper(line) == COVER_ALL


def _mode(line: Line) -> RunMode:
    first, second = line.exactly(2, "START and either ADD-PENALTIES or the target")
    if len(line.words) != 2:
        return RunMode()
    start = line.whole(first, "START", 4)
    if start == 4:
        target = line.whole(second, "with START 4, the target number of duties", MAX_RELIEFS)
        return RunMode(penalties="after-duties", target_duties=target)
    penalties = line.answer(second)
    return RunMode(stop_at_lp=start in (1, 3), resume=start >= 2, penalties="add" if penalties else "ignore")


def _costs(line: Line) -> list[float]:
    words = re.findall(r"[^\s;]+", line.text)
    if len(words) == 3 and not any(word.endswith(",") for word in words):
        words = [re.sub(r",(?=\d\d?$)", ".", word) for word in words]  # a decimal comma
    else:
        words = line.exactly(3, "the costs of a duty, of over-cover and of an uncovered piece")
    sound = [bool(re.fullmatch(r"[0-9]{1,8}(\.[0-9]*)?|\.[0-9]+", w)) and float(w) <= 1e7 for w in words]
    for word in (word for word, ok in zip(words, sound, strict=True) if not ok):
        line.fault(f"a cost is a plain number from 0 to 10000000, not {quoted(word)}")
    return [float(word) if ok else 0 for word, ok in zip(words, sound, strict=True)]


def _limit(line: Line, types: Collection[str]) -> Limit | None:
    words = re.findall(r"[<>]?=|[^\s<>=]+|[<>]", _upper(line))
    if len(words) != 3 or words[0] == "NO":
        line.fault(f"expected a constraint such as SPLITS LE 3 or {COVER_ALL}, not {quoted(_upper(line))}")
        return None
    name, sense = words[0], _SIGNS.get(words[1], words[1])
    count = line.whole(words[2], "the number of duties", MAX_RELIEFS)
    if name not in _COUNTED:
        line.fault(f"unknown class of duty {quoted(name)}{suggestion(name, _COUNTED)}")
    if sense not in _SENSES:
        line.fault(f"expected LE, GE or EQ, not {quoted(sense)}")
    if name not in _COUNTED or sense not in _SENSES:
        return None
    if name in CLASSES and CLASSES[name] not in types:
        if count and sense != "LE":
            line.fault("overtime pieces are required here, but duties.dat says that none are to be formed")
        return None
    return Limit.model_validate(
        {
            "of": "three_spell_duties" if name == "JOINUPS" else "duties",
            "types": [CLASSES[name]] if name in CLASSES else [],
            **dict.fromkeys(_SENSES[sense], count),
        }
    )
