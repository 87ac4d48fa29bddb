import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def with_sets(monkeypatch):
    """Small cases are solved by summing first, or in a first sweep. This makes them take the long way."""
    monkeypatch.setattr("paretomap.planning.plan._SUM_FIRST_PREMIUM", 0.0)
    monkeypatch.setattr("paretomap.planning.plan._WORTH_CENTRING", 2e3)
    monkeypatch.setattr("paretomap.methods.bounding._FIRST_CAP", 1)
    monkeypatch.setattr("paretomap.methods.bounding._FIRST_WIDTH", 1)
    monkeypatch.setattr("paretomap.methods.bounding._FIRST_REACH", 30.0)
