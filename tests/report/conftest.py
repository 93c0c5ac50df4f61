from functools import cache

import pytest

import producer
from tests.support import ROOT

SUFFIXES = {"dppdb": "", "sidd-geotiff": ".tif"}


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The product of a job in configs/, built once. Tests must not change it."""
    folder = tmp_path_factory.mktemp("samples")

    @cache
    def build(name):
        output = folder / (name + SUFFIXES.get(name, ".ntf"))
        producer.build(ROOT / "configs" / f"{name}.yaml", output=output, workers=1)
        return output

    return build
