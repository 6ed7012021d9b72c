"""Streams an XML file through Expat, and hands over one small tree of elements at a time.

A document type is refused, so no entity is ever defined, expanded or fetched.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from xml.parsers import expat

from impacs.model.names import composed
from impacs.text.findings import MOST_FAULTS, Findings

MAX_DEPTH = 40
MAX_RECORD_ELEMENTS = 200_000
MAX_TOKEN_CHARACTERS = 1 << 20  # of one tag, comment or value


class Element:
    """An element, by its name without a namespace."""

    __slots__ = ("attributes", "children", "content", "line", "name")

    def __init__(self, name: str, attributes: dict[str, str], line: int) -> None:
        self.name, self.attributes, self.line = name, attributes, line
        self.children: list[Element] = []
        self.content = ""

    def all(self, *path: str) -> list["Element"]:
        """The elements at the end of a path of names."""
        found = [self]
        for name in path:
            found = [child for each in found for child in each.children if child.name == name]
        return found

    def find(self, *path: str) -> "Element | None":
        """The first of them."""
        return next(iter(self.all(*path)), None)

    def text(self, *path: str) -> str:
        """The text of the first of them, with plain spaces; or nothing."""
        found = self.find(*path)
        return composed(" ".join(found.content.split())) if found else ""

    def attribute(self, name: str) -> str:
        """An attribute, trimmed; or nothing."""
        return composed(self.attributes.get(name, "").strip())


class OtherRoot(Exception):
    """The document is of another kind."""


Handlers = Mapping[str, Callable[[Element], None]]


def parse(chunks: Iterable[str], root: str, handlers: Handlers, findings: Findings) -> None:
    """Call the handler of each outermost element that has one. The root's gets it without its content."""
    parser = expat.ParserCreate(namespace_separator=" ")
    builder = _Builder(parser, root, handlers, findings)
    fed = 0
    try:
        for chunk in _from_first_tag(chunks, builder):
            parser.Parse(chunk, False)
            fed += len(chunk.encode())
            if fed - parser.CurrentByteIndex > MAX_TOKEN_CHARACTERS:
                raise findings.fatal(builder.line, "a tag or a comment is far too long, or is not closed")
            if len(findings.faults) > 10 * MOST_FAULTS:
                findings.check()
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
            cause = "it ends too soon, as if it were cut short"
        raise findings.fatal(error.lineno + builder.lines_above, f"is not sound XML: {cause}") from None


def _from_first_tag(chunks: Iterable[str], builder: "_Builder") -> Iterator[str]:
    """XML allows nothing before its declaration, but editors leave blank lines there."""
    rest = iter(chunks)
    first = next(rest, "")
    builder.lines_above = first[: len(first) - len(first.lstrip())].count("\n")
    yield first.lstrip()
    yield from rest


class _Builder:
    """Expat's handlers. Only the elements of the present record are kept."""

    def __init__(
        self, parser: expat.XMLParserType, root: str, handlers: Handlers, findings: Findings
    ) -> None:
        self._parser, self._root, self._handlers, self._findings = parser, root, handlers, findings
        self._open: list[Element] = []
        self._depth = self._elements = self.lines_above = 0
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = self._refuse_doctype

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self.lines_above

    def _start(self, qualified: str, attributes: dict[str, str]) -> None:
        name = qualified.rpartition(" ")[2]
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._findings.fatal(self.line, f"elements are nested deeper than the limit of {MAX_DEPTH}")
        if self._open:
            self._add(Element(name, attributes, self.line))
        elif self._depth == 1:
            if name != self._root:
                raise OtherRoot(name)
            self._handlers[name](Element(name, attributes, self.line))
        elif name in self._handlers and name != self._root:
            self._open.append(Element(name, attributes, self.line))
            self._elements = 1

    def _add(self, element: Element) -> None:
        parent = self._open[-1]
        if parent.name == "Mapping":
            # Most of a file is the points of its tracks, and only their ends are used.
            del parent.children[1:]
        elif len(self._open) < 3 or self._open[2].name != "Mapping":
            self._elements += 1
        if self._elements > MAX_RECORD_ELEMENTS or len(parent.children) > MAX_RECORD_ELEMENTS:
            record = self._open[0]
            cause = f"this {record.name} holds more than the limit of {MAX_RECORD_ELEMENTS:,} elements"
            raise self._findings.fatal(record.line, cause)
        parent.children.append(element)
        self._open.append(element)

    def _end(self, qualified: str) -> None:
        self._depth -= 1
        if self._open:
            element = self._open.pop()
            if not self._open:
                self._handlers[element.name](element)

    def _characters(self, text: str) -> None:
        if self._open and not (element := self._open[-1]).children:
            element.content += text
            if len(element.content) > MAX_TOKEN_CHARACTERS:
                raise self._findings.fatal(element.line, f"the value of {element.name} is far too long")

    def _refuse_doctype(self, *declaration: object) -> None:
        cause = "has a DOCTYPE, which TransXChange does not use; entities are never expanded, so remove it"
        raise self._findings.fatal(self.line, cause)
