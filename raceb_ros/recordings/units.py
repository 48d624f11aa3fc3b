"""The units that a CSV header may state, and their size in SI units (nanoseconds for time)."""

import math
import re
import unicodedata

__all__ = ["EXAMPLES", "is_amperes", "unit_scale"]

EXAMPLES = {
    "time": "s, ms, us or ns",
    "position": "rad, deg, rev, m or mm",
    "velocity": "rad/s, deg/s, rpm, m/s or mm/s",
    "torque": "Nm, mNm or N, or as a current in A or mA",
}


def _spellings(table: dict[str, float]) -> dict[str, float]:
    return {unit: scale for units, scale in table.items() for unit in units.split()}


_POSITIONS = _spellings(
    {
        "rad rads radian radians m meter meters metre metres": 1.0,
        "mrad mm millimeter millimeters millimetre millimetres": 1e-3,
        "cm": 1e-2,
        "deg degs degree degrees": math.pi / 180,
        "rev revs revolution revolutions turn turns": math.tau,
    }
)
_AMPERES = _spellings(
    {"a amp amps ampere amperes": 1.0, "ma milliamp milliamps milliampere milliamperes": 1e-3}
)
_SCALES = {
    "time": _spellings(
        {
            "min minute minutes": 60e9,
            "s sec secs second seconds": 1e9,
            "ms msec millis millisecond milliseconds": 1e6,
            "us usec micros microsecond microseconds": 1e3,
            "ns nsec nanos nanosec nanosecond nanoseconds": 1.0,
        }
    ),
    "position": _POSITIONS,
    "velocity": {
        unit + per_second: scale
        for unit, scale in _POSITIONS.items()
        for per_second in ("s", "s1", "ps", "sec", "second", "pers", "persec", "persecond")
    }
    | _spellings({"rpm revmin 1min min1": math.tau / 60, "dps": math.pi / 180}),
    "torque": _spellings(
        {
            "nm n newton newtons newtonmeter newtonmeters newtonmetre newtonmetres": 1.0,
            "mnm nmm mn": 1e-3,
            "ncm": 1e-2,
            "knm kn": 1e3,
        }
    )
    | _AMPERES,
}


def unit_scale(role: str, unit: str) -> float | None:
    """The size of ``unit``, or ``None`` if it is not a unit of ``role``.

    Case and punctuation do not count, so ``N·m``, ``N m`` and ``NM`` are one unit.
    """
    return _SCALES[role].get(_key(unit))


def is_amperes(unit: str) -> bool:
    """Whether it is a unit of current. Its size is then in amperes."""
    return _key(unit) in _AMPERES


def _key(unit: str) -> str:
    key = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold()
    key = key.replace("°", "deg").replace("\N{GREEK SMALL LETTER MU}", "u")
    return re.sub(r"^in[ _]|[-\s_./*^·⋅\N{MINUS SIGN}]", "", key)
