import pytest


@pytest.fixture
def station(edited):
    return lambda replacements=(), added="", example="station.toml": edited(
        *dict(replacements).items(), append=f"\n{added}", name="station.toml", example=example
    )
