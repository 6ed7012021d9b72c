"""Loads a TOML document into a pydantic model, with faults that name the line and suggest a spelling."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from impacs.text.findings import Findings, quoted, suggestion
from impacs.text.toml_text import Document, KeyPath, fold, parse_toml
from impacs.text.version import FORMAT_VERSION, VERSION_KEY, version_fault

VERSION_LINE = f"{VERSION_KEY} = {FORMAT_VERSION}"
Model = TypeVar("Model", bound=BaseModel)

_CAUSES = {
    "missing": "is missing",
    "model_type": "should be a table of keys and values",
    "dict_type": "should be a table of keys and values",
    "tuple_type": "should be a list in [brackets]",
    "string_type": "should be text in quotes",
    "string_too_short": "should not be empty",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
}


def parse_model(text: str, model: type[Model], source: str, findings: Findings | None = None) -> Model:
    """A TOML text as a model. Raises an InputError with every fault."""
    loader = Loader(text, (findings or Findings()).of(source))
    try:
        loaded = model.model_validate(loader.tidy(model))
    except ValidationError as error:
        loader.report(error.errors())
    loader.findings.check()
    return loaded


class Loader:
    """Takes a document to the data that a model expects. What cannot be taken is recorded and left out."""

    def __init__(self, text: str, findings: Findings) -> None:
        self.findings = findings
        self.document: Document
        with findings.gathering():
            self.document = parse_toml(text, findings)
        if not hasattr(self, "document"):
            findings.check()
        self._spoilt: set[KeyPath] = set()
        self._top_keys: set[str] = set()

    def tidy(self, model: type[BaseModel]) -> dict[str, Any]:
        """The data, with its keys and choices spelt as the model spells them."""
        data = dict(self.document.data)
        for key in [key for key in data if fold(key) == VERSION_KEY]:
            if cause := version_fault(data.pop(key)):
                raise self.findings.fatal(self.document.line((key,)), cause)
        self._top_keys = set(model.model_fields)
        return self._table(data, model, ())

    def report(self, errors: list[ErrorDetails]) -> None:
        """Record the model's errors, but for those that only follow from something left out."""
        for error in errors:
            path, kind = error["loc"], error["type"]
            if kind == "too_short" and error["input"]:  # its entries have their own errors
                continue
            table = path[:-1] if kind == "missing" else path
            of_table = kind == "missing" or (kind == "value_error" and isinstance(error["input"], dict))
            if not (of_table and (table in self._spoilt or not self.document.whole)):
                self._fault(path, cause_of(error))

    def _fault(self, path: KeyPath, cause: str) -> None:
        path = tuple(part.strip("[]") if isinstance(part, str) else part for part in path)
        name = ".".join(part for part in path if isinstance(part, str))
        self.findings.fault(self.document.line(path), f"{name}: {cause}" if name else cause)

    def _reject(self, path: KeyPath, cause: str) -> None:
        self._fault(path, cause)
        self._spoilt.update(path[:n] for n in range(len(path)))

    def _table(self, data: dict[str, Any], model: type[BaseModel], path: KeyPath) -> dict[str, Any]:
        fields = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
        table: dict[str, Any] = {}
        for written, value in data.items():
            key = fold(written)
            if isinstance(value, list) and f"[[{key}]]" in fields:  # [key] and [[key]] are different fields
                key = f"[[{key}]]"
            if key not in fields:
                self._reject(
                    (*path, written), f"unknown key{self._hint(key, model, path) or suggestion(key, fields)}"
                )
            elif key in table:
                self._reject((*path, written), "is given twice")
            elif (tidied := self._value(value, fields[key], (*path, key))) is not None:
                table[key] = tidied
        return table

    def _hint(self, key: str, model: type[BaseModel], path: KeyPath) -> str:
        """A line that is added at the end of a file falls into its last table."""
        if path and key in self._top_keys and not get_close_matches(key, model.model_fields):
            return "; it belongs at the top of the file, before any [table]"
        return _home(key, model)

    def _value(self, value: Any, annotation: Any, path: KeyPath) -> Any:
        kind = _bare(annotation)
        origin, arguments = get_origin(kind), get_args(kind)
        if isinstance(value, dict) and _is_model(kind):
            return self._table(value, kind, path)
        if isinstance(value, dict) and origin is dict:
            entries = {key: self._value(each, arguments[1], (*path, key)) for key, each in value.items()}
            return {key: each for key, each in entries.items() if each is not None}
        if origin is list or (origin is tuple and arguments[1:] == (...,)):
            items = value if isinstance(value, list) else [value]
            tidied = [self._value(item, arguments[0], (*path, i)) for i, item in enumerate(items)]
            return None if None in tidied else tidied
        if origin is Literal and isinstance(value, str):
            choices = {fold(str(choice)): choice for choice in arguments}
            if fold(value) not in choices:
                self._reject(path, f"unknown value {quoted(value)}{suggestion(value, map(str, arguments))}")
            return choices.get(fold(value))
        return self._number(value, kind, path) if kind in (int, float) else value

    def _number(self, value: Any, kind: type, path: KeyPath) -> Any:
        if isinstance(value, bool):
            self._reject(path, "should be a number or a time, not true or false")
        elif isinstance(value, float) and kind is int:
            self._reject(path, f'{value} is not a whole number; if it is a time, write it as in "4:30"')
        elif isinstance(value, str) and re.fullmatch(
            r"0\d[0-5]\d" if kind is float else r"\d\d[0-5]\d", value
        ):
            return f"{value[:2]}:{value[2:]}"
        else:
            return value
        return None


def cause_of(error: ErrorDetails) -> str:
    """One of pydantic's errors, in plain words."""
    return _CAUSES.get(error["type"]) or error["msg"].removeprefix("Value error, ").removeprefix("Input ")


def _bare(annotation: Any) -> Any:
    """A type without its constraints, and without None."""
    origin, arguments = get_origin(annotation), [a for a in get_args(annotation) if a is not NoneType]
    if origin is Annotated or (origin in (Union, UnionType) and len(arguments) == 1):
        return _bare(arguments[0])
    return annotation


def _is_model(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def _home(key: str, model: type[BaseModel]) -> str:
    """Says which table a key belongs in, if it is one of those within this one."""
    return next((f"; it belongs under {header}" for header in _headers(key, model)), "")


def _headers(key: str, model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        kind = _bare(field.annotation)
        listed = get_origin(kind) is tuple
        inner = _bare(get_args(kind)[0]) if listed else kind
        if _is_model(inner) and key in inner.model_fields:
            yield f"[[{(field.alias or name).strip('[]')}]]" if listed else f"[{name}]"
