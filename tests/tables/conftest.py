import pytest
from table_cases import clinic

import paretomap
from paretomap.cli.main import main


@pytest.fixture(scope="session")
def clinic_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "clinic.xmlbif"
    paretomap.save(clinic(), path)
    return path


@pytest.fixture
def run(clinic_file, capsys, tmp_path, monkeypatch):
    """Runs `paretomap batch` in an empty folder, and gives (exit code, output, remarks)."""
    monkeypatch.chdir(tmp_path)

    def batch(*arguments, model=clinic_file):
        code = main(["batch", str(model), *map(str, arguments)])
        return (code, *capsys.readouterr())

    return batch
