"""The tests use the binary that `cargo test` builds, unless MONRO_BINARY names another."""

import os
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
os.environ.setdefault("MONRO_BINARY", str(ROOT / "target" / "debug" / "monro"))


@pytest.fixture
def eventually():
    """Waits for what should come at once. The limit only keeps a failure from hanging."""

    def wait(holds):
        deadline = time.monotonic() + 60
        while not holds():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait
