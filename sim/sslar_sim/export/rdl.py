"""The register map as SystemRDL 2.0."""

from collections.abc import Iterator

from sslar_hdl.config import ALL_RAMPS, Ramp
from sslar_hdl.registers.declaration import WORD_BITS, Access, Register, RegisterMap, Table

_WORD_BYTES = WORD_BITS // 8
_ACCESS = {
    Access.SETTING: "sw = rw; hw = r;",
    Access.CONTROL: "sw = rw; hw = r;",
    Access.STATUS: "sw = r; hw = w;",
    Access.CONSTANT: "sw = r; hw = na;",
    Access.COMMAND: "sw = w; hw = r; swmod;",
}
#: The keywords of SystemRDL 2.0, with the words that it reserves. A name among them is escaped.
_KEYWORDS = """
    abstract accesstype addressingtype addrmap alias all alternate bit boolean bothedge byte compact
    component componentwidth constraint default encode enum external false field fullalign hw
    inside int internal level longint mem na negedge nonsticky number onreadtype onwritetype posedge
    precedencetype property r rclr real ref reg regalign regfile rset ruser rw rw1 shortint
    shortreal signal signed string struct sw this true type unsigned w w1 wclr with within woclr
    woset wot wr wset wuser wzc wzs wzt
""".split()  # noqa: SIM905
_ON_SPI = "The SPI port takes word addresses: divide these byte addresses by 4."
_NOTES = {Access.SETTING: " Takes effect at a frame boundary."}


def rdl_of(registers: RegisterMap, description: str = _ON_SPI) -> str:
    """The address map ``sslar``. SystemRDL counts bytes, where the SPI port counts words."""
    lines = [
        "addrmap sslar {",
        '    name = "sslar image sensor core";',
        f'    desc = "{description}";',
        f"    default regwidth = {WORD_BITS};",
    ]
    # A later technique is named only where it is built, so that earlier builds keep their enum.
    later = registers.registers.get("build_later_ramps")
    ramps = [ramp for ramp in Ramp if ramp in ALL_RAMPS or (later and later.reset >> ramp & 1)]
    for group in registers.groups:
        lines += ["", f"    // {group.doc}"]
        lines += [f"    {line}" for entry in group.registers for line in _register(entry, ramps)]
        lines += [f"    {line}" for entry in group.tables for line in _table(entry)]
    return "\n".join([*lines, "};", ""])


def _register(register: Register, ramps: list[Ramp]) -> Iterator[str]:
    field = _ACCESS[register.access]
    if register.choices:
        choices = ramps if register.choices is Ramp else list(register.choices)
        members = " ".join(f"{_identifier(choice.name)} = {choice.value};" for choice in choices)
        yield f"enum {register.name}_e {{ {members} }};"
        field += f" encode = {register.name}_e;"
    yield "reg {"
    yield f"    desc = {_description(register, _NOTES.get(register.access, ''))};"
    reset = register.encode(register.reset)
    yield f"    field {{ {field} }} value[{register.bits - 1}:0] = {reset:#x};"
    yield f"}} {_identifier(register.name)} @ {register.address * _WORD_BYTES:#x};"


def _table(table: Table) -> Iterator[str]:
    yield "external mem {"
    yield f"    desc = {_description(table, f' Each word has {table.bits} bits.')};"
    yield f"    mementries = {table.depth}; memwidth = {WORD_BITS}; sw = rw;"
    yield f"}} {_identifier(table.name)} @ {table.address * _WORD_BYTES:#x};"


def _identifier(name: str) -> str:
    return "\\" * (name in _KEYWORDS) + name


def _description(entry: Register | Table, note: str) -> str:
    text = entry.doc + note + " Two's complement." * entry.signed
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
