"""The tokenizer of the text formats.

It moves a cursor instead of making a list of tokens, so that a table is taken in one step, however long.
"""

import re
from collections.abc import Iterator
from functools import cache

from paretomap.formats.document import CUT_OFF, Document, Place, quote
from paretomap.formats.numbers import parse_numbers
from paretomap.model.errors import ModelError
from paretomap.model.flat import Floats

# An unclosed comment runs to the end of the file; searching for its end again and again would be quadratic.
C_COMMENT = r"//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
STRING = r'"(?:[^"\\]++|\\[\s\S])*+"'
END = ""

_ESCAPE = re.compile(r"\\(\n[ \t]*|.)")
_ESCAPED = {"n": "\n", "t": "\t", '"': '"', "\\": "\\"}
_BRACKET = re.compile(r"[()]")


class Syntax:
    """A format's comments, the character that begins them, and the marks that end a word."""

    def __init__(self, comment: str, lead: str, marks: str) -> None:
        plain = f'[^\\s"{lead}{re.escape(marks)}]'
        self.comment, self.lead = comment, lead
        self.blank = re.compile(rf"(?:\s++|{comment})*+")
        self.word = re.compile(rf"(?:{plain}++|(?!{comment}){lead})++")
        self.token = re.compile(rf"{self.blank.pattern}({STRING}|{self.word.pattern}|\S|\Z)")
        self._string_or_comment = re.compile(rf"({STRING})|{comment}")

    def without_comments(self, text: str) -> str:
        if self.lead not in text:
            return text
        return self._string_or_comment.sub(lambda found: found[1] or " ", text)


@cache
def _run_before(syntax: Syntax, stops: str) -> re.Pattern[str]:
    return re.compile(rf'(?:[^"{syntax.lead}{re.escape(stops)}]++|{STRING}|{syntax.comment}|{syntax.lead})*+')


def unquoted(token: str) -> str:
    if not token.startswith('"'):
        return token
    text = token[1:-1]
    return _ESCAPE.sub(_unescape, text) if "\\" in text else text


def _unescape(found: re.Match[str]) -> str:
    return "" if found[1].startswith("\n") else _ESCAPED.get(found[1], found[0])


class Scanner:
    def __init__(self, document: Document, syntax: Syntax) -> None:
        self.document, self.syntax, self.text = document, syntax, document.text
        self.offset = 0
        self.variable: str | None = None  # named in errors

    def place(self) -> Place:
        """Where the next token begins."""
        return Place(self.document, self._start(), self.variable)

    def at_end(self) -> bool:
        return self._start() == len(self.text)

    def peek(self) -> str:
        """The next token, with the quotes of a string; `END` at the end."""
        return self._next()[1]

    def take(self) -> str:
        found = self._next()
        if found[1] == END:
            raise self.cut_off()
        if found[1] == '"':
            raise self.place().error("a string is never closed; is the file cut off?")
        self.offset = found.end()
        return found[1]

    def accept(self, wanted: str) -> bool:
        """Take the next token if it is this mark or, in any letter case, this keyword."""
        found = self._next()
        if found[1].lower() != wanted:
            return False
        self.offset = found.end()
        return True

    def expect(self, wanted: str) -> None:
        if not self.accept(wanted):
            raise self.unexpected(repr(wanted))

    def name(self, what: str = "a name") -> str:
        """A word or a string."""
        token = self.peek()
        if not (token.startswith('"') or self.syntax.word.match(token)):
            raise self.unexpected(what)
        return unquoted(self.take())

    def names(self, closer: str) -> list[str]:
        """Names up to and including the closing mark. Commas and bars between them are optional."""
        names = []
        while not self.accept(closer):
            if not (self.accept(",") or self.accept("|")):
                names.append(self.name(f"a name or {closer!r}"))
        return names

    def accept_assignment(self) -> bool:
        return self.accept("=") or self.accept(":")

    def attributes(self) -> Iterator[str]:
        """The names, in lower case, in a block of `name = value;`. The caller takes each value."""
        self.expect("{")
        while not self.accept("}"):
            if not self.accept(";"):
                name = self.name("an attribute or '}'")
                self.accept_assignment()
                yield name.lower()

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Take what the pattern matches at the next token."""
        found = pattern.match(self.text, self._start())
        if found:
            self.offset = found.end()
        return found

    def until(self, stops: str) -> str:
        """The text, less comments, before the next of these marks that is outside a string."""
        found = _run_before(self.syntax, stops).match(self.text, self.offset)
        assert found
        self.offset = found.end()
        if self.peek() in (END, '"'):
            self.take()
        return self.syntax.without_comments(found[0])

    def numbers(self) -> Floats:
        """A list of numbers, flat or nested, and the semicolon after it."""
        place = self.place()
        text = self.until(";{}")
        check_brackets(text, place)
        values = parse_numbers(text, place)
        self.end_statement()
        return values

    def end_statement(self) -> None:
        """The last statement of a block may lack its semicolon."""
        if not self.accept(";") and self.peek() != "}":
            raise self.unexpected("';'")

    def skip_statement(self) -> None:
        """Skip past the next semicolon, or past a block in braces."""
        check_brackets(self.until(";{}"), self.place())
        if self.peek() == "{":
            self.skip_block()
        self.accept(";")

    def skip_block(self) -> None:
        self.expect("{")
        depth = 1
        while depth:
            self.until("{}")
            depth += 1 if self.take() == "{" else -1
            self.place().check_limit("nesting", depth, "levels of braces")

    def unexpected(self, wanted: str) -> ModelError:
        token = self.peek()
        if token == END:
            return self.cut_off()
        return self.place().error(f"expected {wanted}, found {quote(token)}")

    def cut_off(self) -> ModelError:
        last = Place(self.document, len(self.text.rstrip()), self.variable)
        return last.error(CUT_OFF)

    def _start(self) -> int:
        blank = self.syntax.blank.match(self.text, self.offset)
        assert blank
        return blank.end()

    def _next(self) -> re.Match[str]:
        found = self.syntax.token.match(self.text, self.offset)
        assert found
        return found


def check_brackets(text: str, place: Place) -> None:
    limit = place.document.limits.nesting
    if text.count("(") <= limit:
        return
    depth = 0
    for bracket in _BRACKET.finditer(text):
        depth += 1 if bracket[0] == "(" else -1
        if depth > limit:
            place.check_limit("nesting", depth, "levels of brackets")
