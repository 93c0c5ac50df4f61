import pytest
from hypothesis import given
from hypothesis import strategies as st

from producer.errors import FormatError, JobError
from producer.nitf.fields import Given, Int, Real, Text
from producer.nitf.table import Blob, Repeat, Table, When

SAMPLE = Table(
    "SAMPLE",
    "a test",
    [
        Text("NAME", 4),
        Int("SIZE", 2, default=7, layout=True),
        Int("COUNT", 1),
        Repeat(
            "POINTS",
            "COUNT",
            [Int("FLAG", 1), When("FLAG is 1", lambda v: v["FLAG"] == 1, [Real("X", "+d.d")])],
        ),
        Int("LENGTH", 1),
        Blob("DATA", "LENGTH"),
        Repeat("REST", None, Int("ITEM", 2)),
    ],
)
VALUES = {
    "NAME": "ab",
    "POINTS": [{"FLAG": 1, "X": 2}, {"FLAG": 0}],
    "DATA": b"xyz",
    "REST": [4, 5],
}
BYTES = b"ab  0721+2.003xyz0405"


def test_counts_come_from_the_lists_and_conditions_from_earlier_fields():
    assert SAMPLE.pack(VALUES) == BYTES


def test_reading_gives_values_labels_and_file_offsets():
    record = SAMPLE.unpack(BYTES, offset=100)
    assert dict(record) == VALUES | {"SIZE": 7, "COUNT": 2, "LENGTH": 3}
    assert record.entry("X[1]").offset == 108


def test_every_misfit_is_reported_with_its_key_its_field_and_what_would_fit():
    values = {"NAME": Given("abcde", "job.name"), "POINTS": Given([{"FLAG": 0}] * 10, "job.points")}
    with pytest.raises(JobError) as error:
        SAMPLE.pack(values)
    assert str(error.value).splitlines() == [
        "job.name: 'abcde' needs 5 characters: SAMPLE NAME takes up to 4 characters of BCS-A "
        "(printable ASCII)",
        "job.points: 10 is out of range: SAMPLE COUNT takes a whole number from 0 to 9",
    ]


def test_a_job_sets_free_fields_by_name_in_any_case():
    assert SAMPLE.pack(SAMPLE.override(VALUES, {"name": "010"}, "tres")).startswith(b"010 07")


def test_a_job_cannot_set_what_the_layout_determines_and_a_slip_gets_a_suggestion():
    with pytest.raises(JobError) as error:
        SAMPLE.override(VALUES, {"SIZE": "1", "COUNT": "1", "NAEM": "x"}, "tres")
    size, count, slip = error.value.problems
    assert (size.key, count.key) == ("tres.SIZE", "tres.COUNT")
    assert "cannot be set" in size.message
    assert "did you mean NAME?" in slip.message


def test_reading_carries_on_past_a_bad_value_but_not_past_a_bad_count():
    record = SAMPLE.unpack(BYTES.replace(b"07", b"x7"))
    assert [entry.label for entry in record.invalid] == ["SIZE"]
    with pytest.raises(FormatError, match="SIZE"):
        record.integer("SIZE")
    with pytest.raises(FormatError, match="past COUNT"):
        SAMPLE.unpack(BYTES.replace(b"072", b"07x"))


@given(st.binary(max_size=30) | st.text("0123+-. ", max_size=30).map(str.encode))
def test_any_bytes_give_a_record_of_those_bytes_or_a_format_error(data):
    try:
        record = SAMPLE.unpack(data)
    except FormatError as error:
        assert "SAMPLE" in str(error)
    else:
        assert b"".join(entry.raw for entry in record.entries) == data
