"""Reading a library, and refusing one."""

import gzip
from itertools import product

import pytest

from sslar_sim.asic._liberty import parse
from sslar_sim.asic._library import INVERTER, read_library
from sslar_sim.asic._logic import function_of
from sslar_sim.asic._tables import Table, Units
from sslar_sim.bench.asic_checks import toggling
from sslar_sim.errors import InputError
from tests.asic.cells import liberty, osu, toy


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("A+B*C", lambda a, b, c: a | b & c),
        ("A B | !C", lambda a, b, c: a & b | 1 - c),
        ("(A+B)' C", lambda a, b, c: 1 - (a | b) & c),
        ("A^B&C", lambda a, b, c: (a ^ b) & c),
        ("!!A'+0&B", lambda a, b, c: 1 - a),
    ],
)
def test_operators_bind_as_liberty_says(text, wanted):
    for levels in product((0, 1), repeat=3):
        assert function_of(text)(dict(zip("ABC", levels, strict=True))) == wanted(*levels)


@pytest.mark.parametrize("text", ["", "A+", "(A", "A)", "*A", "!"])
def test_a_broken_expression_is_refused(text):
    with pytest.raises(ValueError, match=r"no Boolean|closing bracket"):
        function_of(text)


@pytest.mark.parametrize("load_first", [False, True])
def test_a_table_is_bilinear_in_either_order_and_flat_beyond_its_edges(load_first):
    variables = ["input_transition_time", "total_output_net_capacitance"]
    indices, rows = ['"100, 300"', '"0, 10, 20"'], '"1, 2, 4", "3, 6, 8"'
    if load_first:
        variables, indices, rows = variables[::-1], indices[::-1], '"1, 3", "2, 6", "4, 8"'
    text = f"""library (x) {{ time_unit : "1ps"; capacitive_load_unit (1, ff);
        power_lut_template (t) {{ variable_1 : {variables[0]}; variable_2 : {variables[1]}; }}
        power (t) {{ index_1 ({indices[0]}); index_2 ({indices[1]}); values ({rows}); }} }}"""
    library = parse(text, "x.lib")
    template, power = library.groups
    table = Table.of(power, {"t": template}, units := Units.of(library), units.pj)
    found = table.at([0.2, 0.1, 9, 0], [0.005, 0.015, 9, 0])
    assert found == pytest.approx([0.003, 0.003, 0.008, 0.001])


def test_cells_are_chosen_by_what_they_do(tmp_path):
    library = toy(tmp_path, gate=True)
    flip_flop, gate = library.flip_flop, library.gate
    assert (flip_flop.clock, flip_flop.data, flip_flop.ties) == ("CK", "D", {"RN": 1})
    assert (gate.cell.name, gate.data, gate.ties) == ("GATE", "E", {"T": 0})
    assert [role.cell.name for role in library.latches] == ["LATCH"]
    assert library.logic[INVERTER].name == "INV"


def test_a_flip_flop_of_the_other_edge_and_the_other_output_gets_inverters(tmp_path):
    text = liberty().replace('clocked_on : "CK"', 'clocked_on : "!CK"').replace('"IQ";', '"IQN";')
    (tmp_path / "a.lib").write_text(text)
    role = read_library(tmp_path / "a.lib").flip_flop
    assert (role.inverts_clock, role.inverts_output) == (True, True)


@pytest.mark.parametrize(
    "data",
    [
        liberty(pf=1000).encode(),
        gzip.compress(liberty().encode()),
        liberty().replace("\n", "\r\n").encode("utf-8-sig"),
        liberty().encode("utf-16"),
        ("/* © */ // µm\n" + liberty().replace("nom_voltage : 2;", "nom_voltage : 2")).encode(
            "cp1252"
        ),
    ],
    ids=["femtofarads", "gzip", "windows", "utf-16", "comments"],
)
def test_another_form_of_the_same_library_gives_the_same_energy(tmp_path, data):
    (tmp_path / "other.lib").write_bytes(data)
    assert toggling(read_library(tmp_path / "other.lib")) == pytest.approx(toggling(toy(tmp_path)))


BAD = {
    "half": (liberty()[:4000], "is cut short"),
    "last-bracket": (liberty().rstrip()[:-1], "is cut short"),
    "half-packed": (gzip.compress(liberty().encode())[:400], "is cut short"),
    "no-flip-flop": (liberty(without=["DFF"]), "has no flip-flop"),
    "no-power": (liberty(without=["power"]), "has no power tables"),
    "no-inverter": (liberty(without=["INV"]), "needs an inverter"),
    "no-latch": (liberty(without=["LATCH"]), "no latch and no clock gate. Give --no-clock-gating"),
    "verilog": ("module INV(A, Y);\nendmodule\n", "is not a Liberty file"),
    "archive": (b"!<arch>\n\xff\x00\x80", "is not a Liberty file"),
    "empty": ("", "is not a Liberty file"),
    "syntax": (liberty().replace("nom_voltage :", "nom_voltage ="), "not valid Liberty at line 7"),
    "number": (liberty().replace("area : 20", "area : big"), "'DFF', the area is 'big'"),
    "table": (liberty().replace('"0.2, 0.3"', '"0.2"'), "has 3 values"),
    "pin": (liberty().replace("D^Q", "D^Z"), "'DFF', there is no pin 'Z'"),
    "macro": (liberty(prefix="`include"), "a name holds `,"),
    "comment": (liberty(prefix="a/*"), "a name holds /*,"),
    "unit": (liberty().replace('"1ns"', '"1 day"'), "its time_unit is '1 day'"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_library_that_cannot_serve_gets_one_message_and_nothing_is_written(sslar, tmp_path, name):
    data, message = BAD[name]
    (tmp_path / "bad.lib").write_bytes(data if isinstance(data, bytes) else data.encode())
    done = sslar("asic", "--liberty", "bad.lib", "--size", "8x2")
    assert (done.status, done.out) == (2, "")
    (line,) = done.err.splitlines()
    assert line.startswith("error: bad.lib ")
    assert message in line
    assert not (tmp_path / "out").exists()


def test_a_file_that_is_cut_anywhere_is_said_to_be():
    text = liberty().rstrip()
    for length in range(text.index("{") + 1, len(text), 97):
        with pytest.raises(InputError, match="is cut short"):
            parse(text[:length], "x.lib")


def test_without_a_library_it_says_how_to_get_one(sslar, monkeypatch):
    monkeypatch.setattr("sslar_sim.asic._library.OSU_PATHS", ())
    done = sslar("asic")
    assert done.status == 2
    assert "--liberty FILE" in done.err
    assert "qflow-tech-osu018" in done.err


def test_osus_latch_takes_its_area_from_the_outline():
    library = osu()
    assert (library.volts, library.gate) == (1.8, None)
    assert (library.flip_flop.cell.area, library.latches[0].cell.area) == (96, 56)
