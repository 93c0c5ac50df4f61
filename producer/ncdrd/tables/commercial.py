"""The TREs of STDI-0006 section 3 that describe a dataset and its images."""

from producer.nitf.fields import BLANK, MONTHS, Field, Int, Real, Reserved, Stamp, Text
from producer.nitf.table import Table

NOT_AVAILABLE = "N/A"
CLOUD_SOURCES = ("PAN", "MS", "PAN, MS", "PAN,MS")
CORNERS = ("UL", "UR", "LR", "LL")
PRODUCT_IDS = tuple(level + number for level in "PGR" for number in "123")

CSCCGA = Table(
    "CSCCGA",
    "STDI-0006, Table 3.1-1",
    [
        Text("CCG_SOURCE", 18, choices=CLOUD_SOURCES, about="the sensors that found the clouds"),
        Text("REG_SENSOR", 6, choices=("PAN", "MS"), layout=True),
        Int("ORIGIN_LINE", 7, 1, 1, default=1, layout=True),
        Int("ORIGIN_SAMPLE", 5, 1, 1, default=1, layout=True),
        Int("AS_CELL_SIZE", 7, 1, layout=True, about="image rows in a cell"),
        Int("CS_CELL_SIZE", 5, 1, layout=True, about="image columns in a cell"),
        Int("CCG_MAX_LINE", 7, 1, layout=True),
        Int("CCG_MAX_SAMPLE", 5, 1, layout=True),
    ],
)


def _corner(name: str) -> list[Field]:
    return [
        Real(f"{name}CNR_LAT", "+dd.ddddd", -90, 90, layout=True),
        Real(f"{name}CNR_LONG", "+ddd.ddddd", -179.99999, 180, layout=True),
        Real(f"{name}CNR_HT", "+ddddd.d", -610, 10668, about="metres above the ellipsoid"),
    ]


CSCRNA = Table(
    "CSCRNA",
    "STDI-0006, Table 3.2-1",
    [
        Text("PREDICT_CORNERS", 1, choices=("Y", "N"), about="Y predicted, N measured"),
        *(field for name in CORNERS for field in _corner(name)),
    ],
)

CSDIDA = Table(
    "CSDIDA",
    "STDI-0006, Table 3.3-1",
    [
        Int("DAY", 2, 1, 31, layout=True),
        Text("MONTH", 3, choices=MONTHS, layout=True),
        Int("YEAR", 4, layout=True),
        # The table lists QB, IK, OV and WV; later platforms have codes of their own.
        Text("PLATFORM_CODE", 2, pattern="[A-Z]{2}", form="two capital letters", layout=True),
        Int("VEHICLE_ID", 2, layout=True),
        Int("PASS", 2, 1, layout=True),
        Int("OPERATION", 3, layout=True),
        Text("SENSOR_ID", 2, choices=("AA", "GA", "NA"), layout=True, about="pan, MS, or both"),
        Text("PRODUCT_ID", 2, choices=PRODUCT_IDS, layout=True),
        Reserved(4, "0000", "RESERVED_0"),
        Stamp("TIME", layout=True, about="the first row of the earliest image"),
        Stamp("PROCESS_TIME", layout=True),
        Reserved(2, "00", "RESERVED_1"),
        Reserved(2, "01", "RESERVED_2"),
        Reserved(1, "N", "RESERVED_3"),
        Reserved(1, "N", "RESERVED_4"),
        Text("SOFTWARE_VERSION_NUMBER", 10),
    ],
)


def _measured_gsd(name: str) -> Real:
    return Real(name, "ddd.d", special=(NOT_AVAILABLE,), about="inches")


CSEXRA = Table(
    "CSEXRA",
    "STDI-0006, Table 3.5-1",
    [
        Text("SENSOR", 6, choices=("PAN", "MS"), layout=True),
        Real("TIME_FIRST_LINE_IMAGE", "ddddd.dddddd", 0, 86400, layout=True, about="s from 0 h"),
        Real(
            "TIME_IMAGE_DURATION",
            "ddddd.dddddd",
            -9999.999999,
            86400,
            layout=True,
            about="seconds; negative for a reverse scan",
        ),
        Real("MAX_GSD", "ddd.d", about="inches"),
        _measured_gsd("ALONG_SCAN_GSD"),
        _measured_gsd("CROSS_SCAN_GSD"),
        _measured_gsd("GEO_MEAN_GSD"),
        _measured_gsd("A_S_VERT_GSD"),
        _measured_gsd("C_S_VERT_GSD"),
        _measured_gsd("GEO_MEAN_VERT_GSD"),
        Real("GSD_BETA_ANGLE", "ddd.d", 0, 180, special=(NOT_AVAILABLE,)),
        # The table stops at 2047, which suits only sensors of 11 bits.
        Int("DYNAMIC_RANGE", 5, about="the highest pixel value less the lowest"),
        Int("NUM_LINES", 7, 101, layout=True),
        Int("NUM_SAMPLES", 5, 101, layout=True),
        Real("ANGLE_TO_NORTH", "ddd.ddd", 0, 360, about="clockwise from the first row"),
        Real("OBLIQUITY_ANGLE", "dd.ddd", 0, 90, about="from the vertical at the ground"),
        Real("AZ_OF_OBLIQUITY", "ddd.ddd", 0, 360, about="from the ground to the satellite"),
        Text("GRD_COVER", 1, choices=("0", "1", "9"), about="1 snow, 0 none, 9 not known"),
        Text("SNOW_DEPTH_CAT", 1, choices=("0", "1", "2", "3", "9"), about="9 not known"),
        Real("SUN_AZIMUTH", "ddd.ddd", 0, 360),
        Real("SUN_ELEVATION", "+dd.ddd", -90, 90),
        Real("PREDICTED_NIIRS", "d.d", 0, 9, special=(NOT_AVAILABLE,)),
        Int("CIRCL_ERR", 3, about="CE90, in feet"),
        Int("LINEAR_ERR", 3, about="LE90, in feet"),
    ],
)

CSPROA = Table(
    "CSPROA",
    "STDI-0006, Table 3.6-1",
    [
        Reserved(12, "LATESTCAL", "RESERVED_0"),
        Reserved(12, BLANK, "RESERVED_1"),
        Reserved(12, BLANK, "RESERVED_2"),
        Reserved(12, "MARKANDFIX", "RESERVED_3"),
        Reserved(12, BLANK, "RESERVED_4"),
        Text("RESERVED_5", 12, choices=("CORR", BLANK), layout=True, about="CORR for MS"),
        Reserved(12, "SKIPAGM", "RESERVED_6"),
        Reserved(12, "INTERP", "RESERVED_7"),
        Reserved(12, BLANK, "RESERVED_8"),
        Text("BWC", 12, choices=("VISUAL", "NUMERICAL", "UNCOMPRESSED"), layout=True),
    ],
)
