"""When MatchAddress is certain, and when it leaves the caller to ask."""

import pytest

from tests.support.participants.feeds import location, mpan, mpt
from tests.support.participants.matching import METHOD, certain

HERE = "DH1 6AD"


def ask(ees, held, address, postcode=HERE, **more):
    """Load addresses, and return the position of the first match and of those that are certain."""
    points = []
    for at, each in enumerate(held):
        text, items = each if isinstance(each, tuple) else (each, {})
        points.append(mpt(mpan(at), *text.split(", "), **{"energy_direction": "I"} | items))
    ees.load_points(*points)
    result = ees.ask(METHOD, Address=address, Postcode=postcode, **more)
    position = {mpan(at): at for at in range(len(held))}
    first = position[result.items[0]["mpan_core"]] if result.matches else None
    return first, [position[each] for each in certain(result)]


def at(postcode, text):
    return text, {"postcode": postcode}


FIVE, AT_PELTON = "5, MILL LANE, DURHAM", "5 Mill Lane, Pelton"
UNKNOWN, EXPORT = {"energy_direction": None}, {"energy_direction": "E"}


@pytest.mark.parametrize(
    ("held", "address", "expected"),
    [
        ([FIVE, "5A, MILL LANE", "THE ANNEXE, 5, MILL LANE"], "5 Mill Ln", (0, [0])),
        ([FIVE], "Bella Pizza, 5 Mill Lane, Gilesgate, Co. Durham", (0, [0])),
        ([FIVE], "5 Mlil Lane", (0, [0])),
        ([FIVE, (FIVE, {"relationship_status_indicator": "Secondary"})], "5", (0, [0, 1])),
        ([(FIVE, {"trading_status": "X"}), FIVE], "5 Mill Lane", (1, [1, 0])),
        # A neighbour is no match at all.
        ([FIVE], "7 Mill Lane", (None, [])),
        ([FIVE], "5A Mill Lane", (0, [])),
        ([FIVE], "5 Hill Lane", (0, [])),
        ([FIVE], "5 Mill Close", (0, [])),
        ([FIVE], "5 Mill Court, Mill Lane", (0, [])),
        ([FIVE], "Flat 1, 5 Mill Lane", (0, [])),
        ([FIVE], "Basemnt, 5 Mill Lane", (0, [])),
        ([FIVE], "The Coach House, 5 Mill Lane", (0, [])),
        ([FIVE], "Next to 5 Mill Lane", (0, [])),
        ([f"{floor} FLOOR, {FIVE}" for floor in ("GROUND", "1ST")], "Upstairs, 5", (1, [1])),
        ([f"{floor} FLOOR, {FIVE}" for floor in ("1ST", "2ND")], "Upstairs, 5", (0, [])),
        ([FIVE, f"THE ANNEXE, {FIVE}"], "Mrs A Jones, 5 Mill Lane", (0, [0])),
        (["BWTHYN HENDRE ISAF PENYGROES"], "Bwthyn Hendre Uchaf", (0, [])),
        (["ACME, UNIT 18, MILL LANE", "UNIT 12, MILL LANE"], "Zed, Unit 18, Mill Lane", (0, [])),
        (["HOME FARM BARN", "1, HOME FARM BARNS"], "Barn 1, Home Farm", (1, [1])),
        ([f"POST OFFICE, {FIVE}", f"FLAT, {FIVE}"], "Flat above the Post Office, 5", (1, [1])),
        ([("SYSTEM HOUSE", UNKNOWN), ("SYSTEMS HOUSE", UNKNOWN)], "Systems House", (1, [1])),
        (["PLOT 7, ST MARYS ROAD"], "7 St Marys Road", (None, [])),
        (["5A, MILL LANE"], "Flat above 5A Mill Lane", (0, [])),
        (["BEECH HOUSE, MILL LANE"], "Beach House, Mill Lane", (0, [])),
        ([FIVE, "FLAT 1, 5, MILL LANE"], "Acme Ltd, 5 Mill Lane", (0, [])),
        ([(f"{firm} LTD, {FIVE}", UNKNOWN) for firm in ("ACME", "ZED")], "Zed Ltd, 5", (1, [1])),
        ([FIVE, ("5, MILL LANE, PELTON", EXPORT)], "5 Mill Lane, Durham", (0, [0, 1])),
        ([FIVE, "OAK BARN, MILL LANE", (f"OAK BARN, {FIVE}", EXPORT)], "5 Mill Lane", (0, [0])),
        ([FIVE], "Attic Room, 5 Mill Lane", (0, [])),
        ([FIVE], "Part of, 5 Mill Lane", (0, [])),
        (["TELECOM MAST, 5, MILL LANE"], "5 Mill Lane", (0, [])),
        (["5, MILL LANE NORTH, PELTON"], "5 Mill Lane", (0, [])),
        (["5, MILL LANE, PELTON"], "5 Mill Lane North Pelton", (0, [])),
        (["ROSE COTTAGE, 5, MILL LANE"], "Ivy Cottage, 5 Mill Lane", (0, [])),
        (["FLAT 2, IVY COURT, 5 MILL LANE"], "Flat 2, Rose Court, 5 Mill Lane", (0, [])),
        (["2, ROSE TERRACE, EASTGATE"], "2 Rose Terrace, Westgate", (0, [])),
        # A number alone may be on either street, whatever kind of point each has.
        ([(FIVE, UNKNOWN), ("5, HIGH STREET", UNKNOWN)], "5", (1, [])),
        ([FIVE, ("5, HIGH STREET", EXPORT)], "5", (1, [])),
        (["5, MILL LANE, OUSTON", "7, MILL LANE, PELTON"], AT_PELTON, (0, [])),
        (
            [("5, MILL LANE, OUSTON", UNKNOWN), ("5, MILL LANE, PELTON", UNKNOWN)],
            AT_PELTON,
            (1, [1]),
        ),
        # The other points of a premises need not have the name that it was asked for by.
        (["ROSE COTTAGE, 5, MILL LANE", (FIVE, EXPORT)], "Rose Cottage", (0, [0, 1])),
        (["IVY COTTAGE, 5, MILL LANE", FIVE, (FIVE, EXPORT)], "Ivy Cottage", (0, [0])),
        ([FIVE], "5 Mill Lane Trading Estate", (0, [])),
        (["HOME FARM, MILL LANE"], "Home Farm Grain Store", (0, [])),
        (["HOME FARM, MILL LANE"], "Home Farm Shop", (0, [])),
        (["HOME FARM, MILL LANE"], "Home Farm 2", (0, [])),
        ([(FIVE, {"trading_status": "X"})], "5 Mill Lane", (0, [])),
        # Two import supplies at one address may be two flats, and a bare number the landlord's.
        ([FIVE, FIVE], "5 Mill Lane", (0, [])),
        (["FLAT 1, 5, MILL LANE", FIVE], "5 Mill Lane", (1, [])),
        (["SHOP, 5, MILL LANE", "FLAT, 5, MILL LANE"], "Bella Pizza, 5 Mill Lane", (0, [])),
        (["5, BARTON ROAD", "7, BURTON ROAD"], "5 Burton Road", (0, [])),
        (
            ["BROOKFIELD FARM", "BROOKFIELDS FARM NURSERY, MILL LANE"],
            "Brookfields Farm, Mill Lane",
            (1, []),
        ),
        (["HIGH FIBBING, DURHAM", "1, MILL LANE, HIGH FIBBING"], "High Fibbing", (0, [])),
    ],
)
def test_within_a_postcode(ees, held, address, expected):
    assert ask(ees, held, address) == expected


@pytest.mark.parametrize(
    ("held", "address", "postcode", "expected"),
    [
        ([FIVE], "5 Mill Lane", "DH1 6AE", (0, [0])),
        ([FIVE], "5 Mill Lane, Durham", "", (0, [0])),
        ([FIVE], "5 Mill Lane, Durham DH1", "", (0, [0])),
        ([FIVE], "5 Mill Lane, Durham", "N/A", (0, [0])),
        ([FIVE], "5 Mill Lane", "", (0, [])),
        ([FIVE], "5 Mill Lane, Durham", "DH7 1AA", (0, [])),
        ([FIVE], "5 Mill Lane, Durham DH1 6AE", HERE, (0, [])),
        ([FIVE], "5 Mill Lane, Durham DH1 6AD", "LS1", (0, [])),
        ([FIVE], "5 Mill Lane, LS1 4AB, Durham DH1 6AD", "", (0, [])),
        (["5, MILL LANE, RICHMOND, YORKSHIRE"], "5 Mill Lane, Richmond, Surrey", "", (0, [])),
        (["5, MILL LANE, BRADFORD ON AVON"], "5 Mill Lane, Bradford", "", (0, [])),
        (["5, YORK ROAD, LEEDS"], "5 York Road, York", "", (0, [])),
        (["5, STATION ROAD, DURHAM"], "5 Staiton Road, Durham", "", (0, [])),
        (["5, STATION ROAD, DURHAM"], "5 Sation Road", "DH1 6AE", (0, [])),
        # The postcode may be right, since its street is, and the address not held.
        ([FIVE, at("DH1 6AE", "9, MILL LANE, DURHAM")], "5 Mill Lane", "DH1 6AE", (0, [])),
        ([FIVE, at("DH7 1AA", FIVE)], "5 Mill Lane, Durham", "", (0, [])),
        ([FIVE, at("YO1 1AA", "5, MILL LANE, YORK")], "5 Mill Lane, York", "", (1, [1])),
        ([FIVE, "FLAT 1, 5, MILL LANE"], "5 Mill Lane, Durham", "", (0, [])),
    ],
)
def test_with_a_wrong_postcode_or_none(ees, held, address, postcode, expected):
    assert ask(ees, held, address, postcode) == expected


def test_a_uprn_decides_unless_the_address_disagrees(ees):
    held = [FIVE, (FIVE, {"energy_direction": "E"}), "7, MILL LANE, DURHAM"]
    ees.load_css(location(mpan(0), uprn="000123", primaryName="5", street1="Mill Lane"))
    assert ask(ees, held, "", "", UPRN="123") == (0, [0, 1])
    assert ask(ees, held, "5 Mill Lane", UPRN="123") == (0, [0, 1])
    assert ask(ees, held, "7 Mill Lane", UPRN="123") == (2, [])
    assert ask(ees, held, "7 Mill Lane", UPRN="999") == (2, [2])


def test_one_points_own_address_and_anothers_rel_address_are_rivals(ees):
    held = [(FIVE, {"energy_direction": None}), ("PLOT 2", {"energy_direction": None})]
    ees.load_css(location(mpan(1), uprn="123", primaryName="5", street1="Mill Lane"))
    assert ask(ees, held, "5 Mill Lane") == (0, [0])
    assert ask(ees, held, "5 Mill Lane", IsForSwitching="true")[1] == []
    assert ask(ees, held, "Plot 2", IsForSwitching="true") == (1, [1])


def test_a_uprn_that_two_houses_share_joins_neither_to_the_other(ees):
    held = [FIVE, "7, MILL LANE, DURHAM"]
    street = {"uprn": "123", "street1": "Mill Lane"}
    ees.load_css(*(location(mpan(n), primaryName=str(5 + 2 * n), **street) for n in (0, 1)))
    assert ask(ees, held, "5 Mill Lane", IsForSwitching="true") == (0, [0])
    assert ask(ees, held, "", "", UPRN="123") == (0, [])


def test_points_with_one_rel_address_are_told_apart_by_their_own(ees):
    held = ["FLAT 1, 5, MILL LANE", "FLAT 2, 5, MILL LANE", "LANDLORD, 5, MILL LANE"]
    block = {"primaryName": "5", "street1": "Mill Lane"}
    ees.load_css(*(location(mpan(n), uprn="123" if n < 2 else "120", **block) for n in range(3)))
    switch = {"IsForSwitching": "true"}
    assert ask(ees, held, "5 Mill Lane", **switch)[1] == []
    assert ask(ees, held, "Flat 2, 5 Mill Lane", **switch) == (1, [1])
    assert ask(ees, held, "Flat 2, 5 Mill Lane", UPRN="120", **switch) == (1, [])


def test_a_new_house_keeps_the_points_that_have_only_its_plot(ees):
    held = ["PLOT 2, NEW ESTATE", ("PLOT 2, NEW ESTATE", EXPORT)]
    ees.load_css(location(mpan(0), uprn="123", primaryName="9", street1="Acorn Way"))
    assert ask(ees, held, "9 Acorn Way", IsForSwitching="true") == (0, [0, 1])
    assert ask(ees, held, "", "", UPRN="123", IsForSwitching="true") == (0, [0, 1])


def test_a_blocks_uprn_is_not_certain_of_any_flat(ees):
    ees.load_css(*(location(mpan(n), uprn="123", primaryName="5") for n in (0, 1)))
    assert ask(ees, ["FLAT 1, 5, MILL LANE", "FLAT 2, 5, MILL LANE"], "", "", UPRN="123") == (0, [])


@pytest.mark.slow
def test_an_address_is_found_in_a_postcode_too_large_to_read(ees):
    held = [f"FLAT {n}, TALL TOWER" for n in range(1500)]
    assert ask(ees, held, "Flat 1400, Tall Tower") == (1400, [])
