import pytest

from tests.support.feeds import HOME, PRIMARY, SHOP, erds, location, mpan, mpt, mtr
from tests.support.product import SAMPLES

FIRST = (SAMPLES / "NEEB-0001.erds").read_text()


def ingest(product, *texts, status=0):
    return product.run("ingest erds", *map(product.file, texts), status=status)


def line_1(product, core=HOME):
    result = product.details(core)
    return result.codes or result.item["address_line_1"]


def test_counts_and_points_missing_from_a_full_extract(ees):
    ingest(ees, erds(1, mpt(mpan(1)), mpt(mpan(2)), mpt(mpan(3)), mpt(mpan(4))))
    ingest(ees, erds(1, mpt(mpan(9)), sender="LOND"))
    done = ingest(ees, erds(2, mpt(mpan(1)), mpt(mpan(2), "NEW"), mpt(mpan(5))))
    assert done.stdout.endswith(
        "NEEB file 2, full extract: 1 point added, 1 changed, 1 unchanged, 0 skipped, "
        "2 missing from it and kept\n"
    )
    assert done.stderr == ""
    assert ees.details(mpan(3)).codes == []


def test_a_point_replaces_all_that_erds_said_and_nothing_that_css_said(loaded):
    loaded.load_css(location(HOME))
    loaded.load_points(mpt(HOME, "NEW"), mtr("ONLY"))
    result = loaded.details(HOME)
    assert (result.item["supplier_mpid"], result.item["green_deal_in_effect"]) == (None, "0")
    assert [meter["meter_serial_number"] for meter in result.meters] == ["ONLY"]
    assert loaded.ask("GetAssociatedMPANs", MPAN=HOME).codes == ["DAT2480"]
    assert loaded.ask("GetRELAddresses", MPAN=HOME, RELPermission=True).codes == []


@pytest.mark.parametrize("between", [0, 2500])
def test_a_point_given_twice_takes_the_later(ees, between):
    others = [mpt(mpan(n)) for n in range(between)]
    for _ in range(2):
        ees.load_points(mpt(HOME, "EARLIER"), mtr("A"), *others, mpt(HOME, "LATER"))
        assert (line_1(ees), ees.details(HOME).meters) == ("LATER", [])


def test_values_are_served_as_sent(ees):
    long = " ".join(f"WORD{n}" * 30 for n in range(100))
    point = mpt("1599000000010", long, " padded ", postcode="?" * 5000, supplier_efd="20250231")
    ees.load_points(point, mtr("S" * 5000, removed="soon"), "GDP|1|99999999||", "REG|X|00000000|")
    result = ees.details("1599000000010")
    assert (result.item["address_line_1"], result.item["address_line_2"]) == (long, " padded ")
    assert result.item["supplier_efd"] == "20250231"
    assert result.meters[0]["meter_serial_number"] == "S" * 5000
    assert ees.search(BuildingName="padded", PostTown="WORD7" * 30).mpans == ["1599000000010"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
def test_encodings_line_ends_and_blank_lines(ees, encoding):
    text = erds(1, mpt(HOME, "CAFÉ’S £1"))
    spaced = "\r\n" + text.replace("\n", "\r\n\r\n")
    ees.run("ingest erds --encoding", encoding, ees.file(spaced.encode(encoding)))
    assert line_1(ees) == "CAFÉ’S £1"
    for saved_again in (text, text.replace("\n", "\r")):
        assert "has come before" in ingest(ees, saved_again).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: the file is empty"),
        ("mpan_core,postcode\n", "line 1: expected a ZHV header, and found 'mpan_core,postcode'"),
        (FIRST.replace("ERDSF001", "PPSUP001"), "line 1: the flow is 'PPSUP001'"),
        (FIRST.replace("|ECOE|", "|ELSE|"), "line 1: the recipient is 'ELSE', not ECOE"),
        (FIRST.replace("|P|NEEB|", "|X|NEEB|"), "line 1: the sender's role is 'X'"),
        (FIRST.replace("ZHV|1|", "ZHV|one|"), "line 1: the file number 'one' is not a number"),
        (FIRST.replace("TR01", "LIVE"), "line 1: the header ends with 'LIVE'"),
        (FIRST.replace("20260105", "20261305"), "line 1: '20261305020000' is not a time"),
        (FIRST.replace("ZPT|1|21|", "ZPT|1|20|"), "line 23: the trailer's record count is 20"),
        (FIRST.replace("||8|2026", "||9|2026"), "line 23: the trailer's count of MPT records is 9"),
        (FIRST.replace("ZPT|1|", "ZPT|2|"), "line 23: the trailer's file number is 2"),
        (FIRST[: FIRST.index("ZPT")], "line 22: the file ends without a ZPT trailer"),
        (FIRST + FIRST, "line 24: a record follows the ZPT trailer"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_envelope_refuses_the_whole_file(ees, text, cause):
    path = ees.file(text)
    assert ees.refuses("ingest erds", path).startswith(f"Error: {path}: {cause}")
    assert ees.details(HOME).codes == ["DAT1002"]
    assert ees.rows("ingest status") == []


def test_production_refuses_test_files(ees):
    ees.env["EES_PRODUCTION"] = "true"
    assert "test file (TR01)" in ees.refuses("ingest erds", ees.file(FIRST))
    ingest(ees, FIRST.replace("TR01", "OPER"))


def test_a_bad_point_is_skipped_whole_and_the_rest_is_applied(loaded):
    ingest(loaded, erds(1, mpt(mpan(7), "THEIRS"), sender="LOND"))
    records = [
        mtr("STRAY"),
        *(mpt(HOME, "NEW"), "XYZ|1|"),
        *(mpt(SHOP, "NEW"), "MTR|short|"),
        mpt("159900000001", "NEW"),
        mpt(mpan(7), "OURS"),
        mpt(mpan(8), "X" * 70_000),
        mpt(PRIMARY, "NEW"),
    ]
    done = ingest(loaded, erds(3, *records, full=False), status=1)
    assert [line.split(": ", 1)[1] for line in done.stderr.splitlines()] == [
        "line 2: skipped a point: 'MTR' stands before the first MPT",
        f"line 4: skipped {HOME}: 'XYZ' is not a known group",
        f"line 6: skipped {SHOP}: MTR has 1 fields, and should have 9",
        "line 7: skipped a point: '159900000001' is not an MPAN of 13 digits",
        f"line 8: skipped: {mpan(7)} belongs to LOND. `ees point move` lets a later file change it",
        f"line 9: skipped {mpan(8)}: the record is longer than 65,536 characters",
    ]
    assert done.stdout.endswith("0 points added, 1 changed, 0 unchanged, 6 skipped\n")
    assert [line_1(loaded, core) for core in (HOME, mpan(7), PRIMARY)] == [None, "THEIRS", "NEW"]


def test_an_operator_moves_a_point_to_another_distributor(loaded):
    assert mpan(1) in loaded.refuses(f"point move {HOME} {mpan(1)} --to LOND")
    assert loaded.details(HOME).item["distributor_mpid"] == "NEEB"
    loaded.run(f"point move {HOME} --to lond")
    ingest(loaded, erds(1, mpt(HOME, "MOVED"), sender="LOND"))
    ingest(loaded, erds(3, mpt(HOME, "BACK")), status=1)
    assert (line_1(loaded), loaded.details(HOME).item["distributor_mpid"]) == ("MOVED", "LOND")


def test_a_file_that_cannot_be_read_does_not_hold_up_the_next(ees):
    done = ees.run("ingest erds", "no-such.erds", ees.folder, ees.file(FIRST), status=1)
    assert done.stderr.splitlines() == [
        "Error: no-such.erds: No such file or directory",
        f"Error: {ees.folder}: Is a directory",
    ]
    assert ees.details(HOME).codes == []
