"""What becomes of a release's permissions and CSS messages."""

from tests.support.servers.receivers import receiving


def test_the_worker_ends_a_sanctioned_suppliers_permission(upgraded):
    def listed(kind):
        return [row[1:] for row in upgraded.rows("market list", kind)]

    before = listed("permission")
    assert listed("qualification") == before
    with receiving(upgraded, "EES_CSS_URL") as css:
        upgraded.work()
        assert listed("permission") == [row for row in before if "SUPS" not in row] != before
        upgraded.run("market end sanction electricity SUPS rec --on 2026-05-31")
        upgraded.clock.advance(120)
        upgraded.work()
    permissions = [each for each in css.payloads if each["eventType"] == "PermissionUpdate"]
    assert [(each["action"], each["data"]["effectiveFrom"]) for each in permissions] == [
        ("removed", "20120401"),
        ("added", "20260601"),
    ]


def test_its_css_messages_go_on_counting_from_their_own_dates(upgraded):
    def dates():
        result = upgraded.ask("GetCSSMessages", MPAN="1599100000097", key="sandbox-supplier")
        return [each["event_date"] for each in result.items]

    *_, oldest = dates()
    upgraded.clock.set(f"{oldest[:10]}T23:59:59Z")
    upgraded.clock.advance(90 * 86400)
    assert oldest not in dates()
