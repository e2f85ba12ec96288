import io
import json
import subprocess
from pathlib import Path

import epikernel
import numpy as np
import pandas as pd
import pytest
from epikernel._engine import program

ROOT = Path(__file__).resolve().parents[2]
CONTROLLED = ROOT / "testdata/sample/controlled.csv"
CAMP = ROOT / "testdata/sample/camp.xlsx"
GENERATION = "gamma:mean=5,sd=2"

ignore_warnings = pytest.mark.filterwarnings("ignore::epikernel.EpikernelWarning")


def command(line, *more):
    """Run the command as a user of the shell would, and return its output."""
    words = [program(), *line.split(), *map(str, more)]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def command_json(line, *more):
    return [json.loads(text) for text in command(line, *more, "--json").splitlines()]


def assert_same_table(frame, written):
    """Compare a frame with a CSV file of the command, or with its text."""
    source = written if isinstance(written, Path) else io.StringIO(written)
    ours = pd.read_csv(io.StringIO(frame.to_csv(index=False)))
    theirs = pd.read_csv(source)
    assert len(theirs) > 0
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_exact=True)


def assert_mirrors(result, sent, least):
    """Compare each attribute that is named as a field of the JSON, of which there are so many."""
    names = vars(result).keys() & sent.keys() - {"kernels", "rt", "share", "warnings"}
    assert len(names) >= least
    for name in names:
        ours, theirs = getattr(result, name), sent[name]
        if isinstance(theirs, dict):
            assert ours == epikernel.Estimate(**theirs), name
        else:
            np.testing.assert_array_equal(
                ours, np.array(theirs, np.asarray(ours).dtype), name
            )


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """Work in a new folder, and fail if a temporary file is left."""
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    yield
    assert not list(temporary.iterdir())


@pytest.fixture
def cases():
    return pd.read_csv(CONTROLLED, parse_dates=["date"])


@pytest.fixture
def regions(cases):
    """Two regions with deaths, of which the second starts and ends earlier."""
    north = cases.assign(region="North, upper")
    south = cases.assign(region="Süd", date=cases.date - pd.Timedelta(days=3))
    south["cases"] = south.cases * 2 + south.index % 2
    both = pd.concat([north[:60], south[:50]], ignore_index=True)
    return both.assign(deaths=both.groupby("region").cases.shift(9, fill_value=0) // 8)
