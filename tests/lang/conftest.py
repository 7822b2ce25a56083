import pytest

from ictus.lang.language import Language


@pytest.fixture(scope="session")
def english():
    return Language.load("en")
