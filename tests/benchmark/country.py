"""An invented country of any size: its distributors, their full extracts, and its switches.

An MPAN says nothing of where its point is, so a postcode's points are strewn through a file.
That is the harder case, both for a load and for a search.
"""

from collections import Counter
from datetime import UTC, date, datetime, timedelta
from itertools import count
from math import ceil, gcd
from random import Random
from string import ascii_uppercase
from uuid import UUID

from ees_soap.domain.base.dates import compact
from ees_soap.domain.identifiers.mpans import with_check_digit
from ees_soap.domain.points.data_items import LATEST_LAYOUT, POINT_FIELDS
from ees_soap.services.sandbox.market import builders
from tests.benchmark import addresses
from tests.benchmark.addresses import POINTS_A_POSTCODE
from tests.support.participants import feeds

_MOST_REGIONS, _SMALL_EXTRACT = 14, 250_000
_STAMP = "20260105020000"
_FULL_EXTRACT = f"ERDSF{LATEST_LAYOUT:03}"
_VARIETIES = 5003
_AFTER_ADDRESS = POINT_FIELDS.index("postcode") + 1


class Country:
    def __init__(self, points, regions=None):
        """A small one has fewer distributors, since no real extract is tiny."""
        self.regions = regions = regions or min(_MOST_REGIONS, ceil(points / _SMALL_EXTRACT))
        self.postcodes_a_region = max(1, round(points / regions / POINTS_A_POSTCODE))
        self.points_a_region = self.postcodes_a_region * POINTS_A_POSTCODE
        self.points = self.points_a_region * regions

    def first_regions(self, points):
        """As few as have this many points."""
        regions = min(self.regions, ceil(points / self.points_a_region))
        return Country(regions * self.points_a_region, regions)

    def random_mpan(self, random):
        return _mpan(random.randrange(self.regions), random.randrange(self.points_a_region))

    def random_postcode(self, random):
        region, number = random.randrange(self.regions), random.randrange(self.postcodes_a_region)
        return addresses.postcode(region, number)

    def random_addresses(self, random, how_many):
        """Return the MPAN, the `Postcode` and the door of each of some random points."""
        size, stride, points = self.points_a_region, self._stride, []
        for region, share in Counter(random.choices(range(self.regions), k=how_many)).items():
            postcodes = list(addresses.postcodes(region, self.postcodes_a_region))
            for number in random.choices(range(size), k=share):
                postcode, door = divmod(number * stride % size, POINTS_A_POSTCODE)
                points.append((_mpan(region, number), postcodes[postcode], door))
        random.shuffle(points)
        return points

    @property
    def _stride(self):
        """How many doors apart the points of consecutive MPANs are."""
        size = self.points_a_region
        return next(n for n in count(int(size * 0.618)) if gcd(n, size) == 1)

    def serial(self, region, number):
        """Like X99X99999. One point in a hundred has its neighbour's."""
        scattered = (region * self.points_a_region + number - (number % 100 == 1)) * 7_654_321
        rest, digits = divmod(scattered, 10**5)
        return (
            f"{ascii_uppercase[rest // 400 % 26]}{rest // 4 % 100:02}{'BCLS'[rest % 4]}{digits:05}"
        )

    def write_extracts(self, folder, *, revision=0):
        """Each distributor's file 1. Another revision changes every point's address."""
        return [self._extract(n, folder / f"{n}.erds", revision) for n in range(self.regions)]

    def _extract(self, region, path, revision):
        size, stride, records = self.points_a_region, self._stride, 0
        postcodes = list(addresses.postcodes(region, self.postcodes_a_region))
        varieties, county = _varieties(Random(region)), "SHIRE" * revision
        with path.open("w") as file:
            file.write(f"ZHV|1|{_FULL_EXTRACT}|P|DN{region:02}|L|ECOE|{_STAMP}||||OPER|\n")
            for number in range(size):
                postcode, door = divmod(number * stride % size, POINTS_A_POSTCODE)
                items, groups, lines = varieties[number % _VARIETIES]
                mpan, address = _mpan(region, number), postcodes[postcode].address(door, county)
                serial = self.serial(region, number)
                file.write(f"MPT|{mpan}|{address}|{items}\n{groups.replace('#', serial)}\n")
                records += lines
            file.write(f"ZPT|1|{records}||{size}|{_STAMP}|\n")
        return path

    def write_switches(self, switches, path):
        """Three messages each: all the requests, and then all that gate closure secures."""
        random, now = Random(0), datetime.now(UTC)
        asked, closed = ((now - timedelta(hours=hours)).isoformat() for hours in (30, 1))
        starts = (now + timedelta(hours=7)).isoformat()

        def uuid():
            return str(UUID(int=random.getrandbits(128), version=4))

        def write(*messages):
            ids = ({"eventId": uuid(), "correlationId": uuid()} for _ in messages)
            file.write(feeds.json_lines(map(dict.__or__, messages, ids)))

        gains = [(self.random_mpan(random), uuid()) for _ in range(switches)]
        with path.open("w") as file:
            for mpan, gain in gains:
                write(feeds.pending(mpan, gain, asked, random.choice(builders.SUPPLIERS), starts))
            for mpan, gain in gains:
                loss = feeds.inactive(mpan, uuid(), closed, starts)
                write(feeds.secured(mpan, gain, closed, starts), loss)
        return path


def renumber(extract, number):
    """Make it its sender's next file, without copying it. The number is one digit."""
    with extract.open("r+b") as file:
        file.write(f"ZHV|{number}".encode())
        end = file.seek(-100, 2)
        file.seek(end + file.read().rindex(b"ZPT|"))
        file.write(f"ZPT|{number}".encode())
    return extract


def _mpan(region, number):
    return with_check_digit(f"{region + 10}97{number:08}")


def _varieties(random):
    """A point's fields after its address, its groups with # for a serial, and its line count.

    Each has one meter in place. A quarter have an earlier meter, and half an earlier supplier.
    """
    premises = builders.Premises(street="", town="", postcode="")
    varieties = []
    for _ in range(_VARIETIES):
        supplier, earlier = random.sample(builders.SUPPLIERS, 2)
        since, fitted = (date(2018, 1, 1) + timedelta(random.randrange(2400)) for _ in range(2))
        smart = {"smets_version": "SMETS2", "dcc_service_flag": "A"}
        items = {"supplier_mpid": supplier, **(smart if random.random() < 0.6 else {})}
        point = builders.point(
            "", builders.NORTH, premises, {}, differences=items, supplied_from=since
        )
        groups = [
            feeds.record(
                "MTR", *builders.meter("#", "S2A" if "smets_version" in items else "K", fitted)
            )
        ]
        if random.random() < 0.25:
            groups.append(feeds.mtr("D#", removed=compact(fitted), layout=LATEST_LAYOUT))
        if random.random() < 0.5:
            groups.append(feeds.record("REG", earlier, compact(builders.CONNECTED)))
        fields = feeds.record(*point.values[_AFTER_ADDRESS:])
        varieties.append((fields, "\n".join(groups), 1 + len(groups)))
    return varieties
