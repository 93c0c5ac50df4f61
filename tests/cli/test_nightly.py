"""What a scheduler relies on: jobs that cannot harm one another, and a report whatever happens."""

import json
import os
import subprocess
import sys

import pytest
from lxml import etree

from producer.errors import BuildError
from producer.pipeline import batch, checking
from tests.pipeline.support import image, names_in, write_job, write_raster
from tests.support import ROOT


def statuses(out):
    return [job["status"] for job in json.loads(out)["jobs"]]


@pytest.mark.parametrize("output", ["in.tif", "link.tif", "reader.yaml"])
def test_a_job_does_not_overwrite_the_input_of_another(produce, tmp_path, output):
    (tmp_path / "link.tif").symlink_to(write_raster(tmp_path / "in.tif"))
    write_job(tmp_path / "reader.yaml", images=[image(raster="in.tif")])
    write_job(tmp_path / "writer.yaml", output=output)
    before = (tmp_path / output).read_bytes()
    status, out, err = produce("--config", ".", "--json")
    assert (status, statuses(out)) == (1, ["built", "failed"])
    assert "an input of reader.yaml" in err
    assert (tmp_path / output).read_bytes() == before


@pytest.mark.parametrize("output", ["scene.ntf/inner.ntf", "scene.ntf.manifest.json"])
def test_outputs_that_nest_or_meet_a_manifest_are_refused(produce, tmp_path, output):
    write_job(tmp_path / "a.yaml")
    write_job(tmp_path / "b.yaml", output=output)
    assert statuses(produce("--config", ".", "--json")[1]) == ["failed", "failed"]
    assert names_in(tmp_path) == ["a.yaml", "b.yaml"]


@pytest.mark.parametrize("stage", ["read_document", "load_job", "up_to_date"])
def test_an_unforeseen_fault_before_the_build_fails_one_job(produce, tmp_path, monkeypatch, stage):
    original = getattr(batch, stage)

    def faulty(job, *others):
        return 1 / 0 if "bad.yaml" in repr(job) else original(job, *others)

    monkeypatch.setattr(batch, stage, faulty)
    write_job(tmp_path / "bad.yaml", output="bad.ntf")
    write_job(tmp_path / "good.yaml")
    _, out, err = produce("--config", ".", "--json")
    assert statuses(out) == ["failed", "built"]
    assert "error: bad.yaml: unexpected ZeroDivisionError" in err


@pytest.mark.parametrize(
    ("stop", "status", "cause"),
    [(BuildError("no scheduler"), 1, "no scheduler"), (KeyboardInterrupt(), 130, "interrupted")],
)
def test_a_run_that_stops_early_still_reports(produce, tmp_path, monkeypatch, stop, status, cause):
    def open_workers(*_):
        raise stop

    produce("--config", write_job(tmp_path / "a.yaml"))
    write_job(tmp_path / "b.yaml", output="b.ntf")
    monkeypatch.setattr(batch, "open_workers", open_workers)
    found, out, _ = produce("--config", ".", "--json", "--junit", "junit.xml")
    assert (found, json.loads(out)["ok"], statuses(out)) == (status, False, ["skipped", "failed"])
    assert etree.parse(tmp_path / "junit.xml").findtext(".//failure") == cause


def test_a_folder_without_jobs_still_gives_json(produce):
    status, out, _ = produce("--config", ".", "--json")
    assert (status, statuses(out)) == (2, ["failed"])


@pytest.mark.parametrize("report", ["job.yaml", "scene.ntf"])
def test_the_report_overwrites_no_file_of_a_job(produce, tmp_path, report):
    assert produce("--config", write_job(tmp_path / "job.yaml"), "--junit", report)[0] == 2
    assert b"testsuite" not in (tmp_path / report).read_bytes()


def test_an_output_that_links_to_itself_gets_a_message(produce, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    status, _, err = produce("--config", write_job(tmp_path / "job.yaml", output="loop/a.ntf"))
    assert (status, "cannot write" in err) == (1, True)


def test_check_goes_on_after_an_unforeseen_fault(produce, monkeypatch):
    monkeypatch.setattr(checking, "check", lambda *_, **__: 1 / 0)
    status, out, _ = produce("check", "a.ntf", "b.ntf", "--json")
    assert (status, len(json.loads(out)["results"])) == (1, 2)


@pytest.mark.parametrize("shell", ['exec "$@"', 'exec "$@" >&- 2>&-'], ids=["pipe", "closed"])
def test_a_reader_that_has_left_stops_no_job(tmp_path, shell):
    for name in "abc":
        write_job(tmp_path / f"{name}.yaml", output=f"out/{name}.ntf")
    reading, writing = os.pipe()
    os.close(reading)
    command = ["sh", "-c", shell, "sh", sys.executable, "-m", "producer", "--config", tmp_path]
    status = subprocess.call(command, stdout=writing, stderr=writing)
    os.close(writing)
    assert (status, len(names_in(tmp_path / "out"))) == (0, 6)


def test_check_does_not_wait_on_a_pipe(produce, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    status, _, err = produce("check", "pipe", "--as", "sidd")
    assert (status, "is a pipe" in err) == (1, True)


def test_a_dppdb_may_replace_the_current_folder(produce, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir("here")
    status, out, _ = produce("--config", ROOT / "configs/dppdb.yaml", "--output", ".")
    assert (status, out.split(":")[0]) == (0, f"built {tmp_path / 'here'}")
