import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from raceb_ros.text import UNREADABLE, open_text, plain


def read(tmp_path, data):
    path = tmp_path / "file.txt"
    path.write_bytes(data)
    with open_text(path) as stream:
        return stream.read()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_byte_order_mark_gives_the_encoding(tmp_path, encoding):
    assert read(tmp_path, "\ufeffθ [°]\r\n1\r2\n".encode(encoding)) == "θ [°]\n1\n2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_encoding_is_found_without_a_mark(tmp_path, encoding):
    assert read(tmp_path, "angle θ [°]\n".encode(encoding)) == "angle θ [°]\n"


def test_code_page_keeps_unit_signs_but_letters_are_not_guessed(tmp_path):
    assert read(tmp_path, "° µs N·m é".encode("cp1252")) == f"° µs N·m {UNREADABLE}"


def test_pipe_is_refused_instead_of_blocking(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OSError, match="Not a regular file"):
        open_text(tmp_path / "pipe")


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("épaule θ_1", "épaule θ_1"),
        ("\x1b[2Jelbow", r"\x1b[2Jelbow"),
        ("a\r\nb\x9b", r"a\r\nb\x9b"),
        ("a\u202eb\u2028\udc80", r"a\u202eb\u2028\udc80"),
        ("a" * 500 + "z", "a" * 39 + "..." + "a" * 37 + "z"),
    ],
)
def test_plain_spells_out_controls_and_cuts_long_names(name, shown):
    assert plain(name) == shown


@settings(derandomize=True, deadline=None, database=None)
@given(st.text(st.characters(), max_size=300))
def test_plain_is_always_one_short_printable_line(name):
    shown = plain(name)
    assert shown.isprintable()
    assert len(shown) <= 80
    assert plain(shown) == shown
