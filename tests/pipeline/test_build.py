import hashlib
import json
import os
import shutil

import pytest

import producer
from producer.pipeline import fingerprint, manifest
from tests.pipeline.support import (
    image,
    names_in,
    small_job,
    start_python,
    write_job,
    write_raster,
)

WORLD_FILE = "0.5\n0\n0\n-0.5\n500000.25\n3999999.75\n"


@pytest.fixture
def built(tmp_path):
    """A job with a raster, two sidecar files and a licence file, built once."""
    from pyproj import CRS

    write_raster(tmp_path / "in.tif")
    (tmp_path / "in.tfw").write_text(WORLD_FILE)
    (tmp_path / "in.prj").write_text(CRS(32616).to_wkt())
    (tmp_path / "licence.txt").write_text("For testing.")
    job = write_job(
        tmp_path / "job.yaml",
        images=[{"raster": "in.tif"}],
        license={"title": "Test", "file": "licence.txt"},
    )
    assert producer.build(job).status == "built"
    return job


def test_the_manifest_records_outputs_inputs_and_defaults_but_no_timings(built, tmp_path):
    record = json.loads((tmp_path / "scene.ntf.manifest.json").read_text())
    data = (tmp_path / "scene.ntf").read_bytes()
    assert record["format_version"] == 1
    assert record["outputs"] == [
        {"path": "scene.ntf", "size": len(data), "sha256": hashlib.sha256(data).hexdigest()}
    ]
    assert [i["path"] for i in record["inputs"]] == ["in.prj", "in.tfw", "in.tif", "licence.txt"]
    assert "CSEXRA.CIRCL_ERR" in record["defaulted"]
    assert "seconds" not in record


def test_an_unchanged_job_is_skipped_even_if_reworded_touched_or_moved(built, tmp_path_factory):
    built.write_text("# a comment\n" + built.read_text().replace("level: R", "level: r"))
    (built.parent / "in.tif").touch()
    moved = shutil.copytree(built.parent, tmp_path_factory.mktemp("moved") / "project")
    result = producer.build(moved / "job.yaml")
    assert (result.status, result.output) == ("skipped", moved / "scene.ntf")
    assert producer.build(built, force=True).status == "built"


def flip_a_byte_unseen(path):
    before = path.stat()
    data = bytearray(path.read_bytes())
    data[-20] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    "change",
    [
        lambda f: (f / "job.yaml").write_text((f / "job.yaml").read_text() + "comments: new\n"),
        lambda f: write_raster(f / "in.tif", level=1),
        lambda f: (f / "in.tfw").write_text(WORLD_FILE.replace("500000", "500100")),
        lambda f: (f / "licence.txt").write_text("For resting."),
        lambda f: (f / "scene.ntf").unlink(),
        lambda f: flip_a_byte_unseen(f / "scene.ntf"),
        lambda f: (f / "scene.ntf.manifest.json").write_text("{"),
    ],
    ids=["setting", "raster", "sidecar", "licence", "deleted", "altered", "manifest"],
)
def test_any_change_causes_a_rebuild(built, change):
    change(built.parent)
    assert producer.build(built).status == "built"


def test_another_release_causes_a_rebuild(built, monkeypatch):
    monkeypatch.setattr(manifest, "__version__", "99")
    assert producer.build(built).status == "built"


def test_a_sidecar_that_appears_is_read(built):
    (built.parent / "in.RPB").write_text("not an RPC")
    with pytest.raises(producer.ProduceError, match=r"in\.RPB"):
        producer.build(built)


def test_a_large_input_goes_by_samples_and_its_time(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "HASHED_WHOLE_UP_TO", 1 << 16)
    raster = write_raster(tmp_path / "in.tif", size=256)
    before = fingerprint.input_fingerprint(raster)
    flip_a_byte_unseen(raster)
    after = fingerprint.input_fingerprint(raster)
    assert before["modified_ns"] == after["modified_ns"]
    assert before["sampled_sha256"] != after["sampled_sha256"]


def test_a_dry_run_plans_and_writes_nothing(tmp_path):
    result = producer.build(small_job(), output=tmp_path / "new/scene.ntf", dry_run=True)
    assert (result.status, names_in(tmp_path)) == ("planned", [])
    assert producer.build(small_job(), output=tmp_path / "scene.ntf").size <= result.size


def test_a_dry_run_segments_a_huge_synthetic_image_without_computing_it(tmp_path):
    job = small_job(images=[image(200_000, 71_680, compression="none")], output=tmp_path / "a")
    (planned,) = producer.build(job, dry_run=True).facts["images"]
    assert [segment["rows"] for segment in planned["segments"]] == [69_632, 69_632, 60_736]


def test_composed_and_decomposed_accents_give_the_same_product(tmp_path):
    jobs = [small_job(originator={"station": "A", "name": name}) for name in ("\xe9", "e\u0301")]
    one, other = (producer.build(job, output=tmp_path / "a").output.read_bytes() for job in jobs)
    assert one == other


def test_time_comes_from_the_job_then_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1800000000")
    given = producer.build(small_job(), output=tmp_path / "a.ntf")
    from_environment = producer.build(small_job(created=None), output=tmp_path / "b.ntf")
    assert given.output.read_bytes()[25:39] == b"20260101000000"
    assert from_environment.output.read_bytes()[25:39] == b"20270115080000"


def test_a_job_that_takes_its_time_from_the_clock_is_still_skipped(tmp_path, monkeypatch):
    monkeypatch.delenv("SOURCE_DATE_EPOCH", raising=False)
    job = small_job(created=None, output=tmp_path / "a.ntf")
    assert [producer.build(job).status for _ in range(2)] == ["built", "skipped"]


def test_workers_zone_and_locale_do_not_change_a_byte(tmp_path):
    job = write_job(tmp_path / "job.yaml", images=[image(1030, 1100)])
    code = "import producer, sys; producer.build(sys.argv[1], output=sys.argv[2], workers=3)"
    other = start_python(code, job, tmp_path / "b/scene.ntf", TZ="Pacific/Chatham", LC_ALL="C")
    producer.build(job, output=tmp_path / "a/scene.ntf", workers=1)
    assert other.communicate()[1] == ""
    for name in ("scene.ntf", "scene.ntf.manifest.json"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_strict_turns_a_warning_into_an_error(tmp_path):
    job = small_job(license={"title": "Test", "text": "\u201cAs is\u201d"}, output=tmp_path / "a")
    with pytest.raises(producer.JobError, match="strict"):
        producer.build(job | {"strict": True})
    assert names_in(tmp_path) == []
    assert any("curly" in warning for warning in producer.build(job).warnings)


def test_a_value_that_does_not_fit_its_field_is_placed_in_the_job(tmp_path):
    job = write_job(tmp_path / "job.yaml", originator={"station": "ELEVEN CHAR"})
    with pytest.raises(producer.JobError) as error:
        producer.build(job)
    problem = error.value.problems[0]
    assert (problem.file, problem.key) == (str(job), "originator.station")
    assert "station:" in job.read_text().splitlines()[problem.line - 1]
    assert "OSTAID" in problem.message


def test_deep_compares_with_the_manifest(built, tmp_path):
    assert producer.check(tmp_path / "scene.ntf", deep=True).ok
    data = (tmp_path / "scene.ntf").read_bytes()
    (tmp_path / "scene.ntf").write_bytes(data.replace(b"For testing", b"For resting"))
    assert producer.check(tmp_path / "scene.ntf").ok
    findings = producer.check(tmp_path / "scene.ntf", deep=True).findings
    assert [f.rule for f in findings if f.level == "error"] == ["manifest.checksum"]
