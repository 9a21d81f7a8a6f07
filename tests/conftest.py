import os
import signal
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"
# A shell starts background jobs with SIGINT ignored, and the children that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"the public data is not part of the project, and is not in {folder}")
    return folder
