"""Parses TOML as people type it, and remembers the line of every key."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from impacs.text.findings import Findings, quoted

KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|\'\'\'.*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?|'''
    r"#[^\n]*|[\w:+-]+|.",
    re.DOTALL,
)
_HINTS = {
    r"(?i)^\s*\[+\s*garage\s*\]": "for several garages, write [[garage]] above each",
    r"[\u201c\u201d\u2018\u2019]": 'use straight quotes, "like these"',
    r"=\s*\d+[/.]\d+[/.]\d": "write a date as 2026-04-22",
    r"(?i)=\s*(yes|no)\s*(#|$)": "write true or false",
    r"=\s*0\d": 'write a time as "7:05"; a number without quotes is minutes, and has no leading zero',
    r"=\s*\d+,\d": "write a decimal point, not a comma",
    r"=\s*(?!true|false)[^\W\d]": "text needs quotes",
    r"^[^=\[]*$": "expected key = value; start a title or a remark with #",
}


@dataclass(frozen=True)
class Document:
    """The data of a TOML file. It is not `whole` if lines had to be left out as unreadable."""

    data: dict[str, Any]
    lines: dict[KeyPath, int]
    whole: bool

    def line(self, path: KeyPath) -> int:
        """The line of a key, or else of the nearest table around it."""
        path = tuple(fold(part) if isinstance(part, str) else part for part in path)
        return next((self.lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self.lines), 0)


def fold(key: str) -> str:
    """A key without regard to letter case, or to what stands between its words."""
    return re.sub(r"[\s-]+", "_", key.strip().lower())


def parse_toml(text: str, findings: Findings) -> Document:
    """Parse a text. A bad line that stands alone is recorded and left out, so that the rest is checked."""
    written = text.split("\n")
    lines = mended(text).split("\n")
    for attempt in range(20):
        try:
            data = tomllib.loads("\n".join(lines))
            return Document(data, _Locator("\n".join(lines)).lines, whole=not attempt)
        except RecursionError:
            raise findings.fatal(0, "brackets are nested too deeply") from None
        except ValueError as error:
            match = re.search(r"\(at line (\d+)", str(error))
            n = int(match[1]) if match else len(text.rstrip().split("\n"))
            hint = next((f": {say}" for sign, say in _HINTS.items() if re.search(sign, lines[n - 1])), "")
            reason = re.sub(r" \(at .*", "", str(error)).replace("Cannot overwrite a value", "given twice")
            cause = f"cannot read {quoted(written[n - 1].strip())} ({reason[:1].lower()}{reason[1:]}){hint}"
            if not match or not _stands_alone(lines[n - 1]):
                break
            findings.fault(n, cause)
            lines[n - 1] = ""
    raise findings.fatal(n, cause)


def mended(text: str) -> str:
    """A text as strict TOML would have it: with its times in quotes, and plain spaces."""
    return "".join(map(_mended, _TOKEN.findall(text.replace("\xa0", " "))))


def _mended(token: str) -> str:
    if re.fullmatch(r"\d+:\d\d(:\d\d)?", token):
        return f'"{token}"'
    if token.lower() in ("true", "false"):
        return token.lower()
    return " " if token.isspace() and token != "\n" else token


def _stands_alone(line: str) -> bool:
    balanced = line.count("[") == line.count("]") and line.count("{") == line.count("}")
    return balanced and '"""' not in line and "'''" not in line and bool(re.match(r"\s*\w", line))


class _Locator:
    """Walks the tokens of a text that is known to be valid, since tomllib keeps no positions."""

    def __init__(self, text: str) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._tokens = list(self._significant(text))[::-1]
        self._entries: Counter[KeyPath] = Counter()
        table: KeyPath = ()
        while self._tokens:
            if self._next() == "[":
                table = self._header()
            elif self._next() == "\n":
                self._tokens.pop()
            else:
                self._value(self._key(table, "="))

    @staticmethod
    def _significant(text: str) -> Iterator[tuple[str, int]]:
        line = 1
        for token in _TOKEN.findall(text + "\n"):
            if token != " " and not token.startswith("#"):
                yield token, line
            line += token.count("\n")

    def _next(self) -> str:
        return self._tokens[-1][0]

    def _key(self, path: KeyPath, end: str) -> KeyPath:
        while self._next() != end:
            token, line = self._tokens.pop()
            if token != ".":
                if path in self._entries and end == "]":
                    path += (self._entries[path] - 1,)
                path += (fold(token.strip("\"'")),)
                self.lines.setdefault(path, line)
        self._tokens.pop()
        return path

    def _header(self) -> KeyPath:
        _, line = self._tokens.pop()
        if self._next() != "[":
            return self._key((), "]")
        self._tokens.pop()
        path = self._key((), "]")
        self._tokens.pop()
        self._entries[path] += 1
        path += (self._entries[path] - 1,)
        self.lines[path] = line
        return path

    def _value(self, path: KeyPath) -> None:
        token, line = self._tokens.pop()
        self.lines.setdefault(path, line)
        if token not in ("[", "{"):
            while self._next() not in (",", "]", "}", "\n"):
                self._tokens.pop()
            return
        index = 0
        while self._next() not in ("]", "}"):
            if self._next() in (",", "\n"):
                self._tokens.pop()
            else:
                self._value((*path, index) if token == "[" else self._key(path, "="))
                index += 1
        self._tokens.pop()
