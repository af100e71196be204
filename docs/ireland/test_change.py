"""Two changes of supplier, with zeep as every participant. Run it with pytest."""

import uuid
from datetime import timedelta

import pytest
import zeep


class Participant:
    def __init__(self, service, key, supplier_id=None):
        self.service, self.id = service, supplier_id
        self.caller, self.cursor = {"Authentication": {"Key": key}}, 0

    def submit(self, name, **items):
        message = {"TransactionReference": str(uuid.uuid4()), "SenderId": self.id, **items}
        acknowledgement = self.service.SubmitMessage(self.caller | {name: message})
        assert not acknowledgement.IsRefused, acknowledgement.Reasons

    def register(self, mprn):
        today = self.service.GetMessages(self.caller).MarketTime.date()
        self.submit(
            "MIM010_RegistrationRequest",
            MPRN=mprn,
            RequiredDate=(required := today + timedelta(days=7)),
            MeterPointAddress=f"{int(mprn[-3:])} Callan Quay, Birr",
            SupplierUnit=f"SU_{self.id}",
            SSAC="A",
            CustomerName="The Occupier",
            SupplyAgreement=True,
        )
        return required

    def poll(self, mprn):
        """What has come since the last poll, by its number."""
        inbox = self.service.GetMessages(self.caller | {"After": self.cursor})
        self.cursor = inbox.Cursor
        entries = inbox.Messages.InboxMessage if inbox.Messages else []
        numbered = (
            (each.MessageType[3:].split("_")[0], each[each.MessageType]) for each in entries
        )
        return {number: message for number, message in numbered if mprn == message.MPRN}

    def record(self, mprn, step):
        request = {"TransactionReference": str(uuid.uuid4()), "MPRN": mprn, "Step": step}
        return self.service.RecordStep(self.caller | request).Case


@pytest.fixture
def participants(ees_sandbox):
    transport = zeep.Transport()
    transport.session.verify, transport.session.trust_env = ees_sandbox.ca_file, False
    service = zeep.Client(f"{ees_sandbox.irish_url}?wsdl", transport=transport).service
    return (
        Participant(service, ees_sandbox.keys["irish-supplier"], "S01"),
        Participant(service, ees_sandbox.keys["irish-supplier-b"], "S02"),
        Participant(service, ees_sandbox.keys["dso"]),
    )


def test_straight_through(ees_sandbox, participants):
    (old, new, _), mprn = participants, ees_sandbox.irish_mprns["home"]
    required = new.register(mprn)
    assert (list(new.poll(mprn)), list(old.poll(mprn))) == (["102"], ["110"])

    ees_sandbox.run("ireland", "clock", "--days", "7")
    gained, lost = new.poll(mprn), old.poll(mprn)
    assert (list(gained), list(lost)) == (["105", "331"], ["105L"])
    assert gained["105"].EffectiveDate == lost["105L"].EffectiveDate == required


def test_provisional_acceptance_and_a_debt_flag(ees_sandbox, participants):
    (old, new, dso), mprn = participants, ees_sandbox.irish_mprns["off-remotely"]
    new.register(mprn)
    assert [each.Code for each in new.poll(mprn)["102P"].Reasons.Reason] == ["ENA"]

    first_wait_ends = old.poll(mprn)["110"].WaitEnds
    ees_sandbox.run("ireland", "clock", "--working-days", "1")
    old.submit("MIM012_DebtFlag", MPRN=mprn)
    assert new.poll(mprn)["112"].WaitEnds > first_wait_ends
    with pytest.raises(zeep.exceptions.Fault, match="must have run its course"):
        dso.record(mprn, "energised")

    ees_sandbox.run("ireland", "clock", "--days", "7")
    assert dso.record(mprn, "energised").State == "completed"
    assert (list(new.poll(mprn)), list(old.poll(mprn))) == (["102", "105", "331"], ["105L"])
