"""Parameter files are read by the project's one YAML reader, with the types that ROS gives."""

import math

import pytest

from rmop_ros.errors import InputError
from rmop_ros.files import read_ros_parameters


def read(tmp_path, text):
    (tmp_path / "p.yaml").write_text(text)
    return read_ros_parameters(tmp_path / "p.yaml")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("50", 50), ("-3", -3), ("0x10", 16), ("010", 8), ("50.0", 50.0), ("1e-3", 0.001)],
        *[("-.inf", -math.inf), ("true", True), ("Off", False), ("'50'", "50"), ("!!str 5", "5")],
        *[("1:30", "1:30"), ("2024-05-01", "2024-05-01"), ("[1, a]", [1, "a"]), ("", None)],
    ],
)
def test_a_scalar_has_its_type_and_a_key_stays_text(tmp_path, text, value):
    found = read(tmp_path, f"on: {text}")["on"]
    assert (found, type(found)) == (value, type(value))


def test_repeated_sections_are_joined(tmp_path):
    assert read(tmp_path, "/**: {p: {a: 1, b: 2}}\n/**: {p: {b: 3}}") == {
        "/**": {"p": {"a": 1, "b": 3}}
    }


def test_an_alias_is_refused(tmp_path):
    with pytest.raises(InputError, match="p.yaml: line 2: ROS reads no aliases"):
        read(tmp_path, "a: &x 1\nb: *x")
