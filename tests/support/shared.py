"""Third-party reference files. They lie beside the checkout and are never committed."""

import json
import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared_file(relative):
    path = SHARED / relative
    if not path.exists():
        reason = f"the reference file {relative} is not in ../shared"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def market_file(name):
    return shared_file(f"market/{name}")


def cases(subject):
    """The worked cases of one subject, by id."""
    loaded = json.loads(shared_file(f"cases/{subject}.json").read_text(encoding="utf-8"))
    return {case["id"]: case for case in loaded}
