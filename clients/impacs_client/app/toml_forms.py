"""A TOML file as a form: the schema of its fields, its values, and changes that keep the user's comments."""

import json
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

import tomlkit
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from impacs.agreement.values import Minutes
from impacs.errors import InputError
from impacs.text.findings import Findings
from impacs.text.toml_model import Loader
from impacs.text.toml_text import fold, mended

_READS_TIMES = get_args(Minutes)[1].func


@dataclass(frozen=True)
class Change:
    """Set a key or an entry of a list, or with no `value` remove it. The index after a list's last adds."""

    path: tuple[str | int, ...]
    value: Any = None


class _Schema(GenerateJsonSchema):
    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        is_time = schema["function"]["function"] is _READS_TIMES
        return super().function_before_schema(schema) | ({"format": "minutes"} if is_time else {})


@cache
def schema_of(model: type[BaseModel]) -> dict[str, Any]:
    """The JSON Schema of a file's keys. The format "minutes" marks those that may also be written H:MM."""
    return model.model_json_schema(schema_generator=_Schema)


def values_of(text: str, model: type[BaseModel]) -> Any:
    """What a text says, as JSON, with its keys spelt as the schema spells them."""
    try:
        data = Loader(text, Findings()).tidy(model)
    except InputError:
        return {}
    return json.loads(json.dumps(data, default=str), parse_constant=str)


def changed(text: str, changes: Iterable[Change]) -> str:
    """The text with changes made, and all else as it was."""
    try:
        document = tomlkit.parse(mended(text))
        for change in changes:
            _make(document, change.path, change.value)
        result = tomlkit.dumps(document)
        tomllib.loads(result)
    except (TOMLKitError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"correct the text before changing it in the form: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("the change does not fit what the file holds") from None
    return result


def _make(container: Any, path: Sequence[str | int], value: Any) -> None:
    key, *deeper = path
    if isinstance(key, str):
        key = key.strip("[]")  # the schema tells [[garage]] from [garage]
        key = next((written for written in container if key in (written, fold(written))), key)
        there = key in container
    else:
        there = 0 <= key < len(container)
        if not there and key != len(container):
            raise IndexError(key)
    if value is None and not there:
        return
    if deeper and there:
        _make(container[key], deeper, value)
        if isinstance(container[key], AoT) and not container[key]:
            del container[key]
    elif value is None:
        del container[key]
    else:
        for step in reversed(deeper):
            value = {step: value} if isinstance(step, str) else [value]
        item = _item(value, inline=isinstance(container, Array | InlineTable) or not _is_top(container, key))
        if there or isinstance(key, str):
            container[key] = item
        else:
            container.append(item)


def _is_top(container: Any, key: str | int) -> bool:
    """Only the top of a file, and its lists of tables, hold tables with headings of their own."""
    return isinstance(container, tomlkit.TOMLDocument | AoT)


def _item(value: Any, inline: bool) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table() if inline else tomlkit.table()
        table.update({key: _item(each, True) for key, each in value.items() if each is not None})
        return table
    if isinstance(value, list):
        as_tables = not inline and value and all(isinstance(each, dict) for each in value)
        listed = tomlkit.aot() if as_tables else tomlkit.array()
        for each in value:
            listed.append(_item(each, not as_tables))
        return listed
    return value
