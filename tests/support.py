"""What the tests of every package share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"


def shared(relative):
    """A path in the folder of real data beside the checkout. Skips the test where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"real data is not beside the checkout: {relative}")
    return path
