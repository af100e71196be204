"""Three days in the life of a service, which leave every kind of record and of waiting job."""

import shutil
from unittest import mock

import pyotp

from ees_soap.services.crypto import certificates
from ees_soap.services.jobs import leases
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.points import ElectricityPoint
from ees_soap.services.sandbox.market.towns import sites
from ees_soap.worker import runner
from ees_soap.worker.catalogue import KINDS
from persistence.points import word_index_updates
from tests.support.files.sheets import as_csv, as_xlsx
from tests.support.participants import feeds, gas, green_deal, prepayment
from tests.support.participants.exchange import Exchange
from tests.support.participants.signing import Signer
from tests.support.portal import PASSWORD, Visitor, mailed_link, person, signed_in, upload
from tests.support.servers.receivers import receiving

PHOTO = b"\x89PNG\r\n\x1a\n" + bytes(range(256))


def of_a_service(product):
    """Fill a new service. Return what its users know: keys, cookies, a link and the time."""
    product.clock.set("2026-03-30T09:00:00Z")
    with mock.patch.object(sites, "invent", return_value=[]):
        product.prepare_sandbox()
    shutil.rmtree(product.home / "files")  # Without it, the folder is no sandbox.
    certificates.server_tls(product.app.settings, product.clock, host="localhost")
    css = Signer()
    notes = {"key": _set_up(product, css), "css_key": css.private_pem.decode()}
    _electricity(product)
    _gas_points(product)
    _reach_daily_limit(product)
    product.work()

    product.clock.set("2026-03-31T16:30:00Z")
    _reach_daily_limit(product)
    _portal_records(product)
    product.work()

    product.clock.set("2026-04-01T16:30:00Z")
    product.run("user add acme invited@acme.example")
    with _only("account-mail"):
        notes["link"] = mailed_link(product, "invited@acme.example")
    notes |= _sessions(product)
    _gas_cases(product)
    _waiting_messages(product, css)
    _waiting_files(product)
    _loads_killed_before_indexing(product)
    return notes | {"now": product.clock.now().isoformat(), "job_kinds": sorted(KINDS)}


def of_a_sandbox(product):
    """Make a whole sandbox, with some of an integrator's own work in it."""
    product.clock.set("2026-03-30T09:00:00Z")
    product.prepare_sandbox()
    certificates.server_tls(product.app.settings, product.clock, host="localhost")
    key = product.add_caller("integrator")
    product.run(f"switch {ElectricityPoint.GREEN_DEAL.mpan} --to SUPB --pause 0")
    product.run("ireland clock --days 2")
    product.work()
    return {"key": key, "now": product.clock.now().isoformat()}


def _set_up(product, css):
    key = product.add_caller("acme")
    product.add_distributor()
    product.run("org add paypoint --role ppmip --mpid PPMB")
    product.run("prepayment limit paypoint --files 9 --transactions 900")
    product.run("css-key add", product.file(css.pem))
    product.run("ssh-key add north", product.file(Signer().pem))
    product.run("ssh-key host")
    product.run("matrix load", product.file("Item,Virtual Lead Party\nmpan_core,yes\n"))
    product.run("extract set acme keys --every month --item mpan_core --where meter_type=K")
    product.run("user add acme agent --password-stdin", input=PASSWORD)
    product.run("user limit agent 1")
    product.details(ElectricityPoint.ORDINARY.mpan, key=key)
    return key


def _erds(number, *records, full=False):
    return feeds.erds(number, *records, full=full).replace("20260105", f"202603{20 + number}")


def _named_point(number, name):
    return feeds.mpt(feeds.mpan(number), name, supplier_mpid="SUPA", supplier_efd="20200101")


def _electricity(product):
    """NEEB's file 3 is missing, so 4, 5 and 6 are held. Each has its own encoding."""
    north, plan = Exchange(product, "north"), feeds.gdp()
    other = _named_point(1, "MILL HOUSE"), feeds.record("REG", "SUPC", "20150401")
    north.drop("1.erds", _erds(1, *green_deal.point("SUPA", "20200101", plan), *other, full=True))
    north.drop("2.erds", _erds(2, *green_deal.point("SUPB", "20260322", plan)))
    north.drop("4.erds", _erds(4, _named_point(4, "TŶ GWYN")))
    north.drop("5.erds", _erds(5, _named_point(5, "CAFÉ D’OR")).encode("cp1252"))
    product.work()
    sixth = _erds(6, _named_point(6, "HEOL Y DŴR")).encode("utf-16")
    product.run("ingest erds", product.file(sixth), status=1)


def _gas_points(product):
    """Add MPRNs that have leading zeros, and a site that GSA has just gained."""
    big = {"Current Supplier": "GSA", "MPAQ": "250000"}
    big |= {"Postcode": "DH1 9ZX", "Confirmation Reference Number": "CR1"}
    points = {"0007654321": "PADDED", "7654321": "PLAIN", "0001234567": "LONE"}
    rows = [{"MPRN": mprn, "Meter Serial Number": serial} | big for mprn, serial in points.items()]
    gained = {"MPRN": "9990001919", "Previous Supplier": "GSB", "Current Supplier": "GSA"}
    rows.append(gained | {"Confirmation Effective Date": "2026-03-24"})
    reading = {"MPRN": "0001234567", "Meter Read Date": "2026-03-30", "Meter Read": "04321"}
    product.run("ingest gas", product.file(as_csv(rows)), product.file(as_csv([reading])))
    consumer = _master(product, "gas-consumer")
    consumer.get("/gas/portfolio/add").submit("Add", mprn="0001234567", reference="CR1")


def _gas_cases(product):
    """Add to the sandbox's cases, and attach a file to every one that is open."""
    supplier, other = (gas.Caller(product, f"sandbox-gas-supplier{x}") for x in ("", "-b"))
    early = {"no_actual_read": True, "customer_read": "02210", "customer_read_on": "2026-03-10"}
    supplier.open("early-reading", mprn="9990001919", cdsp_estimates=True, **early)
    twins = {"other_mprns": GasSite.OF_ANOTHER.mprn, "comments": "Billed twice."}
    supplier.open("duplicate-points", mprn="0001234567", **twins)
    claims = [
        ["MPRN", "Claim Request From Date", "Claim Request To Date"],
        [GasSite.JUST_GAINED.mprn, "2026-03-23", "2026-03-27"],
    ]
    form = gas.attached(as_xlsx(claims), "claims.xlsx")
    supplier.open("misdirected-payments", other_supplier="GSB", frequency="monthly", file=form)
    for line in other.cases():
        photo = gas.attached(PHOTO, "meter.png")
        other.does(gas.Case(other, line["url"]), "message", text="Sîan’s photo", file=photo)


def _master(product, organisation):
    return signed_in(product, f"{organisation}@sandbox.example", "sandbox-password")


def _reach_daily_limit(product):
    assert signed_in(product, "agent").open(ElectricityPoint.ORDINARY.mpan).status == 200


def _portal_records(product):
    consumer, supplier = _master(product, "non-domestic-consumer"), _master(product, "supplier")
    consumer.get("/portfolio/upload").submit(
        "Upload", file=upload(f"MPAN\n{ElectricityPoint.NO_METER.mpan}\n")
    )
    routing = supplier.get("/routing").submit("Search", serial="K12B99018")
    (link,) = routing.html.xpath("//a[starts-with(., 'Change')]/@href")
    supplier.get(link).submit("Save", choice="all")
    supplier.get("/people/rules").submit("Save", emails_as_usernames=True, domains="acme.example")


def _sessions(product):
    """Leave a session that has written a letter, a second factor and a wrong password."""
    mpan, writer = ElectricityPoint.ORDINARY.mpan, _master(product, "distributor")
    writer.get("/letters/templates/new").submit("Save", name="Croeso", body="Annwyl gwsmer")
    form = writer.get(f"/letters/new?mpan={mpan}&to={mpan}")
    form.submit("Make the letter", customer_name="Siân Llŷr")

    master = person(product, "acme", "careful@acme.example", "--master --name Careful")
    page = master.get("/account/second-factor")
    secret = page.secret.replace(" ", "")
    page.submit("Add it", current=PASSWORD, code=pyotp.TOTP(secret).at(product.clock.now()))
    Visitor(product).sign_in("agent", "not the password")
    return {"cookies": writer.cookies, "totp_secret": secret}


def _only(*kinds):
    """Have workers stop before they come to any other kind of job."""
    return mock.patch.object(runner, "KINDS", {name: KINDS[name] for name in kinds})


def _waiting_files(product):
    """Leave files at every stage of their way in and out, and one in a dead worker's hands."""
    north, paypoint = Exchange(product, "north"), Exchange(product, "paypoint")
    payment = ("K12B99018", "20260320")
    north.drop("broken.erds", "Not a flow\n")
    paypoint.drop("1.txt", prepayment.request(payment, sender="PPMB", dated="20260401"))
    with _only("upload", "prepayment", "reports-due"):
        product.work()
    product.run("job add reports-due")
    with product.app.database.transaction() as db:  # Only an upgrade queues this one.
        KINDS["sanctions"].add(db, product.clock.now(), "the upgrade", {})

    def from_wales(number, name, encoding="utf-8"):
        text = feeds.erds(number, feeds.mpt(f"21{number:011}", name), full=False, sender="WDNO")
        wales.drop(f"{number}.erds", text.replace("20260105", "20260401").encode(encoding))

    wales = product.add_distributor("wales", "WDNO")
    from_wales(2, "TŶ ISAF")
    from_wales(3, "CAFFI SIÂN", "cp1252")
    paypoint.drop("2.txt", prepayment.request(payment, number=2, sender="PPMB", dated="20260401"))
    site = as_csv([{"MPRN": "9990002020", "Address Line 1": "CAFÉ ROYAL"}])
    Exchange(product, "gas-transporter").drop("sites.csv", site.encode("cp1252"))
    home = as_csv([{"MPRN": "10999000100", "CustomerName": "Seán Ó Dálaigh"}])
    Exchange(product, "mrso").drop("points.csv", home)
    with _only():
        product.work()
    assert leases.claim(product.app, KINDS["upload"], "a worker that was killed")
    from_wales(4, "TŶ UCHAF")


def _waiting_messages(product, css):
    """Leave mail of each kind, and pushes, of which one has been tried and is to be retried."""
    starts, mpan = "2026-04-01T23:00:00Z", ElectricityPoint.GREEN_DEAL.mpan
    switch = [
        feeds.pending(mpan, "r1", "2026-03-31T09:00:00Z", "SUPB", starts),
        feeds.secured(mpan, "r1", "2026-04-01T16:00:00Z", starts),
    ]
    posted = product.http("/css/messages", {"Content-Type": "application/jose"}, css.sign(switch))
    assert posted.status == 200
    with receiving(product, "EES_GDCC_URL") as receiver, _only("gdcc-push"):
        receiver.answers.append(503)
        product.work()
    del product.env["EES_GDCC_URL"]
    product.run("market set participant electricity SUPZ --name 'Ynni Môn'")
    product.run("maintenance plan '2026-05-02 02:00' '2026-05-02 04:00' --message Upgrade")
    product.run("user add acme new@acme.example")
    gaining = gas.Caller(product, "sandbox-gas-supplier-b")
    transfer = gas.AS_GAINING | {"mprn": GasSite.SWITCHED.mprn}
    gaining.open("erroneous-transfer", **transfer, file=gas.attached(PHOTO, "contract.png"))


def _loads_killed_before_indexing(product):
    with mock.patch.object(type(word_index_updates.ELECTRICITY), "catch_up"):
        row = {"MPAN Core": feeds.mpan(7), "Distributor MPID": "NEEB", "Postcode": "DH1 6AE"}
        row |= {"Address Line 5": "WITTON GROVE", "Address Line 8": "DURHAM"}
        product.run("ingest csv", product.file(as_csv([row])))
        site = {"MPRN": "9990002121", "Address Line 1": "21 MURDOCH WAY", "Postcode": "DH1 9ZW"}
        product.run("ingest gas", product.file(as_csv([site])))
