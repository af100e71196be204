from ees_soap.domain.files import xlsx_writer
from tests.support.files.reports import csv_rows, delivered, work_at, xlsx_cells
from tests.support.participants import feeds
from tests.support.participants.feeds import (
    HOME,
    LIGHTS,
    NEIGHBOUR,
    PRIMARY,
    SECONDARY,
    SHOP,
    SWITCHED,
)
from tests.support.portal import master_of


def extract(product, options, org="acme"):
    product.run(f"extract set {org} mine --every day {options}")
    return csv_rows(product.run(f"extract run {org} mine").stdout_bytes)


def test_monthly_reports_go_to_their_recipients_once_and_missed_ones_are_made_up(loaded):
    loaded.add_distributor()
    for name, role in (("rec", "code-manager"), ("ops", "operator"), ("old", "code-manager")):
        loaded.run(f"org add {name} --role {role}")
    loaded.run("org disable old")
    work_at(loaded, "2026-08-27T12:00:00Z")
    work_at(loaded, "2026-08-28T06:59:00Z")
    assert delivered(loaded, "*") == {}
    work_at(loaded, "2026-08-28T07:00:00Z")  # The 31st is a bank holiday.
    whole = loaded.run("report full-extract").stdout_bytes
    assert delivered(loaded, "rec") == {"full-extract-2026-08-28.csv": whole}
    loaded.clock.set("2026-09-03T12:00:00Z")
    loaded.run("org add latecomer --role code-manager")
    loaded.work()
    august = loaded.run("report performance --month 2026-08").stdout_bytes
    assert delivered(loaded, "rec") == {"performance-2026-08.csv": august}
    assert delivered(loaded, "north") == {"dno-portfolio-2026-09-01-made-2026-09-03.csv": whole}
    loaded.sql("UPDATE jobs SET state = 'waiting', due_at = created_at")
    work_at(loaded, "2026-09-04T12:00:00Z")
    assert delivered(loaded, "*") == {}


def test_an_extract_is_delivered_to_its_schedule_until_it_is_removed(loaded, monkeypatch):
    for every in ("day", "working-day", "week", "month", "month-end"):
        loaded.run(f"extract set acme {every} --every {every} --item mpan_core --format xlsx")
    work_at(loaded, "2026-01-29T12:00:00Z")
    loaded.clock.set("2026-02-02T08:00:00Z")
    loaded.run("extract set acme day --every day --item postcode --format xlsx")
    loaded.work()
    files = delivered(loaded, "acme")
    assert [
        name[8:-5].replace("-made-2026-02-02", "*").replace("-2026-", " ") for name in files
    ] == [
        *("day 01-30*", "day 01-31*", "day 02-01*", "day 02-02", "month 02-01*"),
        *("month-end 01-30*", "week 02-02", "working-day 01-30*", "working-day 02-02"),
    ]
    assert {len(xlsx_cells(each)) for each in files.values()} == {9}
    loaded.run("extract remove acme day")
    assert [row[1] for row in loaded.rows("extract list acme")] == [
        "month",
        "month-end",
        "week",
        "working-day",
    ]
    monkeypatch.setattr(xlsx_writer, "MOST_ROWS", 7)
    work_at(loaded, "2026-02-03T08:00:00Z")
    assert list(delivered(loaded, "*")) == ["extract-working-day-2026-02-03.csv"]
    monkeypatch.undo()
    loaded.sql("UPDATE jobs SET state = 'waiting', due_at = created_at WHERE kind = 'extract'")
    loaded.work()
    assert delivered(loaded, "*") == {}


def test_an_extract_has_the_chosen_items_of_the_points_that_pass_its_filter(loaded):
    assert extract(loaded, "--item meter_type --item mpan_core --where meter_type=K,T") == [
        *(["meter_type", "mpan_core"], ["T", PRIMARY], ["K", SECONDARY], ["K", SWITCHED])
    ]
    for where, mpans in {
        "--where meter_type=S --where meter_type=N": [SHOP, NEIGHBOUR],
        "--where supplier_mpid=SUPB --where 'postcode=DH1 *'": [SWITCHED, NEIGHBOUR],
        "--where postcode=DH10*": [SHOP],
        "--where trading_status=X --where distributor_mpid=NEEB": [LIGHTS],
        """--where "postcode=dh*,%,_H1*,' OR 1=1 --" """: [],
    }.items():
        assert extract(loaded, f"--item mpan_core {where}")[1:] == [[each] for each in mpans]


def test_an_extract_holds_only_what_its_role_may_see_then_and_later(loaded):
    loaded.run("org add broker --role third-party-intermediary")
    loaded.run("org add shops --role non-domestic-consumer")
    loaded.run("portfolio add shops", HOME, feeds.EXPORT)
    assert extract(loaded, "--item mpan_core --where profile_class=01", "shops") == [
        ["mpan_core"],
        [HOME],
    ]
    for options, said in {
        "--item map_mpid": "denies the role third-party-intermediary map_mpid",
        "--where smso_mpid=A": "smso_mpid",
        "--where meter_serial_number=A": "search_by_serial",
        "--where postcode=" + ",".join("A" * 201): "up to 200 values",
    }.items():
        assert said in loaded.refuses(f"extract set broker mine --every day {options}")
    for options in (
        "--item postcod",
        "--where postcode",
        "--where postcode=",
        "--where consumer_type=A",
    ):
        loaded.run(f"extract set broker mine --every day {options}", status=2)
    assert "cannot be a name" in loaded.refuses("extract set broker ../x --every day")
    headings = extract(loaded, "--where profile_class=03", "broker")[0]
    assert ("gsp_group_id" in headings, "map_mpid" in headings) == (True, False)
    matrix = "item,third-party-intermediary\nmpan_core,Y\n"
    loaded.run("matrix load", loaded.file(f"{matrix}profile_class,Y\n"))
    assert loaded.run("extract run broker mine").stdout.split() == [
        "mpan_core,profile_class",
        f"{SHOP},03",
    ]
    loaded.run("matrix load", loaded.file(matrix))
    assert "denies" in loaded.refuses("extract run broker mine")


def test_an_extract_is_in_the_portal_of_its_own_organisation_only(loaded):
    rows = extract(loaded, "--item postcode --where postcode=DH10*")
    owner, rival = master_of(loaded, "acme"), master_of(loaded, "rival", "supplier")
    file = owner.get("/reports").follow("Extract mine").submit("Download", format="csv")
    assert csv_rows(file.body) == rows == [["postcode"], ["DH10 1AA"]]
    assert "extract-mine-2026-01-15.csv" in file.headers["Content-Disposition"]
    assert rival.forge("/reports/extract-mine", format="csv").status == 404
    assert "rival has no extract 'mine'" in loaded.refuses("extract run rival mine")


def test_a_value_too_long_for_a_cell_is_never_cut(ees):
    ees.load_points(feeds.mpt(feeds.HOME, line := "A" * 40_000))
    ees.run("extract set acme long --every day --item address_line_1 --format xlsx")
    path = ees.folder / "long.xlsx"
    assert "a cell holds 32,767. Choose CSV" in ees.refuses("extract run acme long -o", path)
    assert not path.exists()
    work_at(ees, "2026-01-15T12:00:00Z")
    work_at(ees, "2026-01-16T08:00:00Z")
    assert line.encode() in delivered(ees, "acme")["extract-long-2026-01-16.csv"]


def test_an_organisation_does_not_wait_for_all_of_anothers_extracts(ees):
    ees.run("org add zeta --role supplier")
    for organisation, name in (("acme", "one"), ("acme", "two"), ("zeta", "one")):
        ees.run(f"extract set {organisation} {name} --every day --item mpan_core")
    work_at(ees, "2026-01-15T12:00:00Z")
    work_at(ees, "2026-01-16T08:00:00Z")
    assert [row[-1] for row in ees.rows("job list --kind extract")] == ["acme", "zeta", "acme"]
