"""A sub-image, planned: its pixels, its segments and their subheaders."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from producer.codecs.npje.encode import Encoded, comrat
from producer.geo.window import TILE_SIZE, tile_count
from producer.ncdrd.extensions.processing import j2klra
from producer.ncdrd.headers import marking
from producer.ncdrd.resolve import Support
from producer.ncdrd.segmentation import Segment
from producer.ncdrd.source import Source
from producer.nitf.headers import band_values
from producer.nitf.igeolo import format_igeolo
from producer.nitf.tre import Tre, area_values
from producer.product import Facts
from producer.sources.pixels import Pixels


@dataclass(frozen=True)
class SubImage:
    support: Support
    pixels: Pixels
    """With the bands in the order of the file."""
    segments: list[Segment]
    identity: Mapping[str, Any]
    """The fields that the cloud segment shares: the time, IID2, ISORCE and the comments."""
    tres: list[Tre]
    """Those that are the same in every segment, but for J2KLRA, which waits for the encoding."""

    @property
    def source(self) -> Source:
        return self.support.source

    @property
    def letter(self) -> str:
        return "P" if self.source.layout.is_pan else "M"

    def most_bytes(self, segment: Segment) -> int:
        return self.source.coding.most_bytes(self.pixels, segment.window.rows)

    def segment_tres(self, segment: Segment, encoded: Encoded | None = None) -> list[Tre]:
        placement, npje = self.support.placement, self.source.coding.npje
        return [
            *self.tres,
            *([placement.tre(segment.window, self.support.overrides)] if placement else []),
            *([j2klra(npje, self.pixels.band_count, encoded)] if npje else []),
        ]

    def subheader(
        self, segment: Segment, number: int, overflow_des: int, encoded: Encoded | None
    ) -> dict[str, Any]:
        """`number` counts the file's segments of this sensor type. `encoded` is the sub-image's."""
        layout, coding, window = self.source.layout, self.source.coding, segment.window
        lats, lons, _ = self.source.corners(window)
        bands: list[Mapping[str, Any]] = [
            {"IREPBAND": band.representation, "ISUBCAT": band.wavelength} for band in layout.bands
        ]
        return {
            "IID1": f"{self.letter}{number}",
            **self.identity,
            **marking("IS"),
            "NROWS": window.rows,
            "NCOLS": window.cols,
            "IREP": layout.irep,
            "ICAT": layout.icat,
            "ABPP": self.pixels.bits,
            "ICORDS": "G",
            "IGEOLO": format_igeolo(zip(lats.tolist(), lons.tolist(), strict=True)),
            **({"IC": "C8", "COMRAT": comrat(coding.npje, encoded)} if coding.npje else {}),
            **band_values(bands),
            # The orders are the same in one block, and MIL-STD-2500C keeps S for several.
            "IMODE": coding.imode if max(window.rows, window.cols) > TILE_SIZE else "B",
            "NBPR": tile_count(window.cols),
            "NBPC": tile_count(window.rows),
            "NPPBH": TILE_SIZE,
            "NPPBV": TILE_SIZE,
            "NBPP": coding.stored_bits(self.pixels.bits),
            "IDLVL": segment.display_level,
            "IALVL": segment.attachment_level,
            "ILOC": (segment.row_offset, 0),
            **area_values("IXSHD", self.segment_tres(segment, encoded), overflow_des),
        }

    def describe(self, encoded: Encoded | None) -> Facts:
        source, pixels, support = self.source, self.pixels, self.support
        facts: Facts = {
            "product_type": source.product_id,
            "sensor": source.layout.sensor,
            "id": self.identity["IID2"],
            "rows": pixels.rows,
            "cols": pixels.cols,
            "bands": pixels.band_count,
            "band_order": [band.source + 1 for band in source.layout.bands],
            "bits": pixels.bits,
            "compression": source.coding.compression,
            "segments": [
                {"row": one.window.row, "rows": one.window.rows, "display_level": one.display_level}
                for one in self.segments
            ],
            "tres": [tre.tag for tre in (*self.segment_tres(self.segments[0]), *support.overflow)],
        }
        if support.rpc:
            facts["rpc_error_pixels"] = round(support.rpc.error, 5)
            facts["rpc_refitted"] = support.rpc.refitted
        if support.placement:
            facts["grid_error_pixels"] = round(support.placement.error, 5)
        if encoded:
            facts["bits_per_sample"] = round(encoded.rate, 4)
        return facts
