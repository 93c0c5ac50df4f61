"""The folder: the same bytes every time, its index and gallery, and how it is published."""

import json
import shutil

import lxml.html
import pytest

import producer
from producer.corpus import generate as generating
from producer.corpus.catalogue import select_cases
from producer.corpus.generate import generate
from producer.errors import BuildError, JobError
from tests.corpus.support import contents_of
from tests.support import ROOT

SAMPLE = [
    "ncdrd-g1",
    "ncdrd-antimeridian-rpc",
    "sidd-two-products",
    "sidd-geotiff",
    "dppdb-arctic",
    "invalid-nitf-file-length",
    "invalid-ncdrd-chip",
    "invalid-dppdb-groups",
]
QUICK = {case.name: case for case in select_cases("quick")}


def small(output, *names, seed=0, **options):
    generate(output, [QUICK[name] for name in names or ["ncdrd-r1"]], seed, "quick", 1, **options)
    return json.loads((output / "index.json").read_text())


def test_a_case_is_the_same_in_any_folder_among_any_others(corpus, index, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "12345")
    again = small(
        (tmp_path / "d\N{LATIN SMALL LETTER E WITH ACUTE}j a/b").relative_to(tmp_path), *SAMPLE
    )
    assert again["cases"] == [case for case in index["cases"] if case["name"] in SAMPLE]
    ours = {name: digest for name, digest in again["files"].items() if name != "index.html"}
    assert ours.items() <= index["files"].items()


def test_the_index_and_gallery_do_not_depend_on_the_folder(tmp_path):
    assert small(tmp_path / "one", *SAMPLE[2:4]) == small(tmp_path / "else/where", *SAMPLE[2:4])


def test_another_seed_gives_other_pixels(index, tmp_path):
    def pixels(listing, name):
        image = next(case for case in listing["cases"] if case["name"] == name)["truth"]["images"][
            0
        ]
        return image["sha256"] or listing["files"][image["reference"]["path"]]

    names = ["ncdrd-r1", "sidd-geotiff", "dppdb-arctic"]
    other = small(tmp_path / "other", *names, seed=10**30)
    assert all(pixels(other, name) != pixels(index, name) for name in names)


@pytest.mark.parametrize("case", SAMPLE, indirect=True)
def test_a_saved_job_builds_its_product_anywhere(case, corpus, tmp_path):
    original = (corpus / case["job"]).parent
    moved = shutil.copytree(original, tmp_path / "moved")
    result = producer.build(moved / "job.yaml", force=True, workers=1)
    assert (result.status, producer.check(result.output).ok) == ("built", True)
    assert contents_of(original).items() <= contents_of(moved).items()
    assert (result.output == moved / (corpus / case["path"]).name) == case["valid"]


def test_the_index_lists_every_file(corpus, index):
    assert (index["format"], index["format_version"]) == ("produce-corpus", 1)
    on_disk = contents_of(corpus)
    del on_disk["index.json"]
    assert index["files"] == on_disk


def test_the_index_keeps_the_keys_of_version_1_and_documents_them(index):
    def keys(value, path):
        if isinstance(value, list):
            return {key for item in value for key in keys(item, path)}
        if not isinstance(value, dict) or path.endswith(("fields", "features", "counts", "files")):
            return {path}
        return {key for name, item in value.items() for key in keys(item, f"{path}.{name}")}

    promised = {
        "": "format format_version tool_version profile seed files",
        ".cases": "name about product valid path job features rule",
        ".cases.departure": "level needs_deep section requirement",
        ".cases.truth": "fields counts",
        ".cases.truth.volumes": "path files fields",
        ".cases.truth.images": "role file tape_file rows cols bands bits sha256 lut fields",
        ".cases.truth.images.segments": "index row rows",
        ".cases.truth.images.reference": "path max_rmse",
        ".cases.truth.images.points": "model lat lon height row col tolerance",
    }
    found, page = keys(index, ""), (ROOT / "docs/corpus.md").read_text("utf-8")
    assert {f"{path}.{key}" for path, names in promised.items() for key in names.split()} <= found
    assert [key for key in found if f"`{key.rpartition('.')[2]}`" not in page] == []


def test_the_gallery_shows_every_case_and_needs_nothing_else(corpus, index):
    page = lxml.html.parse(corpus / "index.html").getroot()
    for case in index["cases"]:
        element = page.get_element_by_id(case["name"])
        assert case["path"] in element.xpath(".//@href")
        assert [src[:11] for src in element.xpath(".//@src")] == ["data:image/"] * case["valid"]
    for link in page.xpath("//@href"):
        assert (
            page.xpath("//*[@id=$id]", id=link[1:]) if link[0] == "#" else (corpus / link).exists()
        )


def test_a_new_corpus_drops_the_old_cases_and_keeps_added_files(tmp_path):
    output, seen = tmp_path / "corpus", []
    small(output)
    (output / "cases/ncdrd-r1/notes.txt").write_text("mine")
    listed = small(output, "sidd-geotiff", progress=lambda *step: seen.append(step))["files"]
    assert set(contents_of(output)) == {*listed, "index.json", "cases/ncdrd-r1/notes.txt"}
    assert seen == [("cases", 1, 1)]
    assert list(tmp_path.iterdir()) == [output]


def test_an_added_file_is_never_overwritten(tmp_path):
    small(output := tmp_path / "corpus")
    (output / "cases/sidd-geotiff").mkdir()
    (output / "cases/sidd-geotiff/job.yaml").write_text("mine")
    before = contents_of(output)
    with pytest.raises(JobError, match="move it away"):
        small(output, "sidd-geotiff")
    assert contents_of(output) == before


@pytest.mark.parametrize("text", ["{", "[]", '{"format_version": 1, "cases": [], "files": {}}'])
def test_a_folder_that_is_not_a_corpus_is_never_replaced(text, tmp_path):
    (tmp_path / "index.json").write_text(text)
    with pytest.raises(JobError, match=r"no index\.json of ours"):
        small(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_a_product_folder_is_not_taken_for_a_corpus(corpus, tmp_path):
    product = shutil.copytree(corpus / "cases/dppdb-arctic/dppdb-arctic", tmp_path / "product")
    with pytest.raises(JobError, match="not replaced"):
        small(product)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), BuildError)],
)
def test_a_run_that_fails_leaves_the_old_corpus(fault, raised, tmp_path, monkeypatch):
    def fail(*_):
        raise fault

    small(output := tmp_path / "corpus")
    before = contents_of(output)
    monkeypatch.setattr(generating, "gallery", fail)
    with pytest.raises(raised):
        small(output, seed=1)
    assert contents_of(output) == before
    assert list(tmp_path.iterdir()) == [output]
