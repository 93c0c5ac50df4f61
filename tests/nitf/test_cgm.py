import pytest
from hypothesis import given
from hypothesis import strategies as st

from producer.errors import FormatError, JobError
from producer.nitf.cgm import Code, Label, Polygon, metafile, read_metafile, texts
from producer.nitf.reader import read_nitf
from tests.support import shared

OPENING = (
    b"\x00\x25\x04Text\x00"
    + bytes.fromhex("1022 0001 1166 0001 FFFF 0001")
    + b"\x10\x52\x11NITF/CGM-APP-2.0.\x11\xa8\x07COURIER\x00\x65\x04Text\x00"
    + bytes.fromhex("2042 0001 20A2 0000 2062 0000 20C8 0000 7FFF 7FFF 0000 0080")
)


@pytest.mark.parametrize(
    ("drawing", "elements"),
    [
        (Label("", 1, 2), ""),
        (
            Label("Hi", 20, 300, 14, (1, 2, 3)),
            "51C3 01020300 51E2 000E 5142 0001 5208 0000 FFFF 0001 0000"
            "4089 012C 0014 0001 02 4869 00",
        ),
        (
            Polygon([(0, 1)] * 8),
            "52E3 FFFFFF00 52C2 0004 53C2 0001 5382 0002 5362 0001 53A3 FFFFFF00"
            "40FF 0020" + "0001 0000" * 8,
        ),
    ],
)
def test_bytes(drawing, elements):
    assert metafile("Text", [drawing]) == OPENING + bytes.fromhex(elements + "00A0 0040")


@pytest.mark.parametrize(
    ("drawing", "cause"),
    [
        (Label("Réunion", 0, 0), "U\\+00E9"),
        (Label("x" * 255, 0, 0), "254 characters"),
        (Polygon([(0, 0), (0, 32_768)]), "32,767"),
        (Polygon([(0, 0)] * 8192), "8,191 points"),
    ],
)
def test_what_does_not_fit_is_refused(drawing, cause):
    with pytest.raises(JobError, match=cause):
        metafile("Text", [drawing])


@pytest.mark.parametrize("name", ["nitf20/U_1060A.NTF", "nitf20/U_3050B.NTF", "nitf21/i_3051e.ntf"])
def test_jitc_symbols_are_read(name):
    nitf = read_nitf(shared(f"data/{name}"))
    for symbol in nitf.of_kind("graphic"):
        elements = read_metafile(nitf.data(symbol))
        assert (Code.METAFILE_VERSION, b"\0\1") in elements
        assert any(element.code >> 12 == 4 for element in elements)  # the class that draws


@given(
    st.text(st.characters(min_codepoint=32, max_codepoint=126), min_size=1, max_size=254), st.data()
)
def test_a_label_is_read_back_unless_it_is_cut(text, data):
    whole = metafile("Label", [Label(text, 5, 5)])
    assert texts(read_metafile(whole)) == [text]
    with pytest.raises(FormatError):
        read_metafile(whole[: data.draw(st.integers(0, len(whole) - 1))])
