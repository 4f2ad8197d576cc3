import gc
import math
import os

# The matrices are small; threads only fight the other test processes for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# An unforeseen exception must fail a test, not turn into an error text.
os.environ["BONDRV_DEBUG"] = "1"
# No test may use the cache of whoever runs it.
os.environ["BONDRV_CACHE"] = "off"

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every collection of garbage would walk all the tests and their modules


@pytest.fixture(scope="session", autouse=True)
def one_process_a_folder():
    """The other cores are busy with other tests. Those of the workers set their own threshold."""
    from bondrv.addin.cli import helpers

    helpers.WORTH_SECONDS = math.inf


@pytest.fixture(scope="session")
def shared_calc():
    """One Calc for every module, since it takes seconds to start. Tests ask for it as `calc`."""
    from support.libreoffice import running_calc

    with running_calc() as session:
        yield session
