"""XML as a small tree with line numbers, parsed by expat with no entities and nothing fetched."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from paretomap.formats.document import CUT_OFF, Document, Place, quote

# The text is decoded already, and XML forbids a declaration in capitals (JavaBayes) or after a comment.
_DECLARATION = re.compile(r"\A(?:\s++|<!--.*?-->)*+<\?xml\s[^>]*+>", re.IGNORECASE | re.DOTALL)
# aGrUM writes comments with one dash. Real comments and CDATA are matched only to be stepped over.
_ONE_DASH_COMMENT = re.compile(
    r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|(<!-[^<]*?->)",
    re.DOTALL,
)
_EARLY_ENDS = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


@dataclass(slots=True)
class Element:
    """Tags and attribute names are in lower case, without their namespace prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def first(self, *tags: str) -> "Element | None":
        return next((child for child in self.children if child.tag in tags), None)

    def text_of(self, *tags: str) -> str:
        child = self.first(*tags)
        return child.text if child else ""

    def place(self, document: Document, variable: str | None = None) -> Place:
        return Place(document, 0, variable, self.line)


def parse_xml(document: Document) -> Element:
    """The root element."""
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), document.text)
    text = _ONE_DASH_COMMENT.sub(lambda found: "\n" * found[0].count("\n") if found[1] else found[0], text)
    builder = _Builder(document)
    try:
        builder.parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        cause = CUT_OFF
        if error.code not in _EARLY_ENDS:
            cause = f"the XML is broken: {expat.ErrorString(error.code)}"
        raise builder.place(error.lineno).error(cause) from None
    return builder.open[0].children[0]


class _Builder:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.open = [Element("", {}, 1)]
        parser = self.parser = expat.ParserCreate("utf-8")
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        parser.buffer_text = True
        parser.specified_attributes = True  # defaults from a DTD would multiply, as entities do
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: self.open.pop()
        parser.CharacterDataHandler = lambda text: self.open[-1].pieces.append(text)
        parser.CommentHandler = self._comment
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def place(self, line: int | None = None) -> Place:
        """The current line, in the variable that the open elements are about."""
        names = (element.attributes.get("id") or element.text_of("name", "for") for element in self.open[3:])
        return Place(self.document, 0, next(filter(None, names), None), line or self.parser.CurrentLineNumber)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) > self.document.limits.nesting:
            self.place().check_limit("nesting", len(self.open), "levels of elements")
        plain = {_plain(name): value for name, value in attributes.items()}
        element = Element(_plain(tag), plain, self.parser.CurrentLineNumber)
        self.open[-1].children.append(element)
        self.open.append(element)

    def _comment(self, _: str) -> None:
        if self.open[-1].tag == "table":  # the numbers on its two sides are not one number
            self.open[-1].pieces.append(" ")

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self.place().error(f"the XML entity {quote(name)} is refused: the limit on entities is 0")


def _plain(name: str) -> str:
    return name.rpartition(":")[2].lower()
