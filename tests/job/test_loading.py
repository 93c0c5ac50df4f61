import codecs
from datetime import UTC, datetime
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from producer.errors import JobError
from producer.job.document import read_document
from producer.job.imagery import ImageKeys
from producer.job.keys import Job
from producer.job.validate import validate
from producer.job.values import Choice, Metres, Number

HEAD = "product: ncdrd\noutput: out.ntf\noriginator: {station: HERE}\n"


class Sample(Job):
    texts: list[str] = []  # noqa: RUF012
    count: int = 0
    ratio: Number = 0
    height: Metres = 0
    mode: Choice[Literal["visually_lossless", "none"]] = "none"
    images: list[ImageKeys] = []  # noqa: RUF012


@pytest.fixture
def load(tmp_path):
    def load(text, *settings):
        path = tmp_path / "job.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return validate(Sample, read_document(path, settings))

    return load


def refusal(load, *arguments):
    with pytest.raises(JobError) as error:
        load(*arguments)
    return error.value


def test_yaml_does_not_retype_values(load):
    job = load(
        HEAD + "texts: [010, NO, 02.10, '12:30:45', 1e-5, NULL, 0x1F, 2026-01-01]\n"
        "count: 010\nratio: 1e-5\nstrict: NO\nsecurity:\n  control_number: 12:30:45\n"
    )
    assert job.texts == ["010", "NO", "02.10", "12:30:45", "1e-5", "NULL", "0x1F", "2026-01-01"]
    assert (job.count, job.ratio, job.strict) == (10, 1e-5, False)
    assert job.security.control_number == "12:30:45"


def test_every_mistake_is_reported_at_once_by_file_line_and_key(load, tmp_path):
    error = refusal(
        load,
        "product: ncdrd\n"
        "output: a\n"
        "output: b\n"
        "originator: {nmae: x}\n"
        "count: many\n"
        "images:\n"
        "  - raster: missing.tif\n"
        "  - raster: {synthetic: clouds, rows: 0}\n",
    )
    assert [(p.line, p.key) for p in error.problems] == [
        (3, "output"),
        (4, "originator.station"),
        (4, "originator.nmae"),
        (5, "count"),
        (7, "images[0].raster"),
        (8, "images[1].raster.synthetic"),
        (8, "images[1].raster.rows"),
    ]
    assert {p.file for p in error.problems} == {str(tmp_path / "job.yaml")}
    for words in ("first on line 2", "did you mean name?", "whole number, not 'many'", "'terrain'"):
        assert words in str(error)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
    ],
)
def test_a_job_means_the_same_however_it_was_saved(load, encode):
    text = HEAD + "texts:\n  - |\n    Café\n    – two\n"  # noqa: RUF001
    assert load(encode(text)) == load(text)


def test_choices_units_and_dates_may_be_spelt_as_people_do(load):
    job = load(HEAD + "mode: Visually-Lossless\nheight: 100 ft\ncreated: 2 Jan 2026 3:04 pm +01:00")
    assert (job.mode, job.height) == ("visually_lossless", pytest.approx(30.48))
    assert job.created == datetime(2026, 1, 2, 14, 4, tzinfo=UTC)


def test_extends_merges_mappings_and_keeps_each_path_relative_to_its_own_file(load, tmp_path):
    (tmp_path / "ba se").mkdir()
    (tmp_path / "ba se/é.tif").touch()
    (tmp_path / "ba se/base.yaml").write_text(
        HEAD + "texts: [a, b]\ncount: 3\nimages: [{raster: é.tif}]\n", "utf-8"
    )
    job = load("extends: ba se/base.yaml\noriginator: {name: Us}\ntexts: [c]\ncount:\noutput: x")
    assert (job.originator.station, job.originator.name) == ("HERE", "Us")
    assert (job.texts, job.count) == (["c"], 0)
    assert (job.images[0].raster[0].path, job.output) == (tmp_path / "ba se/é.tif", tmp_path / "x")


def test_a_mistake_in_an_extended_file_is_placed_there(load, tmp_path):
    (tmp_path / "base.yaml").write_text(HEAD + "count: x\n")
    (problem,) = refusal(load, "extends: base.yaml").problems
    assert (problem.file, problem.line) == (str(tmp_path / "base.yaml"), 4)


def test_anchors_and_merge_keys_work(load):
    job = load(
        HEAD + "images:\n- raster: &r {synthetic: ramp, rows: 1}\n- raster: {<<: *r, rows: 2}"
    )
    assert [(i.raster[0].synthetic, i.raster[0].rows) for i in job.images] == [
        ("ramp", 1),
        ("ramp", 2),
    ]


def test_set_reaches_into_lists_and_leaves_text_as_text(load):
    job = load(
        HEAD + "images: [{raster: {synthetic: ramp}}]",
        "images[0].raster.rows=010",
        "images.0.raster.cols=5",
        "originator.name=A: b # c=d",
        "limits={segment_bytes: 3 MB}",
    )
    assert (job.images[0].raster[0].rows, job.images[0].raster[0].cols) == (10, 5)
    assert (job.originator.name, job.limits.segment_bytes) == ("A: b # c=d", 3_000_000)


@pytest.mark.parametrize(
    ("setting", "words"),
    [("count", "KEY=VALUE"), ("images[3].x=1", "no item 3"), ("count=x", "--set: count: must be")],
)
def test_a_bad_set_is_named(load, setting, words):
    assert words in str(refusal(load, HEAD, setting))


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12))
DEEP_ALIASES = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 99))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "a mapping of keys"),
        ("- a", "a mapping of keys"),
        ("a: b: c", "job.yaml:1: not valid YAML"),
        ("a: 1\n---\nb: 2", "second document"),
        ("a: !!python/object:os.system x", "the tag"),
        ("a: &a [*a]", "names no anchor"),
        (b"II*\0\0\0\x80\x81", "not text"),
        ("a: caf\xe9".encode() + b"\xe9", "not text wholly in UTF-8"),
        ("extends: job.yaml", "extends itself"),
        ("extends: nowhere.yaml", "job.yaml:1: extends: there is no job file"),
        pytest.param("a: " + "[" * 100, "nested more than 32", id="nesting"),
        pytest.param(DEEP_ALIASES, "nested more than 32", id="nested aliases"),
        pytest.param(BOMB, "500,000 values", id="aliases"),
        pytest.param("#" * (4 << 20) + "\n", "larger than 4 MiB", id="size"),
    ],
)
def test_a_file_that_is_no_job_or_is_past_a_cap_is_refused_with_the_cause(load, text, words):
    assert words in str(refusal(load, text))


def test_extends_has_a_depth_limit(load, tmp_path):
    for number in range(20):
        (tmp_path / f"{number}.yaml").write_text(f"extends: {number + 1}.yaml")
    assert "more than 16 deep" in str(refusal(load, "extends: 0.yaml"))


@given(st.text("ab:-[]{},&*!<|>'\" \n\t#~?%\x07", max_size=40))
def test_any_text_gives_a_job_error_that_names_the_file(load, text):
    assert "job.yaml" in str(refusal(load, text))
