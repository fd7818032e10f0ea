"""The format on the LVDS ports, as SVG. ``make docs`` writes it."""

_IDLE, _HEADER, _PIXELS, _CHECK, _MARK = "#e8eaed", "#d9e8f7", "#d9f0e4", "#fbe6d4", "#f6efc3"
_LEFT, _SLOT, _ROW, _TOP = 70, 56, 28, 150
_PORTS, _WIDTH = 4, 10

#: The parts of a frame: each one's name, colour and width.
_FRAME = (
    ("burst", _MARK, 70),
    ("burst", _MARK, 70),
    ("training", _IDLE, 66),
    ("row 0", _PIXELS, 120),
    ("training", _IDLE, 66),
    ("row 1", _PIXELS, 120),
    ("…", "white", 64),
    ("last row", _PIXELS, 120),
    ("embedded line", _HEADER, 130),
    ("burst", _MARK, 70),
)


def _slots() -> list[tuple[str, str, list[str]]]:
    """Each slot's colour, sync code and words."""

    def dealt(name: str, count: int) -> list[list[str]]:
        words = [f"{name} {n}" for n in range(count)] + ["0"] * (-count % _PORTS)
        return [words[at : at + _PORTS] for at in range(0, len(words), _PORTS)]

    training, marker = (_IDLE, "TR", ["TR"] * _PORTS), (_MARK, "marker", ["marker"] * _PORTS)
    return [
        *[training] * 3,
        *[marker] * 2,
        *[training] * 4,
        *((_HEADER, *pair) for pair in zip(("FS", "HD"), dealt("byte", 6), strict=True)),
        *((_PIXELS, "IMG", words) for words in dealt("pixel", _WIDTH)),
        (_CHECK, "LE", ["CRC lo"] * _PORTS),
        (_CHECK, "CRC", ["CRC hi"] * _PORTS),
    ]


def svg() -> str:
    """A frame, and below it a burst and a first row on four ports."""
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 980 350" text-anchor="middle"'
        ' font-family="Helvetica, Arial, sans-serif" font-size="12.5" fill="#222">',
        '<rect width="980" height="350" fill="white"/>',
        _text("A frame", 34, 48, bold=True),
    ]
    edges = [_LEFT]
    for name, colour, width in _FRAME:
        parts.append(_box(name, colour, edges[-1], 24, width, 38))
        edges.append(edges[-1] + width)
    for edge, slot in zip(edges[1:], (0, 8, 9, 16), strict=False):
        path = f"M{edge} 62 L{_LEFT + slot * _SLOT} {_TOP - 14} v14"
        parts.append(f'<path d="{path}" fill="none" stroke="#8a9099" stroke-dasharray="4 3"/>')

    for row, name in enumerate(["sync", *(f"port {n}" for n in range(_PORTS))]):
        y = _TOP + row * _ROW + 8 * bool(row)
        parts.append(_text(name, 34, y + 18, bold=True))
        for column, (colour, code, words) in enumerate(_slots()):
            word = [code, *words][row]
            parts.append(_box(word, colour, _LEFT + column * _SLOT, y, _SLOT, _ROW))
    y = _TOP + (1 + _PORTS) * _ROW + 18
    spans = (0, 8, "a burst"), (9, 11, "header"), (11, 14, "a row of 10 pixels"), (14, 16, "checks")
    for first, last, name in spans:
        left, right = _LEFT + first * _SLOT + 3, _LEFT + last * _SLOT - 3
        parts.append(f'<path d="M{left} {y} v6 H{right} v-6" fill="none" stroke="#444"/>')
        parts.append(_text(name, (left + right) // 2, y + 23))
    return "\n".join([*parts, "</svg>", ""])


def _box(text: str, colour: str, x: int, y: int, width: int, height: int) -> str:
    box = f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{colour}" stroke="#666"/>'
    return box + _text(text, x + width // 2, y + height // 2 + 4)


def _text(text: str, x: int, y: int, *, bold: bool = False) -> str:
    style = ' font-weight="bold"' * bold
    return f'<text x="{x}" y="{y}"{style}>{text}</text>'
