import json

import pytest

from producer.cli import main
from tests.corpus.support import PROFILE


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readers") / "corpus"
    assert main(["corpus", "--output", str(folder), "--profile", PROFILE, "--quiet"]) == 0
    return folder


@pytest.fixture(scope="session")
def index(corpus):
    return json.loads((corpus / "index.json").read_text())


@pytest.fixture
def case(request, index):
    return next(case for case in index["cases"] if case["name"] == request.param)
