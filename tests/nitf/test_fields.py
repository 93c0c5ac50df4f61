from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from producer.nitf.fields import (
    BLANK,
    ECS_A,
    Binary,
    Floating,
    Int,
    Location,
    Real,
    Stamp,
    Text,
)

COEFFICIENT = Real("C", "+d.ddddddE+d")
MOMENT = datetime(1993, 9, 3, 19, 16, 36, 900_000, UTC)


@pytest.mark.parametrize(
    ("field", "value", "expected"),
    [
        (Text("T", 5), "ab", b"ab   "),
        (Text("T", 4, ECS_A), "cafe\u0301", b"caf\xe9"),
        (Text("T", 3, choices=("PAN", "MS")), "ms", b"MS "),
        (Int("N", 3), "010", b"010"),
        (Int("N", 5, signed=True), -12, b"-0012"),
        (Int("N", 5, signed=True), 0, b"+0000"),
        (Int("N", 3, 0, 100, special=("999",)), 999, b"999"),
        (Real("R", "+dd.ddddd"), -0.2, b"-00.20000"),
        (Real("R", "+dd.ddddd"), -1e-9, b"+00.00000"),
        (Real("R", "+dd.ddddd"), 41.9999994, b"+42.00000"),
        (Real("R", "ddddd.dddddd", -9999.999999), -1.5, b"-0001.500000"),
        (Real("R", "ddd.d", special=("N/A",)), "n/a", b"N/A  "),
        (Real("R", "dd.dd", special=(BLANK,)), BLANK, b"     "),
        (COEFFICIENT, -0.00123456749, b"-1.234567E-3"),
        (COEFFICIENT, 9.9999996, b"+1.000000E+1"),
        (COEFFICIENT, 2.5e-11, b"+0.025000E-9"),
        (COEFFICIENT, -1e-20, b"+0.000000E+0"),
        (Floating("F", 15), -87.0, b"-87.00000000000"),
        (Stamp("S"), MOMENT, b"19930903191636"),
        (Stamp("S"), MOMENT.astimezone(timezone(timedelta(hours=9))), b"19930903191636"),
        (Stamp("S"), "1993----------", None),
        (Stamp("S", "CCYYMMDD"), "3 Sep 1993", b"19930903"),
        (Stamp("S", "DDhhmmssZMONYY"), MOMENT, b"03191636ZSEP93"),
        (Binary("B", 3), "7E 7E 7E", b"~~~"),
        (Location("L"), (-5, 99999), b"-000599999"),
    ],
)
def test_a_value_is_written_as_the_standard_lays_it_out(field, value, expected):
    if expected is None:  # valid in someone else's file, though we never write it
        assert field.validate(field.decode(value.encode())) is None
    else:
        assert field.encode(value) == expected


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        (Text("T", 3), "abcd", "needs 4 characters"),
        (Text("T", 5), "caf\xe9", "U+00E9, LATIN SMALL LETTER E WITH ACUTE"),
        (Text("T", 5, ECS_A), "\u20ac", "EURO SIGN"),
        (Text("T", 5), "a\nb", "U+000A"),
        (Int("N", 2), 100, "out of range"),
        (Int("N", 2), -1, "out of range"),
        (Int("N", 2), "1.5", "not a whole number"),
        (Real("R", "d.d", 0, 9), "4.55", "more digits"),
        (Real("R", "ddd.d"), 999.96, "needs 6 characters"),
        (Real("R", "ddd.d"), -1, "out of range"),
        (Real("R", "ddd.d"), float("nan"), "finite"),
        (COEFFICIENT, 1e10, "needs 13 characters"),
        (Stamp("S"), "20260231000000", "calendar"),
        (Stamp("S", "DDhhmmssZMONYY"), "2070-01-01", "1960 to 2059"),
        (Location("L"), (100_000, 0), "needs 11 characters"),
    ],
)
def test_a_value_that_does_not_fit_is_refused_and_never_cut(field, value, reason):
    with pytest.raises(ValueError) as refusal:
        field.encode(value)
    assert reason in str(refusal.value)


@given(st.floats(-9.99e9, 9.99e9))
def test_a_coefficient_keeps_seven_digits_or_all_that_its_exponent_allows(value):
    assert float(COEFFICIENT.encode(value)) == pytest.approx(value, rel=5.1e-7, abs=5.1e-16)


@given(st.text(max_size=12))
def test_text_is_written_whole_or_refused(text):
    try:
        raw = Text("T", 8).encode(text)
    except ValueError:
        assert len(text.rstrip(" ")) > 8 or not (text.isascii() and text.isprintable())
    else:
        assert len(raw) == 8
        assert not text.isascii() or raw.rstrip(b" ") == text.rstrip(" ").encode()
