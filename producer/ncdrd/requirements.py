"""Which of the records that need outside data a level requires (STDI-0006 Table 2.1-4)."""

from __future__ import annotations

from producer.errors import Problems
from producer.job.ledger import warn
from producer.ncdrd.job import NcdrdJob
from producer.ncdrd.source import OpenImage
from producer.sources.collection import Level

REQUIRED: dict[Level, tuple[str, ...]] = {
    "P": ("RPC00B", "CSEPHA", "CSATTA", "CSSFAA"),
    "G": ("RPC00B",),
    "R": (),
}
_SOURCES = {
    "RPC00B": ("the RPC", "the image's rpc"),
    "CSEPHA": ("the orbit", "collection.ephemeris"),
    "CSATTA": ("the attitude", "collection.attitude"),
    "CSSFAA": ("the focal plane", "the image's focal_plane"),
}


def omitted_records(job: NcdrdJob, opened: OpenImage, level: Level) -> list[str]:
    """The required records that have no source, and that the job lets the dataset do without."""
    metadata, problems = opened.metadata, Problems()
    found = {
        "RPC00B": opened.geometry.rpc,
        "CSEPHA": job.collection.ephemeris or (metadata and metadata.ephemeris),
        "CSATTA": job.collection.attitude or (metadata and metadata.attitude),
        "CSSFAA": opened.image.focal_plane or (metadata and metadata.focal_plane),
    }
    missing = [tag for tag in REQUIRED[level] if found[tag] is None]
    for tag in missing:
        what, key = _SOURCES[tag]
        if tag not in job.allow_missing:
            problems.add(
                f"level {level} requires {what} ({tag}); give {key}, or metadata that has it, "
                f"or list {tag} under allow_missing to build a dataset that does not conform",
                opened.key,
            )
    problems.raise_any()
    if missing:
        warn(
            f"the dataset does not conform: level {level} requires {', '.join(missing)}",
            "allow_missing",
        )
    return missing
