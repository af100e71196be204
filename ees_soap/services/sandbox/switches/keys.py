"""The signing key of the simulated Central Switching Service (CSS)."""

from pathlib import Path

from ees_soap.domain.base.errors import Problem
from ees_soap.domain.crypto import KeyPurpose
from ees_soap.services.access import trusted_keys
from ees_soap.services.core.context import AppContext
from ees_soap.services.crypto import signatures
from ees_soap.services.files.atomic_writes import write_whole


def make_keys(app: AppContext) -> None:
    """Create the signing keys of the simulated switching service and of this service, if new.

    Integrators may sign their own messages with the switching service's key too.
    """
    if not (path := _key_file(app)).exists():
        write_whole(path, signatures.new_private_key().encode())
    key = signatures.public_key_of(path.read_text())
    if all(each.text != key.text for each in trusted_keys.every(app, KeyPurpose.MESSAGES)):
        trusted_keys.add(app, KeyPurpose.MESSAGES, key)
    signatures.SIGNING_KEYS.keys(app)


def require_trusted(app: AppContext) -> None:
    """Raise `Problem` if the service would refuse the simulated switching service's messages."""
    key = signatures.public_key_of(_key_file(app).read_text())
    trusted = trusted_keys.every(app, KeyPurpose.MESSAGES)
    if all(each.text != key.text or each.revoked_at for each in trusted):
        raise Problem(
            "a switch's messages must be signed by a registered key, "
            "and the sandbox's has been revoked. Reset the sandbox to restore it"
        )


def _key_file(app: AppContext) -> Path:
    return app.settings.folder("files") / "css-key.pem"
