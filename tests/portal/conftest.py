"""The portal, in this process, on the sample files."""

import pytest

from tests.support.portal import master_of, person


@pytest.fixture
def master(loaded):
    """Of acme, which is the supplier SUPA."""
    loaded.run("org set acme --mpid SUPA")
    return master_of(loaded, "acme")


@pytest.fixture
def agent(loaded):
    """Of acme, who can only search."""
    return person(loaded, "acme", "agent")


@pytest.fixture
def consumer(loaded):
    return master_of(loaded, "shops", "non-domestic-consumer")


@pytest.fixture
def distributor(loaded):
    return master_of(loaded, "north", "distributor", "NEEB")
