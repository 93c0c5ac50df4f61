"""The tags of a SIDD GeoTIFF (SIDD File Format 0.2.1, Tables 3-3 to 3-8, and SIDD 1.0)."""

from __future__ import annotations

from enum import IntEnum


class FieldType(IntEnum):
    ASCII = 2
    SHORT = 3
    LONG = 4
    RATIONAL = 5
    UNDEFINED = 7
    DOUBLE = 12


class Tag(IntEnum):
    ImageWidth = 256
    ImageLength = 257
    BitsPerSample = 258
    Compression = 259
    PhotometricInterpretation = 262
    ImageDescription = 270
    StripOffsets = 273
    Orientation = 274
    SamplesPerPixel = 277
    RowsPerStrip = 278
    StripByteCounts = 279
    XResolution = 282
    YResolution = 283
    PlanarConfiguration = 284
    ResolutionUnit = 296
    Software = 305
    DateTime = 306
    Artist = 315
    ColorMap = 320
    Copyright = 33432
    ModelPixelScaleTag = 33550
    ModelTiepointTag = 33922
    GeoKeyDirectoryTag = 34735
    GeoDoubleParamsTag = 34736
    GeoAsciiParamsTag = 34737
    Geo_Metadata = 50909
    SICDXMLTag = 52766
    SIDDXMLTag = 58543


class GeoKey(IntEnum):
    GTModelTypeGeoKey = 1024
    GTRasterTypeGeoKey = 1025
    GeographicTypeGeoKey = 2048
    GeogLinearUnitsGeoKey = 2052
    GeogAngularUnitsGeoKey = 2054
    GeogEllipsoidGeoKey = 2056


_SHORT = (FieldType.SHORT,)
_SHORT_OR_LONG = (FieldType.LONG, FieldType.SHORT)
_ASCII = (FieldType.ASCII,)
_DOUBLE = (FieldType.DOUBLE,)

TYPES: dict[Tag, tuple[FieldType, ...]] = {
    Tag.ImageWidth: _SHORT_OR_LONG,
    Tag.ImageLength: _SHORT_OR_LONG,
    Tag.BitsPerSample: _SHORT,
    Tag.Compression: _SHORT,
    Tag.PhotometricInterpretation: _SHORT,
    Tag.ImageDescription: _ASCII,
    Tag.StripOffsets: _SHORT_OR_LONG,
    Tag.Orientation: _SHORT,
    Tag.SamplesPerPixel: _SHORT,
    Tag.RowsPerStrip: _SHORT_OR_LONG,
    Tag.StripByteCounts: _SHORT_OR_LONG,
    Tag.XResolution: (FieldType.RATIONAL,),
    Tag.YResolution: (FieldType.RATIONAL,),
    Tag.PlanarConfiguration: _SHORT,
    Tag.ResolutionUnit: _SHORT,
    Tag.Software: _ASCII,
    Tag.DateTime: _ASCII,
    Tag.Artist: _ASCII,
    Tag.ColorMap: _SHORT,
    Tag.Copyright: _ASCII,
    Tag.ModelPixelScaleTag: _DOUBLE,
    Tag.ModelTiepointTag: _DOUBLE,
    Tag.GeoKeyDirectoryTag: _SHORT,
    Tag.GeoDoubleParamsTag: _DOUBLE,
    Tag.GeoAsciiParamsTag: _ASCII,
    Tag.Geo_Metadata: _ASCII,
    Tag.SICDXMLTag: (FieldType.UNDEFINED,),
    Tag.SIDDXMLTag: (FieldType.UNDEFINED,),
}

FIXED: dict[Tag, tuple[int, ...]] = {
    Tag.Compression: (1,),
    Tag.Orientation: (1,),
    Tag.XResolution: (1, 1),
    Tag.YResolution: (1, 1),
    Tag.PlanarConfiguration: (1,),
    Tag.ResolutionUnit: (1,),
}

XML_TAGS = (Tag.Geo_Metadata, Tag.SIDDXMLTag, Tag.SICDXMLTag)

DATE_TIME_FORMAT = "%Y:%m:%d %H:%M:%S"


def geo_keys(first_edition: bool) -> dict[GeoKey, int]:
    """Degrees on WGS 84, pixels as areas. SIDD 1.0 dropped the keys that EPSG:4326 implies."""
    keys = {
        GeoKey.GTModelTypeGeoKey: 2,
        GeoKey.GTRasterTypeGeoKey: 1,
        GeoKey.GeographicTypeGeoKey: 4326,
    }
    implied = {
        GeoKey.GeogLinearUnitsGeoKey: 9001,
        GeoKey.GeogAngularUnitsGeoKey: 9102,
        GeoKey.GeogEllipsoidGeoKey: 7030,
    }
    return keys | implied if first_edition else keys
