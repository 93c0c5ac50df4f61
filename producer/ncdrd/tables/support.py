"""The support data extensions of STDI-0002 that NCDRD requires."""

from producer.nitf.fields import BLANK, Field, Int, Real, Reserved, Stamp, Text
from producer.nitf.table import Table

CHIP_POINTS = ("11", "12", "21", "22")
"""Upper left, upper right, lower left and lower right."""
UNKNOWN_CLOUD_COVER = 999


def _optional(name: str, width: int, *choices: str, about: str = "") -> Text:
    return Text(name, width, default=BLANK, choices=choices and (*choices, BLANK), about=about)


def _optional_angle(name: str, picture: str) -> Real:
    low = -90 if picture.startswith("+") else 0
    return Real(name, picture, low, 90, default=BLANK, special=(BLANK,), about="degrees")


def _segment(name: str) -> Text:
    return Text(name, 2, default="AA", pattern="[A-Z]{2}", form="AA to ZZ")


STDIDC = Table(
    "STDIDC",
    "STDI-0002, Table D-1",
    [
        Stamp("ACQUISITION_DATE", layout=True),
        Text("MISSION", 14),
        Text("PASS", 2, pattern=r"\d\d|[A-Z][1-9]", form="00 to 99, or A1 to Z9", layout=True),
        Int("OP_NUM", 3, layout=True),
        _segment("START_SEGMENT"),
        Int("REPRO_NUM", 2, default=0, about="0 for the first processing"),
        Text("REPLAY_REGEN", 3, default="000"),
        Text("BLANK_FILL", 1, default=BLANK, choices=(BLANK, "_"), layout=True),
        Int("START_COLUMN", 3, 1, default=1, layout=True, about="in blocks"),
        Int("START_ROW", 5, 1, default=1, layout=True, about="in blocks"),
        _segment("END_SEGMENT"),
        Int("END_COLUMN", 3, 1, layout=True, about="in blocks"),
        Int("END_ROW", 5, 1, layout=True, about="in blocks"),
        Text("COUNTRY", 2, default=BLANK, pattern="([A-Z]{2})?", form="two capitals, or blank"),
        Int("WAC", 4, 1, 1866, default=BLANK, special=(BLANK,), about="World Aeronautical Chart"),
        Text(
            "LOCATION",
            11,
            pattern=r"[0-8]\d[0-5]\d[NS](0\d\d|1[0-7]\d)[0-5]\d[EW]",
            form="a place as ddmmXdddmmY",
        ),
        Reserved(5, name="RESERVED_0"),
        Reserved(8, name="RESERVED_1"),
    ],
)

USE00A = Table(
    "USE00A",
    "STDI-0002, Table D-2",
    [
        Int("ANGLE_TO_NORTH", 3, 0, 359),
        Real("MEAN_GSD", "ddd.d", about="inches"),
        Reserved(1, name="RESERVED_0"),
        Int("DYNAMIC_RANGE", 5, special=(BLANK,)),
        Reserved(3 + 1 + 3, name="RESERVED_1"),
        _optional_angle("OBL_ANG", "dd.dd"),
        _optional_angle("ROLL_ANG", "+dd.dd"),
        Reserved(12 + 15 + 4 + 1 + 3 + 1 + 1, name="RESERVED_2"),
        Int("N_REF", 2, default=0, about="reference lines"),
        Int("REV_NUM", 5, 1, about="the orbit"),
        Int("N_SEG", 3, 1, layout=True),
        Int("MAX_LP_SEG", 6, 1, default=BLANK, special=(BLANK,), layout=True),
        Reserved(6 + 6, name="RESERVED_3"),
        Real("SUN_EL", "+dd.d", -90, 90, special=("999.9",)),
        Real("SUN_AZ", "ddd.d", 0, 359, special=("999.9",)),
    ],
)

PIAIMC = Table(
    "PIAIMC",
    "STDI-0002, Tables C-1 and C-2",
    [
        Int("CLOUDCVR", 3, 0, 100, special=(str(UNKNOWN_CLOUD_COVER),), about="per cent"),
        _optional("SRP", 1, "Y", "N", about="a standard radiometric product"),
        _optional("SENSMODE", 12, "WHISKBROOM", "PUSHBROOM", "FRAMING", "SPOT", "SWATH", "TBD"),
        _optional("SENSNAME", 18),
        _optional("SOURCE", 255),
        Int("COMGEN", 2, default=0, special=(BLANK,), about="lossy compressions so far"),
        _optional("SUBQUAL", 1, "P", "F", "G", "E", about="poor, fair, good, excellent"),
        _optional("PIAMSNNUM", 7, about="the mission number"),
        _optional("CAMSPECS", 32),
        _optional("PROJID", 2),
        Int("GENERATION", 1, default=0, special=(BLANK,), about="0 for the original"),
        _optional("ESD", 1, "Y", "N", about="exploitation support data is present"),
        _optional("OTHERCOND", 2),
        Real("MEANGSD", "ddddd.d", special=(BLANK,), about="inches"),
        Text("IDATUM", 3, default=BLANK, layout=True, about="the datum of IGEOLO"),
        Text("IELLIP", 3, default=BLANK, layout=True),
        _optional("PREPROC", 2, about="the vendor's processing level"),
        Text("IPROJ", 2, default=BLANK, layout=True),
        Int("SATTRACK", 8, default=0, special=(BLANK,), about="path and row, four digits each"),
    ],
)

STREOB = Table(
    "STREOB",
    "STDI-0002, Table E-25",
    [
        Text("ST_ID", 60, layout=True, about="the mate's STDIDC, up to END_ROW"),
        Int("N_MATES", 1, 1, 3, layout=True),
        Int("MATE_INSTANCE", 1, 1, 3, layout=True),
        _optional_angle("B_CONV", "dd.dd"),
        _optional_angle("E_CONV", "dd.dd"),
        _optional_angle("B_ASYM", "dd.dd"),
        _optional_angle("E_ASYM", "dd.dd"),
        _optional_angle("B_BIE", "+dd.dd"),
        _optional_angle("E_BIE", "+dd.dd"),
    ],
)


def _chip_points(image: str) -> list[Field]:
    return [
        Real(f"{image}_{axis}_{point}", "dddddddd.ddd", layout=True)
        for point in CHIP_POINTS
        for axis in ("ROW", "COL")
    ]


ICHIPB = Table(
    "ICHIPB",
    "STDI-0002, Tables B-1 to B-3",
    [
        Int("XFRM_FLAG", 2, 0, 1, default=0, layout=True),
        Real("SCALE_FACTOR", "dddd.ddddd", default=1.0, layout=True),
        Int("ANAMRPH_CORR", 2, 0, 1, default=0),
        Int("SCANBLK_NUM", 2, default=0),
        *_chip_points("OP"),
        *_chip_points("FI"),
        Int("FI_ROW", 8, layout=True),
        Int("FI_COL", 8, layout=True),
    ],
)
