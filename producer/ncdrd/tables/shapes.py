"""The user-defined subheader of the shapefile DES."""

from producer.ncdrd.tables.commercial import CLOUD_SOURCES
from producer.nitf.fields import Fixed, Int, Text
from producer.nitf.table import Table, When

_PARTS = ("SHP", "SHX", "DBF")

CSSHPA = Table(
    "CSSHPA DES",
    "STDI-0006, Table 4.2-1",
    [
        Text("SHAPE_USE", 25, choices=("IMAGE_SHAPE", "CLOUD_SHAPES"), layout=True),
        Fixed("SHAPE_CLASS", "POLYGON", 10),
        When(
            "SHAPE_USE is CLOUD_SHAPES",
            lambda values: values["SHAPE_USE"] == "CLOUD_SHAPES",
            [Text("CC_SOURCE", 18, choices=CLOUD_SOURCES)],
        ),
        Text("SHAPE1_NAME", 3, choices=_PARTS, layout=True),
        Int("SHAPE1_START", 6, layout=True),
        Text("SHAPE2_NAME", 3, choices=_PARTS, layout=True),
        Int("SHAPE2_START", 6, layout=True),
        Text("SHAPE3_NAME", 3, choices=_PARTS, layout=True),
        Int("SHAPE3_START", 6, layout=True),
    ],
)
