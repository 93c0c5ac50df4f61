import os
import subprocess
import sys

import numpy as np
import tifffile
import yaml

from tests.support import ROOT


def small_job(**changes):
    """An R1 dataset that builds in a moment."""
    return {
        "product": "ncdrd",
        "output": "scene.ntf",
        "created": "2026-01-01T00:00:00Z",
        "originator": {"station": "TEST", "name": "Test"},
        "license": {"title": "Test", "text": "For testing."},
        "collection": {"platform": "WV02", "acquired": "2025-06-01T16:00:00Z"},
        "level": "R",
        "clouds": "omit",
        "images": [image()],
        **changes,
    }


def image(rows=128, cols=128, **changes):
    return {
        "raster": {"synthetic": "terrain", "rows": rows, "cols": cols, "bits": 11},
        "grid": {"crs": "EPSG:32616", "origin": {"x": 500000, "y": 4000000}, "pixel_size": 0.5},
        **changes,
    }


def write_job(path, **changes):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(small_job(**changes)))
    return path


def write_raster(path, level=0, size=128):
    tifffile.imwrite(path, (np.indices((size, size)).sum(0) % 200 + level).astype(np.uint16))
    return path


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def start_python(code, *arguments, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": str(ROOT), **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
