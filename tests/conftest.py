import os
from pathlib import Path

import pytest
from hypothesis import settings

from paineeg.threads import use_one_thread

# As in the workflow's jobs, so that results computed here and there are equal to the bit.
use_one_thread()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def test_data():
    folder = os.environ.get("PAINEEG_TEST_DATA")
    if not folder:
        pytest.skip("set PAINEEG_TEST_DATA to the folder of public recordings")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def sheet(tmp_path_factory):
    """Three small simulated cold pressor subjects."""
    from paineeg.config.data import Simulation
    from paineeg.simulation.cohorts import write_cohort

    small = Simulation(channels=8, rest=60, period=10)
    return write_cohort(tmp_path_factory.mktemp("cohort"), "cold", 3, small)


def pytest_collection_modifyitems(items):
    """The long tests go first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")
