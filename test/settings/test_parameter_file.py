import math
import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from raceb_ros.errors import SettingsError
from raceb_ros.settings.parameter_file import MAX_CHARACTERS, format_parameters, read_parameter_file

seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)

CLEAN = """\
/**:
  ros__parameters:
    joints: [hinge]
    bounds:
      period: 0.001
      noise: [0.0, 0.5]
"""
EXPECTED = {"/**": {"joints": ["hinge"], "bounds.period": 0.001, "bounds.noise": [0.0, 0.5]}}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "settings.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_parameter_file(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("    ", "\t"),
        CLEAN.replace(": ", ":\t").replace("\n", "\t\n"),
        CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
        ("# réglages\n" + CLEAN).encode("cp1252"),
        "joints:\n- hinge\nbounds.period: 1e-3\nbounds: {noise: [0, .5]}",
    ],
)
def test_files_as_people_save_them_read_like_clean_ones(read, content):
    assert repr(read(content)) == repr(EXPECTED)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5e-06", 5e-06),
        ("1E3", 1000.0),
        ("-3", -3),
        ("−0.5", -0.5),
        ("-.inf", -math.inf),
        (".nan", math.nan),
        ("True", True),
        ("off", False),
        ("y", "y"),
        ("'010'", "010"),
        ('"a\tb"', "a\tb"),
        ("!!str 1", "1"),
        ("!!float 1", 1.0),
        ("2024-01-02", "2024-01-02"),
        ("[x, y, n, on]", ["x", "y", "n", "on"]),
        ("[0,5]", [0, 5]),
        ("[1.0,2, 3]", [1.0, 2.0, 3.0]),
        ("[1,0,0,\n  0,1,0]", [1, 0, 0, 0, 1, 0]),
        ("[]", []),
    ],
)
def test_values_get_the_type_that_was_meant(read, text, value):
    assert repr(read(f"a: {text}")["/**"]["a"]) == repr(value)


def test_namespaces_nest_and_aliases_merge(read):
    text = """\
/**:
  ros__parameters: &common {a: 1, b: 2}
left:
  estimator:
    ros__parameters: {<<: *common, b: 3}
"""
    assert read(text) == {"/**": {"a": 1, "b": 2}, "/left/estimator": {"a": 1, "b": 3}}


BOMB = "a0: &a0 {x: 1}\n" + "".join(
    f"a{i}: &a{i} {{{', '.join(f'k{k}: *a{i - 1}' for k in range(9))}}}\n" for i in range(1, 20)
)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("a: 1\nb: 2\na: 3", 3, "twice, first on line 1"),
        ("a.b: 1\na:\n  b: 2", 3, '"a.b" is set twice'),
        ("a: 1\nb: 0,5", 2, "decimal point"),
        ("a: [0,5, 1,5]", 1, "decimal comma"),
        ("a: 010", 1, "ambiguous"),
        ("a: 1:30", 1, "ambiguous"),
        ("a: [1_000]", 1, "ambiguous"),
        ("a: 1\nb:\nc: 2", 2, "b has no value"),
        ("a: [1, ~]", 1, "no value"),
        ("a: [[1], [2]]", 1, "flat list"),
        ("a:\n- 1\n- two", 3, 'mixes "two"'),
        ("a: “joint”", 1, "typographic"),
        ("a: " + "9" * 5000, 1, "too large"),
        ("a: !!python/name:os.getcwd x", 1, "tag"),
        ("a: 1\nb: [1, 2\nc: 3", 3, "broken YAML"),
        ("a: 1\n---\nb: 2", 2, "single document"),
        ("a: 1\nb: \x1b[2J", 2, "not text"),
        ("a: é".encode("cp1252"), 1, "UTF-8"),
        ("a:\n  b:\n    c: 1\n\td: 2", 4, "tabs and spaces"),
        ("/**:\n  ros_parameters:\n    a: 1", 2, "must be spelled"),
        ("/**:\n  a: 1", 2, "not under"),
        (CLEAN + "stray: 1", 7, "not under"),
        ("/**:\n  ros__parameters:", 2, "with parameters under it"),
        ("", 1, "no parameters"),
        ("a: &a {b: *a}", 1, "refers to the block"),
        pytest.param("a: " + "[" * 5000, 1, "nested", id="deep"),
        pytest.param(BOMB, 5, "counting aliases", id="aliases"),
        pytest.param(f"a: &a {'x' * 20_000}\nb: [{'*a,' * 200}]", 2, "aliases", id="long aliases"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_errors_name_file_line_and_cause(read, content, line, cause):
    with pytest.raises(SettingsError, match=rf"settings\.yaml, line {line}: .*{cause}") as error:
        read(content)
    assert str(error.value).isprintable()


def test_huge_and_missing_files_are_refused(read, tmp_path):
    with pytest.raises(SettingsError, match="longer than"):
        read("#" * (MAX_CHARACTERS + 1))
    with pytest.raises(SettingsError, match="cannot be read"):
        read_parameter_file(tmp_path / "absent.yaml")


@seeded
@given(st.lists(st.sampled_from([*"a1:-,[]{}'\"#|>?!&*%\\\t\n ", ": ", "<<: ", "&a ", "*a"])))
def test_any_text_is_read_or_refused_in_one_line(read, pieces):
    try:
        read("".join(pieces))
    except SettingsError as error:
        message = str(error)
    else:
        message = ""
    assert message.isprintable()


kinds = [
    st.booleans(),
    st.integers(-(2**62), 2**62),
    st.floats(allow_subnormal=False),
    st.text("ay01.e-:,#'\"\\ \t\n\xa0θ", max_size=6),
]
values = st.one_of(*kinds, *(st.lists(kind, min_size=1, max_size=4) for kind in kinds))
names = st.lists(st.sampled_from(["a", "y", "on", "1"]), min_size=1, max_size=3).map(".".join)


@seeded
@given(st.dictionaries(names, values, min_size=1, max_size=5))
def test_formatted_parameters_read_back_the_same(read, block):
    again = read(format_parameters({"/**": block}))["/**"]
    assert repr(sorted(again.items())) == repr(sorted(block.items()))


def test_rcl_reads_formatted_parameters_to_the_same_types(tmp_path):
    pytest.importorskip("rclpy")
    block = {
        "p.a.small": 5e-06,
        "p.a.special": [1e22, math.inf, -math.inf, math.nan],
        "p.flag": True,
        "p.flag.count": 3,
        "p.names": ["y", "010", "1e3", "true", "θ"],
        "p.text": "1.5",
    }
    path = tmp_path / "clean.yaml"
    path.write_text(format_parameters({"/**": {**block, "p.empty": []}}), encoding="utf-8")
    script = (
        "import rclpy; rclpy.init()\n"
        "node = rclpy.create_node('n', automatically_declare_parameters_from_overrides=True)\n"
        "found = node.get_parameters_by_prefix('p').values()\n"
        "print(ascii(sorted((each.name, each.value) for each in found)))"
    )
    isolated = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "87"}
    result = subprocess.run(
        [sys.executable, "-c", script, "--ros-args", "--params-file", path],
        env=os.environ | isolated,
        capture_output=True,
        text=True,
        check=True,
    )
    assert result.stdout.strip() == ascii(sorted(block.items()))
