"""The mistakes that are easy to make when adding a data item."""

import pytest

from ees_soap.domain.access.matrix import ELECTRICITY_ROWS
from ees_soap.domain.feeds.erds_format import GROUPS, LAYOUTS
from ees_soap.domain.points import data_items
from ees_soap.portal.points import item_labels

RELEASED_FIELD_COUNTS = {
    1: {"MPT": 54, "MTR": 9, "REG": 2, "GDP": 3, "RLN": 9, "ASC": 3},
    2: {"MPT": 83, "MTR": 12, "REG": 2, "GDP": 3, "RLN": 11, "ASC": 3},
}
"""By layout version. Add a version when it is released, since distributors then send it."""


@pytest.mark.parametrize("version", RELEASED_FIELD_COUNTS)
def test_a_released_layout_gains_no_field(version):
    layout = LAYOUTS[version]
    counts = {name: layout.groups[group].fields for name, group in GROUPS.items()}
    counts["MPT"] = layout.point.fields
    assert counts == RELEASED_FIELD_COUNTS[version], "give the new item a later `layout`"


@pytest.mark.parametrize("table", ["POINT", "METER", "RELATIONSHIP", "ASSOCIATION"])
def test_a_new_item_goes_last(table):
    layouts = [item.layout for item in getattr(data_items, f"{table}_ITEMS")]
    assert layouts == sorted(layouts)


def test_no_two_items_share_a_row_of_the_matrix():
    assert sorted(ELECTRICITY_ROWS) == sorted(set(ELECTRICITY_ROWS))


def test_every_item_of_a_point_has_a_place_on_its_page():
    placed = {key for facts in item_labels.SECTIONS.values() for fact in facts for key in fact.keys}
    unplaced = {item.name for item in data_items.POINT_ITEMS} - placed - set(item_labels.ADDRESS)
    assert unplaced == set(), "add a `Fact` to `SECTIONS` in portal/points/item_labels.py"
