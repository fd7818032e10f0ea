"""An assembler for PAL, the PDP-8's assembly language. docs/processor.md lists what it takes.

Memory has pages of 128 words, and an instruction can name a word only on its own page or on page
zero. So constants, and the addresses of words on other pages, are gathered in a pool that grows
down from each page's end.
"""

import operator
import re
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass

_WORDS, _PAGE = 0o10000, 0o200
_INDIRECT, _THIS_PAGE = 0o400, 0o200
#: Only this many of a symbol's characters count.
_SIGNIFICANT = 6

_REFERENCES = {
    name: code << 9 for code, name in enumerate(("AND", "TAD", "ISZ", "DCA", "JMS", "JMP"))
}
_PERMANENT = _REFERENCES | {
    "I": _INDIRECT,
    "Z": 0,
    "IOT": 0o6000,
    "OPR": 0o7000,
    "NOP": 0o7000,
    "IAC": 0o7001,
    "BSW": 0o7002,
    "RAL": 0o7004,
    "RTL": 0o7006,
    "RAR": 0o7010,
    "RTR": 0o7012,
    "CML": 0o7020,
    "CMA": 0o7040,
    "CIA": 0o7041,
    "CLL": 0o7100,
    "STL": 0o7120,
    "CLA": 0o7200,
    "GLK": 0o7204,
    "STA": 0o7240,
    "HLT": 0o7402,
    "OSR": 0o7404,
    "SKP": 0o7410,
    "SNL": 0o7420,
    "SZL": 0o7430,
    "SZA": 0o7440,
    "SNA": 0o7450,
    "SMA": 0o7500,
    "SPA": 0o7510,
    "LAS": 0o7604,
    "MQL": 0o7421,
    "MQA": 0o7501,
    "SWP": 0o7521,
    "ACL": 0o7701,
}
_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "^": operator.mul,
    "&": operator.and_,
    "!": operator.or_,
}
_TOKEN = re.compile(r'\bTEXT\s+(\S).*?\1|".|/.*|[A-Z0-9]+|\S', re.IGNORECASE | re.ASCII)


class AssemblyError(ValueError):
    """A source that cannot be assembled. The message names the line and the cause."""


@dataclass(frozen=True)
class Program:
    """Each word that a source fills, by its address, and the value of each of its symbols."""

    words: dict[int, int]
    symbols: dict[str, int]


def assemble(source: str) -> Program:
    """Assembles ``source``, up to its ``$``."""
    first = _Pass(None).over(source)
    return _Pass(first.symbols).over(source)


class _Pass:
    """The first pass only places the labels. The second is given them, and fills the words."""

    def __init__(self, known: dict[str, int] | None) -> None:
        self._final, self._symbols = known is not None, dict(known or {})
        self._labels: set[str] = set()
        self._words: dict[int, int] = {}
        self._pools: dict[int, dict[int, int]] = defaultdict(dict)
        self._here, self._radix = _PAGE, 8
        self._tokens: deque[str] = deque()
        #: Whether an expression has used a symbol that has no value yet.
        self._guessed = False

    def over(self, source: str) -> Program:
        for number, line in enumerate(source.split("\n"), 1):
            tokens = (found[0] for found in _TOKEN.finditer(line))
            self._tokens = deque(t if t[0] == '"' else t.upper() for t in tokens if t[0] != "/")
            try:
                while self._tokens:
                    if self._takes("$"):
                        return Program(self._words, self._symbols)
                    self._statement()
            except AssemblyError as error:
                raise AssemblyError(f"line {number}: {error}") from None
        raise AssemblyError("the source does not end with $")

    def _statement(self) -> None:
        tokens = self._tokens
        if self._takes(";"):
            return
        if len(tokens) > 1 and tokens[1] in (",", "="):
            name, is_label = self._new_symbol(tokens.popleft()), tokens.popleft() == ","
            if is_label:
                self._labels.add(name)
                self._symbols[name] = self._here
                return
            self._guessed = False
            value = self._instruction()
            if not self._guessed:
                self._symbols[name] = value
        elif self._takes("*"):
            self._here = self._settled()
        elif self._takes("PAGE"):
            page = self._settled() if self._more() else -(-self._here // _PAGE)
            self._here = page * _PAGE
        elif self._takes("ZBLOCK"):
            for _ in range(self._settled()):
                self._emit(0)
        elif tokens[0] in ("OCTAL", "DECIMAL"):
            self._radix = 8 if tokens.popleft() == "OCTAL" else 10
        elif re.match(r"TEXT\s", tokens[0]):
            codes = [ord(each) & 0o77 for each in tokens.popleft()[4:].lstrip()[1:-1]] + [0, 0]
            for high, low in zip(codes[0::2], codes[1::2], strict=False):
                self._emit(high << 6 | low)
        else:
            self._emit(self._instruction())
        if self._more():
            raise AssemblyError(f"{tokens[0]} is out of place")

    def _new_symbol(self, token: str) -> str:
        name = token[:_SIGNIFICANT]
        if not name[0].isalpha():
            raise AssemblyError(f"{token} is no symbol")
        if name in _PERMANENT or name in self._labels:
            raise AssemblyError(f"{name} is defined twice")
        return name

    def _instruction(self) -> int:
        """Expressions side by side are ORed, but for the address of a memory reference."""
        if not (self._tokens and self._tokens[0] in _REFERENCES):
            word = self._expression()
            while self._more():
                word |= self._expression()
            return word
        word = _REFERENCES[self._tokens.popleft()]
        while self._tokens and self._tokens[0] in ("I", "Z"):
            word |= _PERMANENT[self._tokens.popleft()]
        address = self._expression() if self._more() else 0
        if address < _PAGE or not self._final:
            return word | address % _PAGE
        page = self._here // _PAGE
        if address // _PAGE != page:
            if word & _INDIRECT:
                raise AssemblyError(f"the pointer at {address:04o} is on another page")
            word, address = word | _INDIRECT, self._literal(page, address)
        return word | _THIS_PAGE | address % _PAGE

    def _expression(self) -> int:
        """From left to right: no operator binds more tightly than another."""
        value = self._term()
        while self._tokens and self._tokens[0] in _OPERATORS:
            sign, right = self._tokens.popleft(), self._term()
            value = _OPERATORS[sign](value, right) % _WORDS
        return value

    def _term(self) -> int:
        if not self._more():
            raise AssemblyError("a value is missing")
        token = self._tokens.popleft()
        if token in ("+", "-"):
            return _OPERATORS[token](0, self._term()) % _WORDS
        if token in ("(", "["):
            value = self._instruction()
            self._takes(")" if token == "(" else "]")
            return self._literal(self._here // _PAGE if token == "(" else 0, value)
        if token == ".":
            return self._here
        if token[0] == '"' and len(token) == 2:
            return ord(token[1]) | 0o200
        if token.isdecimal() and int(max(token)) < self._radix:
            if int(token, self._radix) >= _WORDS:
                raise AssemblyError(f"{token} does not fit 12 bits")
            return int(token, self._radix)
        if not token[0].isalpha():
            raise AssemblyError(f"{token} is neither a symbol nor a number in base {self._radix}")
        name = token[:_SIGNIFICANT]
        known = _PERMANENT.get(name, self._symbols.get(name))
        if known is None and self._final:
            raise AssemblyError(f"{name} is not defined")
        self._guessed |= known is None
        return known or 0

    def _settled(self) -> int:
        """A value that moves the labels after it, which the first pass must therefore know."""
        self._guessed = False
        value = self._expression()
        if self._guessed:
            raise AssemblyError("an origin or a length uses a symbol that is not defined above")
        return value

    def _literal(self, page: int, value: int) -> int:
        pool = self._pools[page]
        if self._final and value not in pool:
            pool[value] = (page + 1) * _PAGE - 1 - len(pool)
            self._fill(pool[value], value)
        return pool.get(value, 0)

    def _emit(self, word: int) -> None:
        self._fill(self._here, word)
        self._here += 1

    def _fill(self, address: int, word: int) -> None:
        if address >= _WORDS:
            raise AssemblyError("the memory is full")
        if address in self._words:
            pooled = address in self._pools[address // _PAGE].values()
            raise AssemblyError(
                f"the page at {address & -_PAGE:04o} is full"
                if pooled
                else f"the word at {address:04o} is filled twice"
            )
        self._words[address] = word

    def _more(self) -> bool:
        return bool(self._tokens) and self._tokens[0] not in (";", ")", "]", "$")

    def _takes(self, token: str) -> bool:
        found = bool(self._tokens) and self._tokens[0] == token
        if found:
            self._tokens.popleft()
        return found
