"""Defect lists in the forms that people and spreadsheets save them in."""

import pytest

from sslar_sim.errors import InputError
from sslar_sim.files.defects import read_defects


def _read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "défauts 1.csv"
    path.write_bytes(text.encode(encoding))
    return read_defects(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    text = "Capteur n° 7\r\n\r\nColumn;Row\r\n12;7\r\n;\r\n1300;44\r\n12;7\r\n"
    assert _read(tmp_path, text, encoding) == {(12, 7): 4, (1300, 44): 6}


@pytest.mark.parametrize(
    "text",
    [
        "12,7\n1300,44",
        " 12 , 7 ,\n1300,44,\n",
        "12\t7\r1300\t44\r",
        "12   7\n1300 44\n",
        '"12","7"\n"1300","44"\n',
        "12,0;7,0\n1300.0;44.00\n",
        "1.200000000000000000e+01 7.000000000000000000e+00\n1.300E+03 44.0000\n",
        "ROW,COLUMN\n7,12\n44,1300\n",
        "# y x\n7 12\n44 1300\n",
        'id,Y (px),note,X (px)\n1,7,"hot; bright",12\n2,44,dead,1300\n',
        "sep=;\nx;y\n12;7\nx;y\n1300;44\n",
        "Defects of sensor 7,\n# hot\n12,7\n# dead\n1300,44\n",
        "2024-03-01 dark test\ncolumn,row\n12,7\n1300,44\n",
        "column,row,note\n12,7,hot; bright\n1300,44,\n",
        "column,row\n# rows: y, x\n12,7\n1300,44\n",
    ],
)
def test_forms(tmp_path, text):
    assert list(_read(tmp_path, text)) == [(12, 7), (1300, 44)]


def test_a_header_alone_is_a_sensor_with_no_defects(tmp_path):
    assert _read(tmp_path, "column,row\n") == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("12,7\n-3,4\n", "line 2: the column is '-3'"),
        ("12,7.5\n", "line 1: the row is '7.5'"),
        ("1.000;7\n", "line 1: the column is '1.000'"),
        ("1.3E+03,7\n", "line 1: the column is '1.3E"),
        ("#N/A,7\n3,4\n", "line 1: the column is '#N/A'"),
        ("x,y\n3,4\n#DIV/0!,7\n", "line 3: the column is '#DIV/0!'"),
        ("l2,7\n3,4\n", "line 1: the column is 'l2'"),
        ("12,7\n\nhot,4\n", "line 3: the column is 'hot'"),
        ("x,y\n12\n", "line 2: the row is missing"),
        ("x,y\n1,300,44\n", "line 2: .* more cells than the header"),
        ("1,12,7\n", "line 1: .* has 3 cells"),
        ("row,colum\n7,12\n", "line 1: the header has 'colum'; is that 'column'"),
        ("Zeile;Spalte\n7;12\n", "line 1: the header has 'zeile'"),
        ("a shopping list\n", "lists no defects"),
        ("\n", "lists no defects"),
    ],
)
def test_errors_name_the_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        _read(tmp_path, text)
