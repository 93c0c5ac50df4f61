import pytest

from producer.cli import main


@pytest.fixture
def produce(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return (main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run
