import os

import pytest

from sslar_sim.errors import InputError
from sslar_sim.files.text import read_text
from sslar_sim.files.toml import read_table

KNOWN = ("step", "black_columns", "out-bits")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_unicode_form_gives_the_same_text(folder, encoding, mark, end):
    path = folder.save("a.txt", f"{mark}x = 1{end}# été 暗{end}".encode(encoding))
    assert read_text(path) == "x = 1\n# été 暗\n"


def test_a_code_page_is_refused_with_its_line_unless_asked_for(folder):
    path = folder.save("a.txt", "1\nété\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"a\.txt, line 2, is not UTF-8"):
        read_text(path)
    assert read_text(path, code_page=True) == "1\nété\n"


def test_what_is_not_a_text_file_is_refused(folder):
    os.mkfifo(folder.path / "pipe")
    for path, cause in [
        (folder.path / "absent", "does not exist"),
        (folder.path, "is a folder"),
        (folder.path / "pipe", "is a pipe"),
        (folder.save("binary", b"abcdef\0\0"), "binary data"),
        (folder.save("long", "x" * 101), "has 101 bytes"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(path, limit=100)


def test_keys_come_back_in_their_known_spelling(folder):
    text = "Format = 1\r\nSTEP = 3\r\nBlack-Columns = [1, 2]\r\nout_bits = 'x'"
    table = read_table(folder.save("a.toml", text.encode("utf-16")), KNOWN)
    assert table == {"step": 3, "black_columns": [1, 2], "out-bits": "x"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("black_colums = 1", "'black_colums'. Did you mean black_columns"),
        ("zzz = 1", "'zzz'. Remove it"),
        ("step = 1\nStep = 2", "sets step twice, as step and Step"),
        ("step = 1\n\nstep = 2", "line 3, sets step twice"),
        ("\nstep = fast\n", "line 2, is not valid TOML"),
        ("step = [1,\n2\n\n", "line 2, is not valid TOML"),
        ('step = "C:\\Users"', "single quotes"),
        ("step =\xa01", "no-break space"),
        ("step = “a”", "straight quotes"),
        ("[ramp]\nstep = 1", r"a section, \[ramp\]"),
        ("[[step]]", r"a section, \[step\]"),
        ("new_key = 1\nformat = 2", "in format 2.*Upgrade"),
        ("format = true", "Write format = 1"),
        ("step = " + "[" * 5000, "deeply nested"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_settings_file_is_explained(folder, text, message):
    with pytest.raises(InputError, match=rf"a\.toml.*{message}"):
        read_table(folder.save("a.toml", text), KNOWN)
