"""Parsing SPC text into specs and arguments that remember how they were written."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from x13kit.errors import SpecSyntaxError
from x13kit.spec.tokens import Token, syntax_error, tokenize
from x13kit.spec.values import Value, read_value

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_AFTER_A_SPEC = re.compile(r"(?<=\n\})(?=\n)")
_COMMENT_ON_SAME_LINE = re.compile(r"[ \t]*#[^\n]*")


class Argument(NamedTuple):
    """One ``name=value``. Its four pieces of text, joined, are the source."""

    name: str
    value: Value
    before: str
    label: str
    text: str
    comment: str = ""


class Block(NamedTuple):
    """One ``name{...}``, with the text around its arguments."""

    name: str
    arguments: tuple[Argument, ...]
    before: str
    opening: str
    closing: str


def parse(source: str) -> tuple[tuple[Block, ...], str]:
    """The specs in ``source``, whose lines end in LF, and the text after the last one."""
    *pieces, rest = _AFTER_A_SPEC.split(source)
    with suppress(SpecSyntaxError):  # the whole text gives the error its line
        parsed = [*map(_parse_cached, pieces), _parse_cached(rest)]
        blocks = tuple(block for piece_blocks, _ in parsed for block in piece_blocks)
        if len({block.name for block in blocks}) == len(blocks):
            return blocks, parsed[-1][1]
    return _Parser(source).parse_document()


@lru_cache(maxsize=128)  # most specs of a batch differ only in a few parts
def _parse_cached(piece: str) -> tuple[tuple[Block, ...], str]:
    """Parse a piece of SPC text into its specs and the text after them, with a cache."""
    return _Parser(piece).parse_document()


class _Parser:
    """A cursor over the tokens of SPC text, which hands out the source between them too."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.tokens = tokenize(source)
        self.at = 0
        self.consumed = 0

    def parse_document(self) -> tuple[tuple[Block, ...], str]:
        """Parse the whole source into its specs and the text after the last one."""
        blocks: list[Block] = []
        while self.tokens[self.at].kind != "end":
            blocks.append(self.block([block.name for block in blocks]))
        return tuple(blocks), self.consume_to(len(self.source))

    def consume_to(self, end: int) -> str:
        """Return the source text not yet consumed, up to position ``end``, and move past it."""
        text = self.source[self.consumed : end]
        self.consumed = end
        return text

    def consume_comment(self) -> str:
        """Consume and return the comment that follows on the same line, or ''."""
        match = _COMMENT_ON_SAME_LINE.match(self.source, self.consumed)
        return self.consume_to(match.end()) if match else ""

    def name(self, what: str, follower: str, taken: list[str]) -> Token:
        """Consume a name and the mark ``follower``; raise if it is malformed or already
        ``taken``.
        """
        token = self.tokens[self.at]
        if token.kind != "word" or not _NAME.fullmatch(token.text):
            problem = f"expected the name of {what}, found {token.text[:20]!r}."
        elif self.tokens[self.at + 1].kind != follower:
            problem = f"expected {follower} after {token.text[:20]!r}."
        elif token.text.lower() in taken:
            problem = f"{token.text} is given twice. Merge the two."
        else:
            self.at += 2
            return token
        raise syntax_error(self.source, token.start, problem)

    def block(self, taken: list[str]) -> Block:
        """Parse the next ``name{...}`` spec, whose name must not be among ``taken``."""
        name = self.name("a spec", "{", taken)
        before = self.consume_to(name.start)
        opening = self.consume_to(self.tokens[self.at - 1].end) + self.consume_comment()
        arguments: list[Argument] = []
        while (token := self.tokens[self.at]).kind not in ("}", "end"):
            arguments.append(self.argument([argument.name for argument in arguments]))
        if token.kind == "}":
            self.at += 1
            closing = self.consume_to(token.end) + self.consume_comment()
        else:  # X-13 accepts a missing last brace
            closing = self.consume_to(token.end) + "\n}"
        return Block(name.text.lower(), tuple(arguments), before, opening, closing)

    def argument(self, taken: list[str]) -> Argument:
        """Parse the next ``name=value``, whose name must not be among ``taken``."""
        name = self.name("an argument", "=", taken)
        first = self.at
        while (kind := self.tokens[self.at].kind) not in ("}", "end"):
            if kind == "word" and self.tokens[self.at + 1].kind in ("=", "{"):
                break
            self.at += 1
        tokens = self.tokens[first : self.at]
        if not tokens:
            raise syntax_error(self.source, name.start, f"{name.text} has no value.")
        key = name.text.lower()
        value = read_value(key, tokens, self.source)
        before, label = self.consume_to(name.start), self.consume_to(tokens[0].start)
        return Argument(
            key, value, before, label, self.consume_to(tokens[-1].end), self.consume_comment()
        )
