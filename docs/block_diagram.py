"""The core's block diagram, as SVG. ``make docs`` writes it."""

from html import escape

_WIDTH, _HEIGHT = 136, 56
_ANALOG, _CONTROL, _CONVERTER, _PIXELS = "#fbe6d4", "#e8eaed", "#d9e8f7", "#d9f0e4"

#: Each block's top left corner, colour, name and job.
_BLOCKS = (
    (14, 70, _ANALOG, "Pixel array", "light to levels"),
    (14, 180, _ANALOG, "Ramp DAC", "code to voltage"),
    (14, 400, _ANALOG, "Comparators", "one in each column"),
    (270, 70, _CONTROL, "Timing generator", "rows, shutters, fields"),
    (610, 70, _CONTROL, "Registers", "for every block"),
    (780, 70, _CONTROL, "SPI port", "four wires"),
    (270, 180, _CONVERTER, "Ramp and count", "steps both together"),
    (440, 180, _CONVERTER, "Controller", "jump or fall back"),
    (610, 180, _CONVERTER, "Policy", "chooses the windows"),
    (440, 290, _CONVERTER, "Event detector", "counts fired columns"),
    (610, 290, _CONVERTER, "CCM meter", "chooses for auto"),
    (270, 400, _CONVERTER, "Column bank", "latches or counters"),
    (440, 400, _PIXELS, "Line buffer", "holds one row"),
    (610, 400, _PIXELS, "CDS, field sum", "combine two reads"),
    (780, 400, _PIXELS, "Image processor", "corrects and formats"),
    (780, 290, _PIXELS, "Link", "packs rows into lines"),
)
#: Each arrow's path, and any label with the middle of its baseline.
_ARROWS = (
    ("M270 98 H150", ("row controls", 199, 90)),
    ("M270 208 H150", ("ramp code", 199, 200)),
    ("M150 428 H270", ("fired bits", 199, 420)),
    ("M250 428 V318 H440", None),
    ("M14 98 H-4 V428 H14", ("levels", 18, 322)),
    ("M82 236 V400", ("ramp", 102, 322)),
    ("M338 236 V400", ("count", 359, 272)),
    ("M338 126 V152 H508 V180", ("start a row", 424, 146)),
    ("M440 208 H406", None),
    ("M610 208 H576", None),
    ("M508 290 V236", None),
    ("M678 290 V236", None),
    ("M593 428 V374 H678 V346", ("codes", 630, 368)),
    ("M406 428 H440", None),
    ("M576 428 H610", None),
    ("M746 428 H780", None),
    ("M848 400 V346", ("pixels", 870, 378)),
    ("M916 318 H985", ("lanes", 960, 310)),
    ("M985 88 H916", ("host", 960, 80)),
    ("M916 108 H985", None),
    ("M780 88 H746", None),
    ("M746 108 H780", None),
    ("M610 98 H406", ("settings", 508, 90)),
    ("M338 22 V70", ("trigger", 338, 16)),
)
#: The two sides of the analog boundary: left edge, width and caption.
_REGIONS = (
    (-18, 180, "Analog: silicon, or a model"),
    (236, 694, "Digital: the core that you export"),
)


def svg() -> str:
    """The whole drawing."""
    parts = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-30 0 1030 500" text-anchor="middle"'
        ' font-family="Helvetica, Arial, sans-serif" font-size="12.5" fill="#222">',
        '<marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6"'
        ' orient="auto"><path d="M0 0 L8 4 L0 8 z" fill="#444"/></marker>',
        '<rect x="-30" width="1030" height="500" fill="white"/>',
    ]
    for x, width, caption in _REGIONS:
        parts += [
            f'<rect x="{x}" y="32" width="{width}" height="456" rx="8" fill="none"'
            ' stroke="#8a9099" stroke-dasharray="5 4"/>',
            _text(caption, x + width // 2, 54, ' font-weight="bold"'),
        ]
    for x, y, colour, name, job in _BLOCKS:
        parts += [
            f'<rect x="{x}" y="{y}" width="{_WIDTH}" height="{_HEIGHT}" rx="4" fill="{colour}"'
            ' stroke="#666"/>',
            _text(name, x + _WIDTH // 2, y + 24, ' font-size="14" font-weight="bold"'),
            _text(job, x + _WIDTH // 2, y + 42),
        ]
    for path, label in _ARROWS:
        stroke = 'fill="none" stroke="#444" stroke-width="1.4" marker-end="url(#head)"'
        parts.append(f'<path d="{path}" {stroke}/>')
        if label:
            parts.append(_text(*label, ' font-style="italic" font-size="12"'))
    return "\n".join([*parts, "</svg>", ""])


def _text(text: str, x: int, y: int, style: str = "") -> str:
    return f'<text x="{x}" y="{y}"{style}>{escape(text)}</text>'
