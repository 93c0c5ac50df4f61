from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pytest

import producer
from producer.job.document import read_document
from producer.pipeline.loading import load_job
from tests.pipeline.support import image, small_job
from tests.support import ROOT

MISFITS = ["originator.station=ELEVEN CHAR", f"security.control={'X' * 41}"]


def mistaken_keys(config, *settings):
    with pytest.raises(producer.JobError) as error:
        load_job(read_document(ROOT / "configs" / config, settings))
    return sorted(problem.key for problem in error.value.problems)


@pytest.mark.parametrize("config", ["ncdrd-r1.yaml", "sidd-nitf.yaml", "dppdb.yaml"])
def test_a_misfit_in_the_file_header_is_reported_with_a_slip_in_the_keys(config):
    keys = mistaken_keys(config, "levle=R", *MISFITS)
    assert keys == ["levle", "originator.station", "security.control"]


def test_a_geotiff_has_no_file_header_to_fit():
    assert mistaken_keys("sidd-geotiff.yaml", "levle=R", *MISFITS) == ["levle"]


def test_a_marking_that_fits_no_header_is_reported_once(tmp_path):
    job = {"extends": ROOT / "configs/dppdb.yaml", "security": {"control": "X" * 41}}
    with pytest.raises(producer.JobError) as error:
        producer.build(job, output=tmp_path / "out", dry_run=True)
    assert [problem.key for problem in error.value.problems] == ["security.control"]


def test_python_values_in_a_mapping_mean_what_their_text_would(tmp_path):
    def built(name, day, error, azimuth, bits, strict):
        tres = {"CSEXRA": {"CIRCL_ERR": error, "SUN_AZIMUTH": azimuth}}
        job = small_job(created=day, tres=tres, strict=strict, images=[image(bits=bits)])
        return producer.build(job | {"output": Path(tmp_path, name)}).output.read_bytes()

    typed = built("a", date(2026, 1, 2), np.int64(12), np.float32(10.1), np.uint8(12), False)
    assert typed == built("b", "2026-01-02", "12", "10.1", "12", "false")


def test_a_time_in_a_mapping_may_set_a_field():
    moment = datetime(2025, 6, 1, 18, 30, tzinfo=UTC)
    job = load_job(read_document(small_job(tres={"STDIDC": {"ACQUISITION_DATE": moment}}))).job
    assert job.tres["STDIDC"]["ACQUISITION_DATE"] == "2025-06-01T18:30:00+00:00"


def test_set_reaches_into_a_list_of_one_written_without_brackets():
    job = load_job(read_document(small_job(images=image()), ["images[0].bits=12"])).job
    assert (job.images[0].bits, job.images[0].raster[0].rows) == (12, 128)
