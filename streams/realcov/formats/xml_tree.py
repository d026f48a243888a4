"""XML as a tree whose elements know their lines, read without entities and to a limited depth."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import errors

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from realcov.formats.reading import Fault

_MAX_DEPTH = 32  # a combined CCSDS message has 7 levels
_DECLARATION = re.compile(r"\A\s*<\?xml[^<>]*\?>")
_CUT_SHORT = {
    errors.codes[errors.XML_ERROR_NO_ELEMENTS],
    errors.codes[errors.XML_ERROR_UNCLOSED_TOKEN],
}


class Element:
    """One element. Its `tag` is in upper case and has no namespace."""

    __slots__ = ("attributes", "children", "end_byte", "line", "start_byte", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int, start_byte: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.start_byte = self.end_byte = start_byte
        self.text = ""
        self.children: list[Element] = []

    def descendants(self) -> Iterator["Element"]:
        """Every element inside this one, in the order of the file."""
        for child in self.children:
            yield child
            if child.children:
                yield from child.descendants()

    def source(self, document: bytes) -> str:
        """The element as it is written in the document that it was parsed from."""
        return document[self.start_byte : document.find(b">", self.end_byte) + 1].decode()


def is_xml(text: str) -> bool:
    return re.match(r"\s*<", text) is not None


def parse(text: str) -> tuple[Element, bytes]:
    """An element that holds the root, and the document's bytes. Raises `Fault` if it is not XML."""
    # The text is decoded already, and may have blank lines before its declaration.
    document = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text).encode()
    builder = _Builder()
    try:
        builder.parser.feed(document)
        builder.parser.close()
    except DefusedXmlException as error:
        raise Fault(builder.expat.CurrentLineNumber, "XML entities are not allowed") from error
    except ParseError as error:
        line, column = error.position
        cause = (
            "it is cut short" if error.code in _CUT_SHORT else f"it breaks at column {column + 1}"
        )
        inside = f", inside <{builder.open[-1].tag:.40}>" * (len(builder.open) > 1)
        raise Fault(line, f"not valid XML: {cause}{inside}") from error
    return builder.open[0], document


class _Builder:
    """The parser's target, which builds the tree."""

    def __init__(self) -> None:
        self.open = [Element("", {}, 1, 0)]
        self._texts: list[str] = []
        self.parser = DefusedXMLParser(target=self)
        self.expat = self.parser.parser

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.expat.CurrentLineNumber
        if len(self.open) > _MAX_DEPTH:
            raise Fault(line, f"the XML is nested over {_MAX_DEPTH} deep")
        name = tag.rpartition("}")[2].upper()
        element = Element(name, attributes, line, self.expat.CurrentByteIndex)
        self.open[-1].children.append(element)
        self.open.append(element)
        self._texts.clear()

    def data(self, text: str) -> None:
        self._texts.append(text)

    def end(self, _tag: str) -> None:
        element = self.open.pop()
        element.end_byte = self.expat.CurrentByteIndex
        if not element.children:
            element.text = "".join(self._texts).strip()
