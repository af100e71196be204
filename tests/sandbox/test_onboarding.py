"""The manual's onboarding suite, as an integrator runs it."""

import shutil

import pytest

from tests.support.processes import shell
from tests.support.wire import ROOT

REORDER = """
import random

def pytest_collection_modifyitems(items):
    items[:] = {order}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "options"),
    [
        ("items", ""),
        ("items[::-1]", ""),
        ("random.Random(1).sample(items, len(items))", "-n 2"),
    ],
)
def test_it_passes_in_any_order(tmp_path, order, options):
    shutil.copytree(ROOT / "docs/integrate/onboarding", tmp_path, dirs_exist_ok=True)
    (tmp_path / "conftest.py").write_text(REORDER.format(order=order))
    assert "7 passed" in shell(f"pytest --basetemp=temp {options}", tmp_path)
