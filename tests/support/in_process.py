"""A transport with which zeep calls the product in this process."""

from types import SimpleNamespace
from urllib.parse import urlsplit

import zeep


class InProcess(zeep.Transport):
    def __init__(self, product):
        super().__init__()
        self._product = product

    def post(self, address, message, headers):
        status, got, content = self._product.send("POST", urlsplit(address).path, headers, message)
        return SimpleNamespace(status_code=status, headers=got, content=content, encoding="utf-8")
