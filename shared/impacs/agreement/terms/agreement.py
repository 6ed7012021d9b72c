"""The whole agreement, and the check that every name in it stands for something."""

from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, Self

from pydantic import Field, model_validator

from impacs.agreement.measures import DRIVING_NAMES, NAMED, REPLACEABLE
from impacs.agreement.terms.clauses import MEMBERSHIPS, Clause, PayStep, Rule
from impacs.agreement.terms.driving import Driving
from impacs.agreement.terms.duty_types import DutyType, SpellRules
from impacs.agreement.terms.own_measures import PAUSE_MEASURES, Formula, PauseKind, Span, Tally
from impacs.agreement.terms.whole_schedule import Costs, Limit
from impacs.agreement.values import Terms
from impacs.model.names import composed


class Agreement(Terms):
    """The rules that make a duty legal, what it costs, and the limits on the whole schedule."""

    name: str = ""
    description: str = ""
    spells: SpellRules = SpellRules()
    type: tuple[DutyType, ...] = Field((), max_length=60)
    tally: tuple[Tally, ...] = ()
    clause: tuple[Clause, ...] = ()
    limit: tuple[Limit, ...] = ()
    costs: Costs = Costs()
    driving: Driving | None = None  # holds for every type; without types, it makes one of its own
    pause: tuple[PauseKind, ...] = Field((), max_length=40)
    span: tuple[Span, ...] = Field((), max_length=20)
    measure: tuple[Formula, ...] = Field((), max_length=100)
    pay: tuple[PayStep, ...] = Field((), max_length=200)

    @property
    def type_names(self) -> tuple[str, ...]:
        """The names of the duty types, in order."""
        return tuple(kind.name for kind in self.type) or ((self.driving.type,) if self.driving else ())

    @property
    def has_stretches(self) -> bool:
        """Whether duties are stretches of one or two spells between mealbreaks, as the thesis forms them."""
        return bool(self.type) and self.spells.mealbreaks and self.spells.max_in_stretch <= 2

    @model_validator(mode="before")
    @classmethod
    def _default_to_no_mealbreaks(cls, data: Any) -> Any:
        spells = data.get("spells") if isinstance(data, dict) else None
        given = spells if isinstance(spells, dict) else dict(spells) if isinstance(spells, SpellRules) else {}
        if given.get("mealbreaks", True) or not isinstance(data.get("type"), list | tuple):
            return data
        none = {"min_mealbreaks": 0, "max_mealbreaks": 0}
        return data | {"type": [none | kind if isinstance(kind, dict) else kind for kind in data["type"]]}

    @model_validator(mode="after")
    def _types_suit(self) -> Self:
        if not self.type_names:
            raise ValueError("an agreement needs at least one [[type]] of duty, or a [driving] section")
        for kind in self.type:
            if kind.max_mealbreaks and not self.spells.mealbreaks:
                raise ValueError(f"the type {kind.name!r} has mealbreaks, and [spells] says there are none")
        _require_distinct([name.lower() for name in self.type_names])
        for limit in self.limit:
            _require((*limit.types, *limit.base), self.type_names, "a limit names the unknown type")
        return self

    @model_validator(mode="after")
    def _pauses_resolve(self) -> Self:
        kinds = [kind.name for kind in self.pause]
        _require_distinct(kinds)
        for i, kind in enumerate(self.pause):
            _require(kind.other_than, kinds[:i], f"pause {kind.name!r} names the later or unknown pause")
        for tally in self.tally:
            _require(tally.less, kinds, f"tally {tally.name!r} names the unknown pause")
        for span in self.span:
            _require(span.pauses, kinds, f"span {span.name!r} names the unknown pause")
        return self

    @model_validator(mode="after")
    def _measures_resolve(self) -> Self:
        own = [f"{kind.name}_{suffix}" for kind in self.pause for suffix in PAUSE_MEASURES]
        own += [*(tally.name for tally in self.tally), *(span.name for span in self.span)]
        fixed = [name for name in NAMED if name not in REPLACEABLE]
        _require_distinct([*fixed, *MEMBERSHIPS, *own, *(formula.name for formula in self.measure)])
        known = [name for name in NAMED if name not in ("cost", "paid")] + own
        known += DRIVING_NAMES if self.driving else ()
        for formula in self.measure:
            owner = f"measure {formula.name!r}"
            for name in formula.measures():
                if name in ("cost", "paid") and name not in known:
                    raise ValueError(f"{owner} is worked out before the pay, so it cannot read {name!r}")
            _require(formula.measures(), known, f"{owner} names the later or unknown measure")
            known.append(formula.name)
        for kind in self.type:
            _require(
                filter(None, [kind.paid_for]), known, f"type {kind.name!r} is paid for the unknown measure"
            )
        for owner, entry in named_rules(self):
            _require(entry.types, self.type_names, f"{owner} names the unknown type")
            _require(entry.measures(), [*known, "cost", "paid"], f"{owner} names the unknown measure")
        for clause in self.clause:
            if clause.pay and clause.pay.basic and "paid" in clause.measures() and "paid" not in known:
                raise ValueError(f"clause {clause.name!r} is basic pay, so it cannot depend on what is paid")
        return self


def named_rules(agreement: Agreement) -> Iterator[tuple[str, Rule]]:
    """The clauses and the steps of pay, each with what a message calls it."""
    yield from ((f"clause {each.name!r}", each) for each in agreement.clause)
    yield from ((f"pay step {each.name!r}", each) for each in agreement.pay)


def type_number(agreement: Agreement, name: str) -> int | None:
    """Where a type stands in the agreement, whatever its letter case and however its accents are encoded."""
    wanted, *names = (composed(each).lower() for each in (name, *agreement.type_names))
    return names.index(wanted) if wanted in names else None


def _require_distinct(names: list[str]) -> None:
    if repeated := sorted(name for name, count in Counter(names).items() if count > 1):
        raise ValueError(f"the name {repeated[0]!r} is already taken")


def _stem(name: str) -> str:
    """What `meals` and `meal_count` have in common."""
    return name.partition("_")[0].removesuffix("s")


def _require(names: Iterable[str], known: Iterable[str], complaint: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            akin = [each for each in choices if _stem(each) == _stem(name)]
            hints = get_close_matches(name, akin, 1) or akin or get_close_matches(name, choices, 1)
            raise ValueError(f"{complaint} {name!r}" + (f"; did you mean {hints[0]!r}?" if hints else ""))
