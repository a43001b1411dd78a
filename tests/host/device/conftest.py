import pytest


@pytest.fixture
def site(site_with):
    return site_with(exact=False)
