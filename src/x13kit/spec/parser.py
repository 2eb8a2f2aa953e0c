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
        parsed = [*map(_parsed, pieces), _parsed(rest)]
        blocks = tuple(block for own, _ in parsed for block in own)
        if len({block.name for block in blocks}) == len(blocks):
            return blocks, parsed[-1][1]
    return _Parser(source).document()


@lru_cache(maxsize=128)  # most specs of a batch differ only in a few parts
def _parsed(piece: str) -> tuple[tuple[Block, ...], str]:
    return _Parser(piece).document()


class _Parser:
    def __init__(self, source: str) -> None:
        self.source = source
        self.tokens = tokenize(source)
        self.at = 0
        self.consumed = 0

    def document(self) -> tuple[tuple[Block, ...], str]:
        blocks: list[Block] = []
        while self.tokens[self.at].kind != "end":
            blocks.append(self.block([block.name for block in blocks]))
        return tuple(blocks), self.take(len(self.source))

    def take(self, end: int) -> str:
        text = self.source[self.consumed : end]
        self.consumed = end
        return text

    def take_comment(self) -> str:
        match = _COMMENT_ON_SAME_LINE.match(self.source, self.consumed)
        return self.take(match.end()) if match else ""

    def name(self, what: str, follower: str, taken: list[str]) -> Token:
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
        name = self.name("a spec", "{", taken)
        before = self.take(name.start)
        opening = self.take(self.tokens[self.at - 1].end) + self.take_comment()
        arguments: list[Argument] = []
        while (token := self.tokens[self.at]).kind not in ("}", "end"):
            arguments.append(self.argument([argument.name for argument in arguments]))
        if token.kind == "}":
            self.at += 1
            closing = self.take(token.end) + self.take_comment()
        else:  # X-13 accepts a missing last brace
            closing = self.take(token.end) + "\n}"
        return Block(name.text.lower(), tuple(arguments), before, opening, closing)

    def argument(self, taken: list[str]) -> Argument:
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
        before, label = self.take(name.start), self.take(tokens[0].start)
        return Argument(key, value, before, label, self.take(tokens[-1].end), self.take_comment())
