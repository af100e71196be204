"""Who sent a request, and to what URL. Only a trusted proxy is believed about either."""

import re
from ipaddress import IPv4Address, IPv6Address, ip_address
from wsgiref.types import WSGIEnvironment

from ees_soap.services.core.settings import HOST, PATH_PREFIX, Settings

_PARTS = {"proto": "https?", "host": HOST, "port": "[0-9]{0,5}", "prefix": PATH_PREFIX}
_DEFAULT_PORTS = {"http": "80", "https": "443"}
_FORWARDED_PAIR = re.compile(r'(?:^|;)\s*(proto|host|for)="?([^";]*)', re.IGNORECASE | re.ASCII)
_PORT = re.compile(":[0-9]+$")
_WITH_PORT = re.compile(r"\[(.*)\](?::.*)?|([^:]*):[^:]*")


class Origins:
    def __init__(self, settings: Settings) -> None:
        self._public_url = settings.public_root
        self._proxies = settings.proxy_networks

    def root_url(self, environ: WSGIEnvironment) -> str | None:
        """The application's, as its caller knows it. None if the headers do not make a URL."""
        if self._public_url:
            return self._public_url
        host = environ.get("HTTP_HOST") or f"{environ['SERVER_NAME']}:{environ['SERVER_PORT']}"
        parts = {"proto": environ["wsgi.url_scheme"], "host": host, "port": "", "prefix": ""}
        parts |= (forwarded := self._forwarded(environ))
        if not all(re.fullmatch(form, parts[name], re.ASCII) for name, form in _PARTS.items()):
            return None
        scheme, host, port = parts["proto"], parts["host"], parts["port"]
        if port and not _PORT.search(forwarded.get("host", "")):
            host = _PORT.sub("", host) + f":{port}" * (port != _DEFAULT_PORTS[scheme])
        return f"{scheme}://{host}{parts['prefix'].rstrip('/')}{environ.get('SCRIPT_NAME', '')}"

    def caller(self, environ: WSGIEnvironment) -> str:
        """An IP address and nothing else, so that it can be logged."""
        forwarded = (named := self._forwarded(environ).get("for")) and _address(named)
        return str(forwarded or environ.get("REMOTE_ADDR") or "-")

    def _forwarded(self, environ: WSGIEnvironment) -> dict[str, str]:
        """The last of each list is the proxy's own word. Any before it may be the caller's."""
        peer = self._proxies and _address(environ.get("REMOTE_ADDR", ""))
        if not peer or not any(peer in network for network in self._proxies):
            return {}

        def last(header: str) -> str:
            values: str = environ.get(f"HTTP_{header.upper()}", "")
            return values.rpartition(",")[2].strip()

        # A proxy that writes one kind of header passes on the other as its caller sent it.
        usual = {name: v for name in (*_PARTS, "for") if (v := last(f"x_forwarded_{name}"))}
        given = usual or {k.lower(): v for k, v in _FORWARDED_PAIR.findall(last("forwarded")) if v}
        return given | ({"proto": given["proto"].lower()} if "proto" in given else {})


def _address(text: str) -> IPv4Address | IPv6Address | None:
    if with_port := _WITH_PORT.fullmatch(text):
        text = with_port[1] or with_port[2] or ""
    try:
        address = ip_address(text.partition("%")[0])  # A zone may be any text.
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
