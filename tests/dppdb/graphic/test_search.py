import pytest
from hypothesis import given
from hypothesis import strategies as st

from producer.dppdb.bounds import Bounds
from producer.dppdb.graphic.mosaic import Cell
from producer.errors import InputError, JobError, ProduceError
from tests.dppdb.graphic.support import degree_around, resolve, toc_bytes
from tests.support import shared

FOUR_FRAMES = degree_around(28.97, -99.25)
NORTH_EAST_FRAME = degree_around(30, -98)


@pytest.fixture(scope="module")
def charts():
    return resolve("synthetic", FOUR_FRAMES)[0]


def save(frames, folder, rename=str):
    folder.mkdir(parents=True, exist_ok=True)
    for frame in frames:
        (folder / rename(frame.name)).write_bytes(frame.read())
    return [folder / rename(frame.name) for frame in frames]


def test_a_real_frame_is_indexed_and_carried_byte_for_byte():
    path = shared("data/cadrg/frames/001zc013.on1")
    graphic, warnings = resolve([path], NORTH_EAST_FRAME)
    (rectangle,) = graphic.rectangles
    assert graphic.frames[0].read() == path.read_bytes()
    assert (rectangle.scale, rectangle.zone, rectangle.compression) == ("1:1M", "1", "55:1")
    assert rectangle.cells == [Cell(0, 0, "FHFP45", 2, 293_583, "001ZC013.ON1")]
    assert rectangle.coverage[:4] == pytest.approx((31.034483, -99.252336, 28.965517, -99.252336))
    # (31.034483 - 30.5) / 0.00134698 rows down, (99.252336 - 98.5) / 0.00146028 columns across.
    assert graphic.footprint(NORTH_EAST_FRAME) == [
        (396, 515),
        (396, 1199),
        (1139, 1199),
        (1139, 515),
    ]
    assert not warnings


def test_a_named_frame_is_taken_wherever_it_lies():
    reunion = degree_around(-21, 55)
    graphic, (warning,) = resolve([shared("data/cadrg/frames/001zc013.on1")], reunion)
    assert "cover none" in warning
    assert (len(graphic.frames), graphic.footprint(reunion)) == (1, [])


@pytest.mark.parametrize("lon", [178, 180, -175])
def test_a_real_frame_across_the_antimeridian(lon):
    graphic, warnings = resolve([shared("data/cadrg/frames")], degree_around(45, lon))
    assert ([frame.name for frame in graphic.frames], warnings) == (["0000M033.GN3"], [])
    assert graphic.rectangles[0].scale == "1:5M"
    assert graphic.rectangles[0].coverage.ne_lon == -168.75
    _, west_edge = graphic.footprint(degree_around(45, lon))[0]
    assert west_edge == int((lon % 360 - 0.5 - 174.375) * 1536 / 16.875)


@pytest.mark.parametrize("source", ["zone9", "zone9/RPF/A.TOC"])
def test_gdals_polar_table_of_contents(source):
    graphic, warnings = resolve([shared(f"data/cadrg/{source}")], Bounds(81, 102, 82, 106))
    assert graphic.rectangles[0].cells == [Cell(0, 0, "UMGF20", 2, 293_133, "00027010.ON9")]
    assert not warnings


def test_a_frame_that_is_cut_short_is_refused():
    with pytest.raises(InputError, match="has 22,507 bytes, and its header says 72,035"):
        resolve([shared("data/cadrg/minimal_toc/A.TOC")], degree_around(35, 3))


def test_a_folder_gives_the_frames_that_touch(charts, tmp_path):
    save(charts.frames, tmp_path / "cartes été" / "zone1", str.lower)
    (tmp_path / "readme01.doc").write_text("Not a frame.")
    graphic, warnings = resolve([tmp_path], NORTH_EAST_FRAME)
    assert ([frame.name for frame in graphic.frames], warnings) == (["001ZC010.ON1"], [])
    with pytest.raises(JobError, match=r"no CADRG frame in .* touches"):
        resolve([tmp_path], degree_around(0, 0))


@pytest.mark.parametrize("older", [False, True])
def test_a_table_of_contents_in_any_letter_case(charts, tmp_path, older):
    save(charts.frames, tmp_path / "zone1", lambda name: name.lower() + ";1")
    (tmp_path / "a.toc").write_bytes(toc_bytes(charts.rectangles[0], "./ZONE1/", older))
    graphic, _ = resolve([tmp_path / "a.toc"], NORTH_EAST_FRAME)
    assert [(f.name, f.georef, f.scale) for f in graphic.frames] == [
        ("001ZC010.ON1", "ABCD12", "1:1,000,000")
    ]


def test_a_missing_frame_leaves_an_empty_cell(charts, tmp_path):
    save(charts.frames[1:], tmp_path)
    (tmp_path / "A.TOC").write_bytes(toc_bytes(charts.rectangles[0], "./"))
    graphic, (absent, uncovered) = resolve([tmp_path], FOUR_FRAMES)
    cells = graphic.rectangles[0].cells
    assert cells[0] == Cell(0, 0, charts.frames[0].georef, 0, 0, "EMPTY")
    assert [(c.row, c.col, c.location) for c in cells[1:]] == [(0, 1, 2), (1, 0, 3), (1, 1, 4)]
    assert charts.frames[0].name in absent
    assert "about 75%" in uncovered


def test_a_footprint_is_clipped_to_the_graphic(charts, tmp_path):
    graphic, _ = resolve(save(charts.frames[3:], tmp_path), FOUR_FRAMES)
    assert graphic.footprint(FOUR_FRAMES) == [(1161, 0), (1161, 344), (1535, 344), (1535, 0)]


def test_a_frame_named_twice_or_in_two_versions_is_taken_once(charts, tmp_path):
    (first,) = save(charts.frames[3:], tmp_path)
    later = tmp_path / "001ZC020.ON1"
    later.write_bytes(first.read_bytes().replace(b"001ZC010", b"001ZC020") + bytes(100))
    graphic, (warning,) = resolve([first, tmp_path], NORTH_EAST_FRAME)
    assert [(f.name, len(f.read())) for f in graphic.frames] == [(later.name, first.stat().st_size)]
    assert "same place" in warning


def test_three_boundary_rectangles_are_refused(tmp_path):
    frames = [resolve("synthetic", degree_around(lat, 1))[0].frames[0] for lat in (10, 40, 52)]
    with pytest.raises(JobError, match="3 boundary rectangles"):
        resolve(save(frames, tmp_path), NORTH_EAST_FRAME)


def test_another_kind_of_file_is_named_with_its_key(charts, tmp_path):
    (tmp_path / "map.png").write_bytes(b"\x89PNG")
    with pytest.raises(JobError, match=r"reference_graphic\[1\]: .*map.png is not NITF"):
        resolve([*save(charts.frames[:1], tmp_path), tmp_path / "map.png"], FOUR_FRAMES)


@given(st.booleans(), st.integers(0, 2000), st.binary(min_size=1, max_size=4), st.booleans())
def test_damage_gives_an_error_or_a_graphic(charts, tmp_path, in_toc, position, patch, cut):
    (frame,) = save(charts.frames[3:], tmp_path)
    (toc := tmp_path / "A.TOC").write_bytes(toc_bytes(charts.rectangles[0], "./"))
    data = (path := toc if in_toc else frame).read_bytes()
    position %= len(data)
    path.write_bytes(data[:position] + (b"" if cut else patch + data[position + len(patch) :]))
    try:
        graphic, _ = resolve([toc], NORTH_EAST_FRAME)
    except ProduceError as error:
        assert error.problems[0].key == "reference_graphic"
    else:
        assert graphic.frames[0].read() == frame.read_bytes()


def test_a_folder_of_files_from_a_tape_gives_its_frames(charts, tmp_path):
    save(charts.frames, tmp_path, lambda name: f"002_{name}")
    graphic, _ = resolve([tmp_path], NORTH_EAST_FRAME)
    assert [frame.name for frame in graphic.frames] == ["001ZC010.ON1"]


def test_other_nitf_is_passed_over_in_a_folder_and_refused_by_name(charts, tmp_path):
    (frame,) = save(charts.frames[3:], tmp_path)
    other = tmp_path / "image001.ntf"
    other.write_bytes(frame.read_bytes().replace(b"RPFHDR", b"OTHERA"))
    assert len(resolve([tmp_path], NORTH_EAST_FRAME)[0].frames) == 1
    with pytest.raises(JobError, match="without an RPF header; give a CADRG frame"):
        resolve([other], NORTH_EAST_FRAME)
