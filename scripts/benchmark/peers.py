"""The peers' side of each case, run as a script. Each syncs its output, as produce does."""

import os
import sys
from pathlib import Path


def gdal(options: str, *sources: str) -> None:
    import rasterio
    import rasterio.shutil

    creation = dict(option.split("=") for option in options.split())
    with rasterio.Env(GDAL_NUM_THREADS="ALL_CPUS", GDAL_PAM_ENABLED="NO"):
        for number, source in enumerate(sources):
            rasterio.shutil.copy(source, f"out/{number}.ntf", driver="NITF", **creation)


def sarkit(source: str, xml: str) -> None:
    import lxml.etree
    import tifffile
    from sarkit import sidd

    security = sidd.NitfSecurityFields(clas="U")
    image = sidd.NitfProductImageMetadata(
        xmltree=lxml.etree.parse(xml),
        im_subheader_part=sidd.NitfImSubheaderPart(security=security),
        de_subheader_part=sidd.NitfDeSubheaderPart(security=security),
    )
    header = sidd.NitfFileHeaderPart(ostaid="BENCH", security=security)
    metadata = sidd.NitfMetadata(file_header_part=header, images=[image])
    with Path("out/0.nitf").open("wb") as stream, sidd.NitfWriter(stream, metadata) as writer:
        writer.write_image(0, tifffile.imread(source))


def pillow(*sources: str) -> None:
    """Nothing but the bicubic resampling, each image on a thread: the floor for rectification."""
    from concurrent.futures import ThreadPoolExecutor

    from PIL import Image

    def turn(source: str) -> None:
        with Image.open(source) as image:
            affine = (0.9998, 0.02, -82, -0.02, 0.9998, 82)
            image.transform(image.size, Image.Transform.AFFINE, affine, Image.Resampling.BICUBIC)

    with ThreadPoolExecutor(len(sources)) as pool:
        list(pool.map(turn, sources))


if __name__ == "__main__":
    {"gdal": gdal, "sarkit": sarkit, "pillow": pillow}[sys.argv[1]](*sys.argv[2:])
    for path in Path("out").iterdir():
        with path.open("rb") as written:
            os.fsync(written.fileno())
