"""Files that hold one message as protobuf JSON, with a format version."""

import json
import json.scanner
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from impacs.errors import Fault, InputError
from impacs.model.names import composed
from impacs.text.files import read_text
from impacs.text.version import FORMAT_VERSION, VERSION_KEY, version_fault

M = TypeVar("M", bound=Message)

MAX_OBJECTS = 300_000  # a duty has about ten
MAX_VALUES = 1_500_000

_REQUIRED = {
    "Schedule": ["duties"],
    "Relaxation": ["duties", "values"],
    "Duty": ["spells"],
    "Spell": ["board", "end"],
}
_PLAIN = {
    FieldDescriptor.CPPTYPE_INT32: int,
    FieldDescriptor.CPPTYPE_BOOL: bool,
    FieldDescriptor.CPPTYPE_STRING: str,
}
_EXPECTED = {
    FieldDescriptor.CPPTYPE_INT32: "a whole number",
    FieldDescriptor.CPPTYPE_DOUBLE: "a number",
    FieldDescriptor.CPPTYPE_BOOL: "true or false",
    FieldDescriptor.CPPTYPE_STRING: "text",
    FieldDescriptor.CPPTYPE_MESSAGE: "an object",
}


def message_to_json(message: Message) -> str:
    """The text of a file, with the fields in the order of the .proto file."""
    fields = json_format.MessageToDict(
        message, always_print_fields_with_no_presence=True, preserving_proto_field_name=True
    )
    fields[VERSION_KEY] = FORMAT_VERSION
    return json.dumps(_tidy(fields, message.DESCRIPTOR), indent=1, ensure_ascii=False) + "\n"


def _tidy(value: Any, descriptor: Any) -> Any:
    if isinstance(value, dict):
        fields = (field for field in descriptor.fields if field.name in value)
        return {field.name: _tidy(value[field.name], field.message_type) for field in fields}
    if isinstance(value, list):
        return [_tidy(each, descriptor) for each in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def read_message(path: str | Path, kind: type[M]) -> M:
    """Read a file. Unknown keys are passed over, unless they look like a mistyped field."""
    for placed in (False, True):  # to know the places is slow, and only a fault needs one
        (text, top), message = read_object(path, "duties", placed), kind()
        faults = list(_unreadable(top, kind.DESCRIPTOR.name)) or list(islice(_fill(message, top), 100))
        if not faults:
            return message
    raise InputError(Fault(cause, str(path), text.count("\n", 0, at) + 1) for at, cause in faults[:100])


def read_object(path: str | Path, key: str, placed: bool = True) -> tuple[str, "JsonObject"]:
    """The text of a file, and the JSON object that it holds, which is expected to have `key`."""
    text = read_text(Path(path))
    if text.count("{") > MAX_OBJECTS or text.count(",") > MAX_VALUES:
        cause = f"is larger than the limit of {MAX_OBJECTS:,} objects or {MAX_VALUES:,} values"
        raise InputError([Fault(cause, str(path))])
    try:
        top = _parse(text) if placed else json.loads(text, object_pairs_hook=_unplaced)
    except json.JSONDecodeError as error:
        raise InputError([Fault(f"this is not JSON: {error.msg}", str(path), error.lineno)]) from None
    except (RecursionError, ValueError):
        raise InputError([Fault("a number is too long, or the nesting too deep", str(path), 1)]) from None
    if not isinstance(top, JsonObject):
        raise InputError([Fault(f'expected a JSON object with "{key}"', str(path), 1)])
    return text, top


class JsonObject:
    """A JSON object that knows where in the text it, and each of its values, begins."""

    def __init__(self, at: int, entries: list[tuple[str, Any, int]]) -> None:
        self.at, self.entries = at, entries


def _unreadable(top: JsonObject, kind: str) -> Iterator[tuple[int, str]]:
    """A later version, or a file of the other kind, would be read in part and seem whole."""
    if kind == "Relaxation" and "agreement" in (key for key, _, _ in top.entries):
        yield top.at, "this is a schedule, not a saved LP"
    for key, value, at in top.entries:
        if key in (VERSION_KEY, "formatVersion"):
            with suppress(OverflowError, ValueError):  # `_fill` reports what is not a number
                if cause := version_fault(_scalar(FieldDescriptor.CPPTYPE_INT32, value) or 1):
                    yield at, cause
        elif key == "values" and kind == "Schedule":
            yield at, "this is a saved LP, not a schedule"


def _unplaced(pairs: list[tuple[str, Any]]) -> JsonObject:
    return JsonObject(0, [(key, value, 0) for key, value in pairs])


def _parse(text: str) -> Any:
    decoder: Any = json.JSONDecoder()
    parse_pairs = decoder.parse_object

    def parse_object(where: tuple[str, int], strict: bool, scan: Callable[..., Any], *_: Any) -> Any:
        starts = []

        def noting(text: str, at: int) -> Any:
            starts.append(at)
            return scan(text, at)

        pairs, end = parse_pairs(where, strict, noting, None, list)
        return JsonObject(where[1], [(k, v, at) for (k, v), at in zip(pairs, starts, strict=True)]), end

    decoder.parse_object = parse_object
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    return decoder.decode(text)


def _fill(message: Any, source: JsonObject) -> Iterator[tuple[int, str]]:
    """Copy an object into a message, yielding the place and cause of each fault."""
    descriptor = message.DESCRIPTOR
    fields, seen = _fields(descriptor), set()
    for key, value, at in source.entries:
        if key not in fields:
            given = {key for key, _, _ in source.entries}
            absent = [name for name in descriptor.fields_by_name if name not in given]
            if hints := get_close_matches(key.lower(), absent, 1, 0.8):
                seen.add(hints[0])
                yield at, f'unknown key "{key}"; did you mean "{hints[0]}"?'
        elif fields[key].name in seen:
            yield at, f'"{key}" is given twice'
        elif value is not None:
            seen.add(fields[key].name)
            if type(value) is fields[key].plain:
                with suppress(ValueError):  # or else `_set` says what is wrong
                    setattr(message, fields[key].name, composed(value) if type(value) is str else value)
                    continue
            yield from _set(message, fields[key], value, at)
    for name in _REQUIRED.get(descriptor.name, ()):
        if name not in seen:
            yield source.at, f'the {descriptor.name.lower()} has no "{name}"'


class _Field(NamedTuple):
    """What a descriptor says, which is slow to ask. A value of the type `plain` needs no converting."""

    name: str
    is_repeated: bool
    message_type: Any
    cpp_type: int
    plain: type | None


@cache
def _fields(descriptor: Any) -> dict[str, _Field]:
    return {
        key: _Field(
            each.name,
            each.is_repeated,
            each.message_type,
            each.cpp_type,
            None if each.is_repeated else _PLAIN.get(each.cpp_type),
        )
        for key, each in {**descriptor.fields_by_camelcase_name, **descriptor.fields_by_name}.items()
    }


def _set(message: Any, field: _Field, value: Any, at: int) -> Iterator[tuple[int, str]]:
    if field.is_repeated and not isinstance(value, list):
        yield at, f'"{field.name}" must be a list'
        return
    target = getattr(message, field.name)
    for each in value if field.is_repeated else [value]:
        if field.message_type and isinstance(each, JsonObject):
            yield from _fill(target.add() if field.is_repeated else target, each)
            continue
        try:
            if field.is_repeated:
                target.append(_scalar(field.cpp_type, each))
            else:
                setattr(message, field.name, _scalar(field.cpp_type, each))
        except (OverflowError, TypeError, ValueError):
            found = "" if isinstance(each, JsonObject | list) else f", not {json.dumps(each)[:40]}"
            yield at, f'"{field.name}" must be {_EXPECTED[field.cpp_type]}{found}'


def _scalar(kind: int, value: Any) -> Any:
    if kind == FieldDescriptor.CPPTYPE_BOOL and isinstance(value, bool):
        return value
    if kind == FieldDescriptor.CPPTYPE_STRING and type(value) in (str, int):
        return composed(str(value))  # people write running numbers without quotes
    if type(value) in (str, int, float) and math.isfinite(number := float(value)):
        if kind == FieldDescriptor.CPPTYPE_DOUBLE:
            return number
        if kind == FieldDescriptor.CPPTYPE_INT32 and number.is_integer():
            return int(number)
    raise ValueError(value)
