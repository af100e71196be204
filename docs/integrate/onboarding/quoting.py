"""A small client of the kind that a broker writes. It stands for your own code under test."""

import requests
from requests.adapters import HTTPAdapter, Retry


class EnquiryError(Exception):
    """The service answered with an error code, such as DAT1002."""


class Client:
    def __init__(self, electricity_url, gas_url, key, ca_file, timeout=30):
        self.electricity_url, self.gas_url, self.key = electricity_url, gas_url, key
        self.options = {"verify": ca_file, "timeout": timeout}
        # After a 503, wait as long as Retry-After asks, and try once more.
        retry = Retry(total=1, read=False, status_forcelist=[503], allowed_methods=None)
        self.session = requests.Session()
        self.session.mount("https://", HTTPAdapter(max_retries=retry))

    def call(self, method, **parameters):
        """Call an electricity method with one parameter set, and return its result."""
        pairs = [{"Key": name, "Value": value} for name, value in parameters.items()]
        body = {"Authentication": {"Key": self.key}, "ParameterSets": [{"Parameters": pairs}]}
        response = self.session.post(self.electricity_url + method, json=body, **self.options)
        response.raise_for_status()
        (result,) = response.json()["Results"]
        for error in result["Errors"]:
            raise EnquiryError(error["Code"])
        return result

    def point(self, mpan):
        (match,) = self.call("GetTechnicalDetailsByMpan", MPAN=mpan)["UtilityMatches"]
        return as_dict(match["UtilityDetails"])

    def switch_status(self, mpan):
        newest = self.call("GetCSSMessages", MPAN=mpan)["Messages"][0]
        return as_dict(newest["MessageDetails"])["registration_status"]

    def quote(self, postcode, house):
        """Return a home's electricity point and its gas point."""
        found = self.call("SearchUtilityAddress", Postcode=postcode, BuildingNumber=house)
        (address,) = (as_dict(each["AddressDetails"]) for each in found["UtilityAddressMatches"])
        query, headers = {"postcode": postcode, "house_no": house}, {"APIKey": self.key}
        gas = self.session.get(self.gas_url, params=query, headers=headers, **self.options)
        gas.raise_for_status()
        (site,) = gas.json()["mprn"]
        return self.point(address["mpan_core"]), site


def as_dict(pairs):
    return {pair["Key"]: pair["Value"] for pair in pairs}
