"""REL addresses are found without a postcode, whether or not the word index has caught up."""

import pytest

from persistence.points import word_index_updates
from persistence.points.css_state import REL_INDEXER
from tests.support.participants import feeds
from tests.support.participants.feeds import EXPORT, HOME, NEIGHBOUR, SHOP
from tests.support.participants.signing import Signer
from tests.support.portal import master_of, person

JOB, LATER = "index-rel-addresses", "2026-01-02T00:00:00Z"


@pytest.fixture
def found(loaded):
    agent = person(loaded, "acme", "agent")
    return lambda text: agent.search(text, switching=True).column()


@pytest.fixture
def post(loaded):
    loaded.run("css-key add", loaded.file((signer := Signer()).pem))

    def send(message):
        headers = {"Content-Type": "application/jose"}
        assert loaded.http("/css/messages", headers, signer.sign(message)).status == 200

    return send


def waiting(product):
    return [key for (key,) in product.sql("SELECT * FROM rel_unindexed_postcodes")]


def test_a_load_indexes_what_it_changed(loaded, found):
    loaded.load_css(feeds.location(NEIGHBOUR, primaryName="ROSE COTTAGE"))
    assert (waiting(loaded), found("rose cottage")) == ([], [NEIGHBOUR])
    loaded.load_css(feeds.location(NEIGHBOUR, LATER, primaryName="IVY LODGE", postcode="DH9 9ZZ"))
    assert (waiting(loaded), found("rose cottage"), found("ivy lodge")) == ([], [], [NEIGHBOUR])


def test_a_posted_address_is_found_at_once_and_the_worker_indexes_it(loaded, found, post):
    loaded.clock.advance(5)
    for at, name in (("2026-01-01T00:00:00Z", "ROSE"), (LATER, "IVY")):
        post(feeds.location(NEIGHBOUR, at, primaryName=name))
        assert (waiting(loaded), found(name)) == (["DH1 6AD"], [NEIGHBOUR])
        loaded.work()
        assert (waiting(loaded), found(name)) == ([], [NEIGHBOUR])
        loaded.clock.advance(60)
    assert found("rose") == []


def test_a_message_that_changes_no_address_leaves_the_index_alone(loaded, post):
    loaded.load_css(feeds.location(NEIGHBOUR, primaryName="ROSE COTTAGE"))
    post(feeds.pending(NEIGHBOUR, "r", "2026-01-10T09:00:00Z", "SUPB", "2026-02-01T00:00:00Z"))
    assert waiting(loaded) == []


def test_an_address_that_changes_while_it_is_being_indexed_is_not_lost(
    loaded, found, post, monkeypatch
):
    def overtaken(*arguments, read=REL_INDEXER._documents):
        documents = list(read(*arguments))
        post(feeds.location(SHOP, LATER, primaryName="IVY LODGE"))
        return documents

    monkeypatch.setattr(REL_INDEXER, "_documents", overtaken)
    loaded.load_css(feeds.location(NEIGHBOUR, primaryName="ROSE COTTAGE"))
    assert (waiting(loaded), found("ivy lodge")) == (["DH1 6AD"], [SHOP])


def test_a_postcode_too_large_to_index_is_searched_and_not_tried_every_minute(
    loaded, found, monkeypatch
):
    monkeypatch.setattr(word_index_updates._Document, "lists", lambda *_: False)
    loaded.load_css(feeds.location(NEIGHBOUR, primaryName="ROSE COTTAGE"))
    for _ in range(4):
        loaded.work()
        loaded.clock.advance(60)
    assert (len(loaded.jobs(JOB)), found("rose cottage")) == (1, [NEIGHBOUR])


def test_a_point_with_two_addresses_counts_once_and_brings_its_property_s_others(loaded, found):
    twice = feeds.location(HOME, uprn="77")
    twice["data"]["addresses"] = [
        {"primaryName": "ROSE COTTAGE", "postcode": "DH1 6AD"},
        {"primaryName": "BWTHYN ROSE", "postcode": "DH1 6AD"},
    ]
    loaded.load_css(twice, feeds.location(EXPORT, uprn="77", primaryName="THE BARN"))
    assert sorted(found("rose")) == sorted(found("bwthyn")) == sorted([HOME, EXPORT])


def test_a_consumer_finds_only_its_own(loaded):
    consumer = master_of(loaded, "shops", "non-domestic-consumer")
    loaded.run("portfolio add shops", SHOP)
    loaded.load_css(*(feeds.location(each, primaryName="ROSE YARD") for each in (SHOP, NEIGHBOUR)))
    assert consumer.search("rose yard", switching=True).column() == [SHOP]
