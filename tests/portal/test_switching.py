"""Adding and changing Switching Operation Data touches only the record that is meant."""

import pytest

from ees_soap.domain.switching.kinds import KINDS
from tests.support.portal import master_of

RECORDS = {
    "participant": ("electricity SUPA", {"name": "Acme"}),
    "company": ("spare", {"name": "Spare"}),
    "role": ("SUPB supplier", {"company": "acme"}),
    "ofaf": ("acme", {"ofaf_group": "one"}),
    "qualification": ("electricity SUPA", {}),
    "sanction": ("electricity SUPA rec", {}),
    "green-deal": ("SUPA", {}),
    "commercial-alliance": ("SHA GSA", {}),
    "regulatory-alliance": ("electricity NEEB SUPA", {}),
    "parameter": ("window", {"value": "1", "change_proposal": "R1"}),
    "reference": ("fuel E", {"meaning": "Electricity", "change_proposal": "R1"}),
    "dip-id": ("0123456789", {"mpid": "SUPA"}),
}
SANCTION = "sanction electricity SUPA rec"


@pytest.fixture
def manager(ees):
    ees.run("market set company acme --name Acme --corporate-group big --from 2020-01-01")
    for role in ("SUPA supplier", "NEEB distributor", "SHA gas-shipper", "GSA gas-supplier"):
        ees.run(f"market set role {role} --company acme --from 2020-01-01")
    return master_of(ees, "code", "code-manager")


def add(manager, kind, **days):
    names, details = RECORDS[kind]
    identity = dict(zip((f.name for f in KINDS[kind].identity), names.split(), strict=True))
    return manager.get(f"/market/{kind}/new").submit("Add", **identity, **details, **days)


def periods(manager, kind):
    rows = manager.product.rows("market list", kind)
    return [row[-2:] for row in rows if " ".join(row[1:]).startswith(RECORDS[kind][0])]


def test_adding_refuses_an_overlap_by_name_and_changes_nothing(manager):
    for kind in (name for name, each in KINDS.items() if not each.follows):
        assert add(manager, kind, first="01/01/2026").notice.startswith("Added")
        history = manager.product.rows("market history")
        for first, last in (("01/03/2026", "30/06/2026"), ("01/01/2025", ""), ("01/01/2026", "")):
            (error,) = add(manager, kind, first=first, last=last).errors
            assert f"already {kind} {RECORDS[kind][0]} from 2026-01-01" in error
        assert manager.product.rows("market history") == history
        add(manager, kind, first="01/01/2025", last="31/12/2025")
        assert periods(manager, kind) == [["20250101", "20251231"], ["20260101", "-"]]


def test_a_company_is_not_overwritten_by_another_with_its_short_name(manager):
    page = manager.get("/market/company/new").submit("Add", company="acme", name="Acme Two")
    assert "already company acme" in page.errors[0]
    assert manager.get("/market/company").column(1) == ["Acme"]


def test_a_first_day_is_changed_to_a_later_one_or_an_earlier(manager):
    for kind, (names, details) in RECORDS.items():
        listing = add(manager, kind, first="01/01/2026")
        for typed, stored in (("01/03/2026", "20260301"), ("01/12/2025", "20251201")):
            form = listing.follow(f"Change {kind} {names}")
            assert form.submit("Save", first=typed, **details).notice.startswith("Changed")
            assert periods(manager, kind) == [[stored, "-"]]


def test_a_change_keeps_the_days_that_were_left_alone(manager):
    listing = add(manager, "sanction", first="01/01/2026")
    assert listing.follow(f"Change {SANCTION}").submit("Save").notice == "That was so already."
    listing.follow(f"Change {SANCTION}").submit("Save", last="30/06/2026")
    listing.follow(f"Change {SANCTION}").submit("Save", reference="A1", since="")
    assert periods(manager, "sanction") == [["20260101", "20260630"]]
    late = listing.follow(f"Change {SANCTION}").submit("Save", reference="B2", since="01/07/2026")
    assert "end before it starts" in late.errors[0]
    split = listing.follow(f"Change {SANCTION}").submit("Save", reference="B2")
    assert split.column(3) == ["A1", "B2"]
    assert periods(manager, "sanction") == [["20260101", "20260114"], ["20260115", "20260630"]]


def test_changing_or_ending_one_record_leaves_the_next_alone(manager):
    add(manager, "sanction", first="01/01/2026")
    listing = add(manager, "sanction", first="01/01/2025", last="31/03/2025")
    moved = listing.follow(f"Change {SANCTION}").submit(
        "Save", first="01/02/2026", last="31/03/2026"
    )
    assert "cannot run both" in moved.errors[0]
    assert "not one of the days" in listing.follow(f"End {SANCTION}").submit("End it").errors[0]
    assert periods(manager, "sanction") == [["20250101", "20250331"], ["20260101", "-"]]
