"""Places that break careless geometry, and a rigorous camera written apart from the product's."""

import numpy as np

from producer.geo import wgs84

PLACES = [(35.2, -116.2), (-21.2, 55.6), (0.0, 0.0), (-16.8, 180.0), (66.0, -179.999), (82.5, 40.0)]

WV2_PAIR = [f"data/vendor/wv2_stereo1b_isd/wv_mvp_{number}.xml" for number in (1, 2)]
WV2_STANDARD = "data/vendor/rpc/rpc_WV2.xml"
LONGMONT = "data/rasters/wv2_longmont_ms/14JUN20181517-M2AS-053792616010_01_P001"
PLEIADES = "data/clouds/pleiades_5897098101/DIM_PHR1A_P_202108271549303_SEN_5897098101-1.XML"


def _sample(samples, time):
    """A parabola through the three nearest samples."""
    index = (time - samples.start).total_seconds() / samples.interval
    near = round(index) + np.array([-1, 0, 1])
    return np.polyfit(near - index, samples.values[near], 2)[-1]


def miss_distance(ephemeris, attitude, focal_plane, time, end, ground):
    """Metres between a ground point and the ray of the `first` or `last` detector at a time."""
    *vector, scalar = _sample(attitude, time)
    look = np.array([*getattr(focal_plane.arrays[0], end), focal_plane.focal_length])
    ray = look + 2 * np.cross(vector, np.cross(vector, look) + scalar * look)
    towards = wgs84.to_ecef(*ground) - _sample(ephemeris, time)
    assert towards @ ray > 0
    return np.linalg.norm(np.cross(towards, ray / np.linalg.norm(ray)))
