"""A hash of the form in which today's code stores addresses, which a release records."""

import hashlib

from ees_soap.domain.addresses import spellings, vocabulary
from ees_soap.domain.addresses.reduced import index_terms, reduce_address
from ees_soap.domain.gas.addresses import search_words
from ees_soap.domain.identifiers.postcodes import postcode_key
from tests.release.addresses import ADDRESSES

FILE = "address-form.sha256"
_GAS_PARTS = "sub_building_name", "house_number", "street", "post_town"


def digest():
    """Hash what is stored for awkward addresses, and for some with each word that is known."""
    tables = (
        v for module in (spellings, vocabulary) for k, v in vars(module).items() if k.isupper()
    )
    known = sorted({word for table in tables for word in table if isinstance(word, str)})
    made_up = [("DH1 6AD", f"{word} 2", "3", f"OLD {word} ST {word}", word) for word in known]
    stored = []
    for postcode, *lines in (*ADDRESSES, *made_up):
        words = reduce_address(lines, key := postcode_key(postcode, "1234"))
        of_gas = search_words({k: v for k, v in zip(_GAS_PARTS, lines, strict=True) if v}, key)
        stored += [key, words, of_gas, *sorted(index_terms(words))]
    return hashlib.sha256("\n".join(stored).encode()).hexdigest()
