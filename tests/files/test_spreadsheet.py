import pytest

ROWS = [[7, 1023, 0], [512, 3, 99]]


@pytest.mark.parametrize(
    "data",
    [
        "7,1023,0\n512,3,99",
        "\ufeff7;1023;0\r\n;;\r\n512;3;99\r\n\r\n",
        "7\t1023\t0\r\n512\t3\t99\r\n".encode("utf-16"),
        "Scène, été;;\n\n7;1023;0\n512;3;99\n".encode("cp1252"),
        "sep=;\n7,0;1023,00;0\n512;3;99\n",
        '"7", "1023", "0",,\n"512", "3", "99",,\n',
        ",,,\n,7,1023,0\n,512,3,99\n",
        "# made by savetxt\n7.0e+00 1.023000e+03 0.0e+00\n  512   3 99\n",
        "Dead\nface\n7 1023 0\n512 3 99\n",
        "row,c0,c1,c2\n1,7,1023,0\n2,512,3,99\n",
    ],
)
def test_a_table_is_exact_however_it_was_saved(folder, data):
    assert folder.rows("a.csv", data, 10) == ROWS


def test_labels_from_pandas_are_dropped_or_doubted(folder):
    picture = folder.read("a.csv", ",0,1,2\n0,7,1023,0\n1,512,3,99\n", 10)
    assert picture.levels.tolist() == [ROWS]
    picture = folder.read("a.csv", "0,1,2\n7,1023,0\n", 10)
    assert picture.levels.tolist() == [[[0, 1, 2], [7, 1023, 0]]]
    assert "first row" in picture.warnings[0]


def test_a_title_that_holds_numbers_is_mentioned(folder):
    picture = folder.read("a.csv", "Exposure,10\n7,1023,0\n512,3,99", 10)
    assert picture.levels.tolist() == [ROWS]
    assert "line 1, was skipped" in picture.warnings[0]


def test_input_bits_gives_the_codes_another_depth(folder):
    assert folder.rows("a.csv", "255,51", 10, input_bits=8) == [[1023, 205]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n\n4,5\n", "line 3, has 2 values, but line 1 has 3"),
        ("1,,3\n4,5,6\n", "line 1, column 2, is empty"),
        (",7,3\n4,5,6\n", "line 1, begins with an empty cell"),
        ("l,2,3\n4,5,6\n", "line 1, column 1, has 'l'"),
        ("NaN,NaN\n4,5\n", "has 'NaN'"),
        ("#DIV/0!,#N/A\n4,5\n", "has '#DIV/0!'"),
        ("1;1.000\n", "could be thousands"),
        ("1,2.5\n", "has '2.5'"),
        ("1,2\nTotal,3\n", "line 2, column 1"),
        ("1,1024\n", "holds 1024"),
        ("1,-4\n", "holds -4"),
        ("only words\n", "no rows of numbers"),
    ],
)
def test_a_faulty_table_is_explained(folder, text, message):
    assert message in folder.refusal("a.csv", text)
