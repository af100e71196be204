"""Settings, from `EES_*` environment variables."""

import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from ees_soap.market.problems import Problem

PREFIX = "EES_"
HOST = r"(?:[\w.\-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\])(?::[0-9]{1,5})?"
PATH_PREFIX = r"(?:/[\w.~%\-/]{0,200})?"


def _absolute(path: Path) -> Path:
    try:
        return path.expanduser().absolute()
    except RuntimeError as error:
        raise ValueError(error) from None


def _public_url(url: str) -> str:
    if url and not re.fullmatch(f"https?://{HOST}{PATH_PREFIX}", url, re.ASCII):
        raise ValueError("it should be like https://ees.example or https://example.org:8443/ees")
    return url.rstrip("/")


def _networks(text: str) -> list[IPv4Network | IPv6Network]:
    return [ip_network(each) for each in text.replace(",", " ").split()]


_Path = Annotated[Path, AfterValidator(_absolute)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    home: _Path = Field(
        default=Path("~/.local/share/ees"),
        description="The data folder: the SQLite file, certificates and copies of files in hand",
    )
    database_url: SecretStr | None = Field(
        default=None,
        description="`postgresql://…` or `sqlite:///FILE`, in place of `$EES_HOME/ees.sqlite3`",
    )
    production: bool = Field(default=False, description="Refuse ERDS files that are marked `TR01`")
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
    public_url: Annotated[str, AfterValidator(_public_url)] = Field(
        default="",
        description="What stands before `/WebServices` in the WSDL, whatever a request's host",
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

    @field_validator("trusted_proxies")
    @classmethod
    def _are_networks(cls, text: str) -> str:
        _networks(text)
        return text

    @model_validator(mode="after")
    def _key_needs_certificate(self) -> Self:
        if self.tls_key and not self.tls_certificate:
            raise ValueError("EES_TLS_KEY is set without EES_TLS_CERTIFICATE")
        return self

    @property
    def effective_database_url(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return f"sqlite:///{self.home / 'ees.sqlite3'}"

    @property
    def proxy_networks(self) -> list[IPv4Network | IPv6Network]:
        return _networks(self.trusted_proxies)

    def folder(self, name: str) -> Path:
        """A folder in the data folder, which only its owner can read."""
        for path in (self.home, self.home / name):
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self.home / name


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as invalid:
        first = invalid.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        names = [f"{PREFIX}{name}".upper() for name in first["loc"]]
        raise Problem(": ".join([*names, cause])) from None
