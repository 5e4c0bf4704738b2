"""Every name, argument, flag and key of a release is still there."""

import interface
import pytest
from samples import DATA


@pytest.fixture(scope="module")
def facts():
    return set(interface.facts())


@pytest.mark.parametrize("frozen", sorted(DATA.glob("interface_*.txt")), ids=lambda file: file.stem)
def test_nothing_released_is_gone(frozen, facts):
    assert set(frozen.read_text("utf-8").splitlines()) - facts == set()
