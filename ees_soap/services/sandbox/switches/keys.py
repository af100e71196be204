"""The signing key of the simulated Central Switching Service (CSS)."""

from ees_soap.domain.crypto import KeyPurpose
from ees_soap.services.access import trusted_keys
from ees_soap.services.core.context import AppContext
from ees_soap.services.crypto import signatures
from ees_soap.services.files.atomic_writes import write_whole


def make_keys(app: AppContext) -> None:
    """Create the key that integrators sign CSS messages with, and the service's own, if new."""
    if not (path := app.settings.folder("files") / "css-key.pem").exists():
        write_whole(path, signatures.new_private_key().encode())
    key = signatures.public_key_of(path.read_text())
    if all(each.text != key.text for each in trusted_keys.every(app, KeyPurpose.MESSAGES)):
        trusted_keys.add(app, KeyPurpose.MESSAGES, key)
    signatures.SIGNING_KEYS.keys(app)
