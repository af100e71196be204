"""The settings, which are read from `EES_*` environment variables."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from ipaddress import IPv4Network, IPv6Network, ip_network
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import SplitResult, urlsplit

from pydantic import (
    AfterValidator,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.listen_address import parse_host_and_port

PREFIX = "EES_"
SANDBOX = "SANDBOX"
"""The name of the instance that `ees demo` serves."""
DEFAULT_PORT = 8443
HOST_PATTERN = r"(?:[\w.\-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\])(?::[0-9]{1,5})?"
"""A regular expression for a host name or IP address, with an optional port."""
PATH_PREFIX_PATTERN = r"(?:/[\w.~%\-/]{0,200})?"
"""A regular expression for the optional path under which a proxy publishes the service."""
SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
"""The default port for each scheme that `EES_SMTP_URL` may have."""
SANDBOX_SEED_FILE = "files/seed"
"""The file, within the data folder, that holds a sandbox's seed and marks it as a sandbox."""

_LOOPBACK = re.compile(r"localhost|127(\.[0-9]+){3}|::1")


def variable_of(setting: object) -> str:
    """Return the name of a setting's environment variable: `EES_HOME` for `home`."""
    return f"{PREFIX}{setting}".upper()


def contract_files_in(folder: Path) -> Iterator[Path]:
    """Yield the files in a folder and in its immediate subfolders, except hidden ones."""
    return filter(Path.is_file, chain(folder.glob("[!.]*"), folder.glob("[!.]*/[!.]*")))


def _absolute(path: Path) -> Path:
    try:
        return path.expanduser().absolute()
    except RuntimeError as error:
        raise ValueError(error) from None


def _check_public_url(url: str) -> str:
    if url and not re.fullmatch(f"https?://{HOST_PATTERN}{PATH_PREFIX_PATTERN}", url, re.ASCII):
        raise ValueError("it should be like https://ees.example or https://example.org:8443/ees")
    return url.rstrip("/")


def _parse_networks(text: str) -> list[IPv4Network | IPv6Network]:
    return [ip_network(each) for each in text.replace(",", " ").split()]


def _parse_server_url(url: str, example: str, *schemes: str) -> SplitResult:
    """Parse a server's URL, or raise `ValueError` without quoting it: it may hold a secret."""
    with suppress(ValueError):
        parts = urlsplit(url)
        host = parts.netloc.rpartition("@")[2]
        is_plain = re.fullmatch(r"[!-~]{1,2000}", url) and re.fullmatch(HOST_PATTERN, host)
        if is_plain and parts.scheme in schemes and parts.port != 0 and host.encode("idna"):
            return parts
    raise ValueError(f"it should be like {example}")


def _check_receiver_url(url: str) -> str:
    if url:
        parts = _parse_server_url(url, "https://receiver.example/messages", "https", "http")
        if "@" in parts.netloc:
            raise ValueError("it cannot have a user or password. Messages are signed instead")
        if parts.scheme == "http" and not _LOOPBACK.fullmatch(parts.hostname or ""):
            raise ValueError("it should be https, unless the receiver is on this machine")
    return url


def _check_smtp_url(url: SecretStr) -> SecretStr:
    example = "smtp://HOST, smtp+starttls://USER:PASSWORD@HOST or smtps://USER:PASSWORD@HOST:PORT"
    parts = _parse_server_url(url.get_secret_value(), example, *SMTP_PORTS)
    if parts.username and parts.scheme == "smtp":
        raise ValueError("a password needs smtp+starttls or smtps")
    return url


def _check_mail_address(address: str) -> str:
    if not re.fullmatch(r"[\w+\-][\w.+'\-]{0,63}@\w[\w.\-]{0,252}", address, re.ASCII):
        raise ValueError("it should be one address, like ees@example.org")
    return address


def _check_token(token: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[\w.~+/=\-]{16,200}", token.get_secret_value(), re.ASCII):
        raise ValueError(
            "it should be 16 to 200 letters and digits, as from `openssl rand -hex 20`"
        )
    return token


def _check_listen_address(text: str) -> str:
    try:
        return text and str(parse_host_and_port(text))
    except Problem as problem:
        raise ValueError(problem) from None


_Path = Annotated[Path, AfterValidator(_absolute)]
_Receiver = Annotated[str, AfterValidator(_check_receiver_url)]
_Mailbox = Annotated[str, AfterValidator(_check_mail_address)]


class Settings(BaseSettings):
    """Every setting. Each field is read from its `EES_*` variable: use `read_settings`."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    home: _Path = Field(
        default=Path("~/.local/share/ees"),
        description="The data folder: the SQLite file, certificates, and files in and out",
    )
    database_url: SecretStr | None = Field(
        default=None,
        description="`postgresql://…` or `sqlite:///FILE`, in place of `$EES_HOME/ees.sqlite3`",
    )
    production: bool = Field(
        default=True,
        description="Refuse test files, which are marked `TR01`. In the sandbox it is `false`",
    )
    instance: str = Field(
        default="LOCAL",
        pattern=r"^[\w.\-]{1,40}$",
        description="Shown in each answer's `VersionNumber`. Up to 40 letters, digits, `.` or `-`",
    )
    tls_certificate: _Path | None = Field(
        default=None, description="A PEM file with the server's certificate and its chain"
    )
    tls_key: _Path | None = Field(
        default=None, description="Its private key, unless that is in the same file"
    )
    tls_names: str = Field(
        default="",
        max_length=2000,
        description="More host names or addresses for the local certificate, with commas between",
    )
    public_url: Annotated[str, AfterValidator(_check_public_url)] = Field(
        default="",
        description="What stands before `/WebServices` in the WSDL, whatever a request's host",
    )
    portal_url: Annotated[str, AfterValidator(_check_public_url)] = Field(
        default="",
        description="The portal's address, for links in mail, if it is not the public URL",
    )
    trusted_proxies: str = Field(
        default="",
        max_length=2000,
        description="Addresses or networks whose forwarded headers count, with commas between",
    )
    contract_wsdl: _Path | None = Field(
        default=None,
        description="A WSDL file, or a folder with its schemas, to serve in place of ours",
    )
    web_growth_mib: int = Field(
        default=400,
        ge=10,
        le=65536,
        description="How much a web process's memory may grow before the process is replaced",
    )
    lease_seconds: int = Field(
        default=60,
        ge=2,
        le=3600,
        description="How long after a worker falls silent another takes its job. From 2 to 3,600",
    )
    sftp_bind: Annotated[str, AfterValidator(_check_listen_address)] = Field(
        default="", description="`HOST:PORT` on which a worker serves SFTP, such as `0.0.0.0:2222`"
    )
    upload_mib: int = Field(
        default=4096, ge=1, le=16384, description="The largest upload, in MiB. Up to 16,384"
    )
    gdcc_url: _Receiver = Field(default="", description="Where Green Deal notices are pushed")
    css_url: _Receiver = Field(
        default="", description="Where changes to Switching Operation Data are pushed"
    )
    smtp_url: Annotated[SecretStr, AfterValidator(_check_smtp_url)] | None = Field(
        default=None, description="The mail server, in place of the folder `$EES_HOME/mail`"
    )
    mail_from: _Mailbox = Field(default="ees@localhost", description="The sender of all mail")
    operator_mail: _Mailbox = Field(default="operator@localhost", description="Where alerts go")
    base_rate: Decimal = Field(
        default=Decimal(4),
        ge=0,
        le=100,
        decimal_places=4,
        description="The base rate, in per cent, for late payment of a debt assignment invoice",
    )
    log_format: Literal["text", "json"] = Field(default="text", description="`text` or `json`")
    metrics_token: Annotated[SecretStr, AfterValidator(_check_token)] | None = Field(
        default=None, description="The bearer token for `/metrics`, which is off without one"
    )
    keep_portfolio_months: int = Field(
        default=24, ge=12, le=1200, description="How long portfolio changes are kept. At least 12"
    )
    keep_audit_months: int | None = Field(
        default=None, ge=2, le=1200, description="How long the audit is kept, if not for ever"
    )
    keep_archive_months: int | None = Field(
        default=None, ge=1, le=1200, description="How long uploads are kept, if not for ever"
    )

    @field_validator("trusted_proxies")
    @classmethod
    def _are_networks(cls, text: str) -> str:
        _parse_networks(text)
        return text

    @model_validator(mode="after")
    def _key_needs_certificate(self) -> Self:
        if self.tls_key and not self.tls_certificate:
            raise ValueError("EES_TLS_KEY is set without EES_TLS_CERTIFICATE")
        return self

    @property
    def is_sandbox(self) -> bool:
        """Whether the data folder is a sandbox's, and its own database is the one in use."""
        with suppress(OSError):  # Whatever uses the folder next will report the error.
            return not self.database_url and (self.home / SANDBOX_SEED_FILE).exists()
        return False

    @property
    def sqlite_file(self) -> Path:
        """The database's file, unless `database_url` is set."""
        return self.home / "ees.sqlite3"

    @property
    def effective_database_url(self) -> str:
        """The `database_url` if set, or else the URL of the SQLite file in the data folder."""
        if self.database_url:
            return self.database_url.get_secret_value()
        return f"sqlite:///{self.sqlite_file}"

    @property
    def public_root(self) -> str:
        """The `public_url` without any trailing `/WebServices/….svc`, an easy mistake to make."""
        return re.sub("(?i)/WebServices/[^/]+/[^/]+[.]svc$", "", self.public_url)

    @property
    def mail_link_root(self) -> str:
        """The base URL of the portal links that are sent by mail.

        It never comes from a request's Host header, which whoever asks for the link could forge.
        """
        return self.portal_url or self.public_root or f"https://localhost:{DEFAULT_PORT}"

    @property
    def contract_files(self) -> list[Path]:
        """The file that `contract_wsdl` names, or the files in the folder that it names."""
        if not (named := self.contract_wsdl) or not named.is_dir():
            return [named] if named else []
        return sorted(contract_files_in(named))

    @property
    def proxy_networks(self) -> list[IPv4Network | IPv6Network]:
        return _parse_networks(self.trusted_proxies)

    def folder(self, *names: str) -> Path:
        """Return a folder within the data folder, creating it if need be for its owner alone."""
        for depth in range(len(names) + 1):
            (path := self.home.joinpath(*names[:depth])).mkdir(0o700, parents=True, exist_ok=True)
        return path


def read_settings(**given: Any) -> Settings:
    """Read the settings from the environment, with `given` overriding it.

    Raise a `Problem` that names the first invalid variable. In a sandbox's data folder,
    `production` defaults to false.
    """
    try:
        settings = Settings(**given)
    except ValidationError as invalid:
        first = invalid.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        names = list(map(variable_of, first["loc"]))
        raise Problem(": ".join([*names, cause])) from None
    if "production" not in settings.model_fields_set and settings.is_sandbox:
        return settings.model_copy(update={"production": False})
    return settings
