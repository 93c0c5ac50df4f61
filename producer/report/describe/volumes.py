"""The volumes of a DPPDB as JSON values."""

from __future__ import annotations

from producer.report.describe.fields import Description
from producer.report.describe.nitf import describe_nitf
from producer.report.opening import Member, Volume, VolumeSet


def describe_volumes(volume_set: VolumeSet) -> Description:
    volumes = [_volume(volume) for volume in volume_set.volumes]
    damage = [
        f"{volume.stored.name}: {volume.stored.tape.fault}"
        for volume in volume_set.volumes
        if volume.stored.tape and volume.stored.tape.fault
    ]
    damage += [
        f"{volume['name']} file {file['number']}: {message}"
        for volume in volumes
        for file in volume["files"]
        for message in file["damage"]
    ]
    size = sum(volume["size"] for volume in volumes)
    return {"format": "DPPDB volumes", "size": size, "volumes": volumes, "damage": damage}


def _volume(volume: Volume) -> Description:
    return {
        "name": volume.stored.name,
        "layout": "tape" if volume.stored.tape else "files",
        "size": sum(member.stored.size for member in volume.members),
        "files": [_file(member) for member in volume.members],
    }


def _file(member: Member) -> Description:
    identity = {"number": member.stored.number, "name": member.name, "role": member.role}
    if member.nitf is None:
        return {**identity, "size": member.stored.size, "damage": [member.damage]}
    return identity | describe_nitf(member.nitf)
