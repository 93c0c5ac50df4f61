"""CSPROA, HISTOA and J2KLRA: what was done to the pixels."""

from __future__ import annotations

from datetime import datetime

from producer.codecs.npje.encode import Encoded, layer_rates
from producer.codecs.npje.settings import LEVELS, NpjeSettings
from producer.ncdrd.overrides import Default, Overrides
from producer.ncdrd.source import Source
from producer.ncdrd.tables.commercial import CSPROA
from producer.ncdrd.tables.history import HISTOA, HISTOA_EVENT, J2KLRA
from producer.nitf.fields import BLANK, Given
from producer.nitf.tre import Tre, make_tre
from producer.version import RELEASE_DATE

NCDRD_REVISION = "006"
"""The last entry in the change log of STDI-0006, 18 February 2010."""

_BWC = {
    "visually_lossless": ("VISUAL", "J2VLC00000"),
    "numerically_lossless": ("NUMERICAL", "J2NLC00000"),
    "none": ("UNCOMPRESSED", "NONE000000"),
}
_ENHANCEMENTS = {"P": "NONE", "G": "GEOR", "R": "ORTH"}


def csproa(source: Source, overrides: Overrides) -> Tre:
    registration = BLANK if source.layout.is_pan else "CORR"
    compression, _ = _BWC[source.coding.compression]
    return overrides.tre(CSPROA, {"RESERVED_5": registration, "BWC": compression})


def histoa(
    source: Source, bits: int, sensor_id: str, station: str, created: datetime, overrides: Overrides
) -> Tre:
    event = {
        "PDATE": created,
        "PSITE": Given(station, "originator.station"),
        "PAS": f"N{NCDRD_REVISION}{RELEASE_DATE:%m%d%y}",
        "IBPP": bits,
        "INBWC": Default("NONE000000"),
        "OBPP": bits,
        "OUTBWC": _BWC[source.coding.compression][1],
    }
    values = {
        "SYSTYPE": source.acquisition.platform + sensor_id,
        "PC": Default("NONE00000000"),
        "PE": _ENHANCEMENTS[source.level],
        "EVENT": [overrides.fill(HISTOA_EVENT, event)],
    }
    return overrides.tre(HISTOA, values)


def j2klra(settings: NpjeSettings, bands: int, encoded: Encoded | None) -> Tre:
    rates = enumerate(layer_rates(settings, encoded))
    layers = [{"LAYER_ID": layer, "BITRATE": rate} for layer, rate in rates]
    return make_tre(J2KLRA, {"NLEVELS_O": LEVELS, "NBANDS_O": bands, "LAYER": layers})
