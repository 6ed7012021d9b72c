"""Lists what is public in Python and on the command line, one promise to a line.

A compatible change only adds lines. To record them: python -m tests.client.surface
"""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import pydantic
import typer.main

import impacs_client
from impacs_client import cli, remote

RECORD = Path(__file__).with_name("surface.txt")
# docs/compatibility.md says that these are not public.
INTERNAL = {
    "Start.reached",
    "BusSchedule.day",
    "BusSchedule.blocking",
    "Duty.demerit",
    "Travel.min_mealbreak",
    "Travel.paid_mealbreak",
    "Travel.rides",
    "Travel.min_change",
    "Journey.by",
    "Week.duty",
}


def public_names():
    """Each public object of Python, by its name."""
    return {name: getattr(module, name) for module in (impacs_client, remote) for name in module.__all__}


def members(kind):
    """The names of the public fields, properties and methods of a class."""
    if issubclass(kind, pydantic.BaseModel):
        return []  # the keys of the TOML file
    ours = [base for base in kind.__mro__ if base.__module__.startswith("impacs")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(n for n in names if not n.startswith("_") and f"{kind.__name__}.{n}" not in INTERNAL)


def commands(command=None, words="impacs"):
    """Each command, with the words that call it."""
    command = command or typer.main.get_command(cli.app)
    yield words, command
    for name, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{words} {name}")


def promises():
    """Every line of the listing."""
    lines = {
        f"from {module.__name__} import {name}"
        for module in (impacs_client, remote)
        for name in module.__all__
    }
    for name, value in public_names().items():
        if inspect.isfunction(value):
            lines.update(function_promises(name, value))
        elif inspect.isclass(value):
            lines.update(_class(name, value))
        else:
            lines.update(f"{name} may be {each.__name__}" for each in typing.get_args(value))
    for words, command in commands():
        lines.update(_command(words, command))
    return lines


def function_promises(name, function):
    """What must be given is one line, so that requiring more changes it."""
    signature = inspect.signature(function)
    given = [p for p in signature.parameters.values() if p.name != "self"]
    required = ", ".join(p.name for p in given if p.default is p.empty and p.kind is not p.VAR_POSITIONAL)
    yield f"{name}({required})" + (
        "" if inspect.isclass(function) else f" -> {_type(signature.return_annotation)}"
    )
    for place, each in enumerate(given, 1):
        where = "by name" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        default = "" if each.default is each.empty else f"={each.default!r}"
        if f"{name}.{each.name}" not in INTERNAL:
            yield f"{name} takes {'*' * (each.kind is each.VAR_POSITIONAL)}{each.name}{default} {where}"


def _class(name, kind):
    if issubclass(kind, pydantic.BaseModel):
        yield from _keys(name, kind)
    elif issubclass(kind, Exception):
        yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-2])
    elif typing.Protocol not in kind.__bases__:
        yield from function_promises(name, kind)
    else:  # users write these, so another method would break them
        yield f"{name} needs {', '.join(members(kind))}"
    types = (
        {each.name: each.type for each in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else {}
    )
    for member in members(kind):
        value = getattr(kind, member, None)
        if member in types:
            yield f"{name}.{member}: {_type(types[member])}"
        elif isinstance(value, property):
            yield f"{name}.{member}: {_type(value.fget.__annotations__['return'])}"
        else:
            yield from function_promises(f"{name}.{member}", value)


def _keys(name, kind):
    if inspect.isclass(kind) and issubclass(kind, pydantic.BaseModel):
        for key, field in kind.model_fields.items():
            yield f"{name}.{key}"
            yield from _keys(f"{name}.{key}", field.annotation)
    else:
        for each in typing.get_args(kind):
            yield from _keys(name, each)


def _type(annotation):
    text = annotation.__name__ if isinstance(annotation, type) else str(annotation)
    return re.sub(r"\b(\w+\.)+", "", text)


def _command(words, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    labels = {each.name: each.opts[0] for each in command.params}
    labels |= {each.name: f"argument {place}" for place, each in enumerate(arguments, 1)}
    required = sorted(labels[each.name] for each in command.params if each.required)
    yield f"{words} needs {', '.join(required) or 'nothing'}"
    for each in command.params:
        label = f"{words} {labels[each.name]}"
        many = " ..." * (each.multiple or each.nargs == -1)
        yield label + many + ("" if each.default in (None, "") else f" = {each.default}")
        yield from (f"{words} {other}" for other in each.secondary_opts)
        yield from (f"{label} may be {choice}" for choice in each.type_descriptor.choices or ())
        yield from (f"{label} reads {variable}" for variable in [each.envvar] if variable)


def recorded():
    """The promises that have been made."""
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":  # it only ever adds
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | promises())), encoding="utf-8")
