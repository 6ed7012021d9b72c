"""Writes a pydantic model as TOML that people can go on to edit."""

import json
import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel

from impacs.agreement.values import Minutes
from impacs.model.clock import hours_and_minutes
from impacs.text.toml_model import VERSION_LINE

_READS_TIMES = get_args(Minutes)[1]


def model_to_toml(model: BaseModel, defaults: bool = False) -> str:
    """The text of a model, a table for each of its parts. Default values are left out, unless asked for."""
    lines, tables = [VERSION_LINE], []
    for key, value, timed in _entries(model, defaults):
        if isinstance(value, BaseModel):
            tables += ["", f"[{key}]", *_pairs(value)]
        elif isinstance(value, tuple) and isinstance(value[0], BaseModel):
            tables += [line for entry in value for line in ("", f"[[{key}]]", *_pairs(entry))]
        else:
            lines.append(f"{key} = {toml_value(value, timed)}")
    return "\n".join([*lines, *tables, ""])


def _entries(model: BaseModel, defaults: bool = False) -> Iterator[tuple[str, Any, bool]]:
    """(key, value, whether it is a time) for each field that needs writing."""
    for name, field in type(model).model_fields.items():
        value = getattr(model, name)
        if value != field.get_default(call_default_factory=True) or (
            defaults and value not in (None, "", ())
        ):
            yield (
                field.alias or name,
                value,
                _READS_TIMES in field.metadata or Minutes in get_args(field.annotation),
            )


def _pairs(model: BaseModel) -> list[str]:
    return [f"{key} = {toml_value(value, timed)}" for key, value, timed in _entries(model)]


def toml_value(value: Any, timed: bool = False) -> str:
    """A value on one line. JSON's strings and numbers are TOML too, once delete is escaped."""
    if isinstance(value, BaseModel):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, dict):
        keys = {key: key if re.fullmatch(r"[A-Za-z0-9_]+", key) else toml_value(key) for key in value}
        return f"{{ {', '.join(f'{keys[key]} = {toml_value(each)}' for key, each in value.items())} }}"
    if isinstance(value, tuple):
        return f"[{', '.join(toml_value(each, timed) for each in value)}]"
    if timed and isinstance(value, int) and value >= 60:
        return f'"{hours_and_minutes(value)}"'
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
