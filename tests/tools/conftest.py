import pytest
from support import cli


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """The folder of a check of the example cubesat."""
    folder = tmp_path_factory.mktemp("run")
    assert cli("check", "cubesat", "-o", folder).returncode == 0
    return folder
