import subprocess
import tarfile

import pytest
from samples import ROOT

RELEASE = "5e515eb"


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """A folder with the package and the notebooks as they were released."""
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", "-o", folder / "release.tar", RELEASE, "mtlib", "notebooks"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, f"{RELEASE} is needed: try git fetch --unshallow. {done.stderr}"
    with tarfile.open(folder / "release.tar") as archive:
        archive.extractall(folder, filter="data")
    return folder
