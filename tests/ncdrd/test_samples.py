import runpy

import numpy as np
import pytest
import tifffile

import producer
from tests.ncdrd.support import build, des_list, invalid_fields, jbp, pixels_of, tre_list
from tests.support import ROOT

EVERY_IMAGE = {"CSCRNA", "CSEXRA", "CSPROA", "HISTOA", "PIAIMC", "STDIDC", "USE00A"}
# STDI-0006 Table 2.1-4: the file header, the image subheader and the overflow DES.
BY_LEVEL = {
    "p": ({"CSDIDA"}, {"RPC00B"}, {"CSEPHA", "CSSFAA"}),
    "g": ({"CSDIDA", "GEOPSB", "PRJPSB"}, {"RPC00B", "MAPLOB"}, set()),
    "r": ({"CSDIDA", "GEOPSB", "PRJPSB"}, {"MAPLOB"}, set()),
}
DIFFERENCES = {"p1": {"STREOB"}, "p3": {"ICHIPB"}, "r3": {"MAPLOB", "GEOLOB", "J2KLRA"}}


@pytest.mark.parametrize("name", [level + number for level in "pgr" for number in "123"])
def test_each_product_type_has_a_sample_with_its_tres_in_their_places(tmp_path, name):
    result = build(tmp_path, ROOT / "configs" / f"ncdrd-{name}.yaml")
    assert result.warnings == []
    assert producer.check(result.output).findings == []
    assert invalid_fields(jbp(result)) == []
    assert pixels_of(result).std() > 5

    listed = tre_list(result)
    assert {f["PRODUCT_ID"] for tag, _, f in listed if tag == "CSDIDA"} == {name.upper()}
    places = ("file", "image", "des TRE_OVERFLOW")
    found = [{tag for tag, location, _ in listed if location == place} for place in places]
    in_file, in_image, in_overflow = BY_LEVEL[name[0]]
    assert found[0] == in_file - ({"PRJPSB"} if name == "r3" else set())
    assert found[1] == (EVERY_IMAGE | in_image | {"J2KLRA"}) ^ DIFFERENCES.get(name, set())
    assert found[2] == in_overflow
    sensor_data = ["TRE_OVERFLOW", "CSATTA DES"] if name[0] == "p" else []
    shapes = ["CSSHPA DES"] * (1 if name in ("p1", "r3") else 2)
    assert [desid for desid, _, _ in des_list(result)] == sensor_data + shapes


def test_the_sample_inputs_are_what_their_script_makes(tmp_path):
    runpy.run_path(str(ROOT / "scripts/samples/ncdrd.py"))["write"](tmp_path)
    committed = ROOT / "sample_inputs/ncdrd"
    assert sorted(p.name for p in committed.iterdir()) == sorted(p.name for p in tmp_path.iterdir())
    assert sum(path.stat().st_size for path in committed.iterdir()) < 2_000_000
    for path in committed.glob("*.tif"):
        difference = tifffile.imread(path).astype(int) - tifffile.imread(tmp_path / path.name)
        assert np.abs(difference).mean() < 0.01
