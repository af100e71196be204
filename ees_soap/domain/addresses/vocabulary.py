"""Tables of the words that show what a piece of an address is. All are standard spellings."""


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


PARTS = _set("FLAT UNIT SUITE ROOM PLOT BLOCK SHOP STALL KIOSK BOX STUDIO CHALET CARAVAN GARAGE")
"""Words that a part of a building's own number or letter follows."""

STREET_ENDS = _set("""
    ROAD STREET AVENUE LANE WAY CLOSE DRIVE CRESCENT TERRACE GROVE PLACE GARDENS SQUARE ROW WALK
""")
"""Words that end a street's name, and hardly ever a building's or a village's."""
IN_ENGLISH = {
    "FFORDD": "ROAD",
    "HEOL": "ROAD",
    "LON": "LANE",
    "RHODFA": "AVENUE",
    "STRYD": "STREET",
}
STREET_STARTS = frozenset(IN_ENGLISH)
"""Words that start a Welsh street's name."""
STREETS = _set("""
    EASTGATE WESTGATE NORTHGATE KIRKGATE KINGSWAY QUEENSWAY BROADWAY CHEAPSIDE CAUSEWAY ESPLANADE
    PROMENADE PARADE APPROACH BOULEVARD ARCADE PRECINCT WYND
""")
"""Other words that show a street, and that are often the whole of its name."""
SAINTS = _set("""
    AGNES AIDAN ALBAN ANDREW ANN ANNE ANTHONY ASAPH AUGUSTINE AUSTELL BARNABAS BEDE BENEDICT BRIDE
    CATHERINE CHAD CLAIR CLEMENT CUTHBERT DAVID DENIS DUNSTAN EDMUND EDWARD FAITH FRANCIS GEORGE
    GERMAN GILES HELEN HILDA IVES JAMES JOHN JOSEPH JUDE JULIAN LAWRENCE LEONARD LUKE MARGARET MARK
    MARTIN MARY MATTHEW MICHAEL NEOT NICHOLAS NINIAN OSWALD OSYTH PANCRAS PATRICK PAUL PETER PHILIP
    SAVIOUR STEPHEN SWITHIN THOMAS VINCENT
""")
"""Names before which ST is SAINT even after another word, as in UPPER ST JAMES STREET."""
OTHER_ENDS = _set("""
    APPROACH ARCADE BANK BOULEVARD BRAE BROADWAY CAUSEWAY CHASE CIRCLE CIRCUS COMMON CORNER CROFT
    DROVE END ESPLANADE ESTATE FIELD FIELDS GATE GREEN HILL LOAN MEAD MEADOW MEADOWS MOUNT PARADE
    PARK PASSAGE PATH PRECINCT PROMENADE QUAY RISE VALE VIEW WHARF WYND YARD
""")
"""Words that may end the name of a street, a house or a village."""
ESTATES = _set("INDUSTRIAL TRADING BUSINESS RETAIL")
"""Words that make a street's name into an estate's, as in MILL LANE TRADING ESTATE."""
DIRECTIONS = _set("NORTH SOUTH EAST WEST")

BUILDINGS = _set("""
    BARN BARNS BUILDING BUILDINGS BUNGALOW BUNGALOWS BYRE CABIN CENTRE CHALET CHAMBERS CHAPEL
    COTTAGE COTTAGES COURT DAIRY FARM FORGE GRANARY GRANGE HALL HAYLOFT HEIGHTS HOTEL HOUSE HOUSES
    INN LODGE MANOR MANSIONS MEWS MILL RECTORY STABLE STABLES STEADING TOWER VICARAGE VILLA VILLAS
    WING WORKS BOTHY YSGUBOR BEUDY
""")
"""Words that end a building's name."""
ENDS = STREET_ENDS | OTHER_ENDS | BUILDINGS
"""Every word that ends a name."""
OUTBUILDINGS = BUILDINGS.union(
    DIRECTIONS, _set("COACH GARDEN GATE LITTLE NEW OLD SUMMER POOL GUEST MOBILE HOME ROOM SHED LOG")
)
"""Words that together name a second building at an address, as in THE OLD COACH HOUSE."""

NOT_THE_BUILDING = _set("""
    ROOM ATTIC LOFT MEZZANINE STAIRS CELLAR STORE SHED PARLOUR DRYER LAND SITE OUTSIDE MAST ANTENNA
    TELECOM TELECOMS CABINET ATM CASHPOINT CHARGER CHARGING SUBSTATION LIGHT LAMP PILLAR CCTV SIGN
    SIGNAGE BILLBOARD HOARDING SHELTER PUMP PUMPING GATES BARRIER SOLAR TURBINE METER
    HUT STATIC PITCH STAIRCASE STAIRWELL HOLIDAY OUTHOUSE BELOW BESIDE BENEATH HALLWAY ENTRY
    EXTENSION
""")
"""Words that name something with a supply of its own, in or beside a building."""
NAME_ENDINGS = DIRECTIONS | _set("UCHAF ISAF UCHA ISA BACH FACH MAWR FAWR GANOL NEWYDD")
"""Words that follow one house's name to make its neighbour's, as in HAFOD UCHAF."""

BUSINESS_ENDS = _set("LIMITED PLC LLP CIC SON SONS PARTNERS ASSOCIATES COMPANY BROTHERS BROS")
TITLES = _set("MR MRS MS MISS MESSRS")
FILLERS = _set("THE Y YR OF AT NEAR PH PUB PUBLIC")
"""Words that people add and leave out without changing the address."""

USES = {
    **dict.fromkeys(("FLAT", "MAISONETTE", "PENTHOUSE", "BEDSIT", "ACCOMMODATION"), "FLAT"),
    **dict.fromkeys(("LANDLORD", "COMMUNAL", "STAIR", "STAIRS", "LIGHTING"), "LANDLORD"),
    **dict.fromkeys(("SHOP", "COMMERCIAL", "RETAIL"), "SHOP"),
    **dict.fromkeys(("GARAGE", "GARAGES"), "GARAGE"),
    **dict.fromkeys(("ANNEXE", "GRANNY"), "ANNEXE"),
    **{each: each for each in _set("OFFICE STUDIO WORKSHOP CARAVAN UNIT KIOSK OUTBUILDING")},
    **{each: each for each in _set("LIFT PUMP TEMPORARY ADJACENT OPPOSITE PART")},
}
"""What a part of a building is for, by each word that says so."""
TRADES = _set("SHOP OFFICE")
"""The uses that a business's name may mention though it has the whole building."""

FLOORS = {
    "BASEMENT": "BASEMENT",
    "CELLAR": "BASEMENT",
    "GROUND": "0",
    **{f"{n}{end}": str(n) for n, end in enumerate(["ST", "ND", "RD", *["TH"] * 17], start=1)},
    **dict.fromkeys(("TOP", "ATTIC", "LOFT", "PENTHOUSE"), "TOP"),
    **dict.fromkeys(("UPPER", "UPSTAIRS"), "UPPER"),
    **dict.fromkeys(("LOWER", "DOWNSTAIRS", "BOTTOM"), "LOWER"),
    "GARDEN": "GARDEN",
    "MIDDLE": "MIDDLE",
}
"""The floor that each word names. LOWER GROUND is the basement."""
LIKELY_FLOORS = {
    "TOP": ("UPPER", *map(str, range(9, 0, -1))),
    "UPPER": ("TOP", "1", "2", "3"),
    "MIDDLE": ("1", "2"),
    "LOWER": ("0", "BASEMENT", "GARDEN"),
    "GARDEN": ("BASEMENT", "0", "LOWER"),
}
"""The floors that a word such as TOP or GARDEN may mean, likeliest first."""
SIDES = {"BACK": "REAR", "BEHIND": "REAR", "LH": "LEFT", "RH": "RIGHT"} | {
    each: each for each in _set("LEFT RIGHT FRONT REAR SIDE")
}
OVER = _set("ABOVE OVER UWCHBEN")
"""Words after which a shop is only a landmark, as in FLAT ABOVE THE SHOP."""

DESCRIBING = _set("""
    FLAT MAISONETTE PENTHOUSE BEDSIT LANDLORD COMMUNAL SHOP GARAGE ANNEXE OFFICE STUDIO WORKSHOP
    CARAVAN UNIT KIOSK OUTBUILDING ADJACENT SUPPLY LIGHTING FLOOR BASEMENT UPSTAIRS DOWNSTAIRS REAR
    ABOVE OPPOSITE
""")
"""Words that describe a part of a building wherever they stand."""
OF_PREMISES = STREET_ENDS | STREET_STARTS | BUILDINGS | DESCRIBING
"""Words that show a run of words to be more than a place."""
MAY_DESCRIBE = DESCRIBING.union(
    USES, FLOORS, SIDES, OVER, _set("THE OF AT TO HAND AREA AREAS PREMISES LEVEL PART")
)
"""Those, with the words that do so only beside one of them: TOP FLAT, but not TOP FARM."""
