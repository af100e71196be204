"""The API for the provider of the Green Deal Central Charging Database (GDCC)."""

from collections.abc import Sequence
from typing import Any

from spyne import MethodContext, rpc

from ees_soap.api.ees.messages import (
    DataContract,
    Details,
    ResultList,
    SearchRequest,
    SearchResponse,
    SearchResult,
    ServiceFault,
)
from ees_soap.api.ees.parameter_sets import search
from ees_soap.api.keyed_service import KeyedService
from ees_soap.api.wcf.contracts import Contract
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.green_deal import enquiries

_NO_ITEMS = Items((), ())


class ValidationResult(SearchResult):
    ValidationDetails: Details


class ValidationResponse(SearchResponse):
    Results: ResultList[ValidationResult]


class GreenDealSwitch(DataContract):
    SwitchDetails: Details


class GreenDealSwitchesResult(SearchResult):
    Switches: Sequence[GreenDealSwitch]


class GreenDealSwitchesResponse(SearchResponse):
    Results: ResultList[GreenDealSwitchesResult]


class GDCCAPI(KeyedService):
    quick_operations = frozenset({"ValidateRegisteredSupplier"})

    @rpc(SearchRequest, _returns=ValidationResponse)
    def ValidateRegisteredSupplier(ctx: MethodContext, request: Any) -> ValidationResponse:
        """Whether a supplier is a metering point's Registered Supplier on a date."""
        header, found = search(ctx, request, enquiries.validate_supplier)
        results = [
            ValidationResult(**common, ValidationDetails=matches[0] if matches else _NO_ITEMS)
            for common, matches in found
        ]
        return ValidationResponse(Header=header, Results=results)

    @rpc(SearchRequest, _returns=GreenDealSwitchesResponse)
    def GetGreenDealSwitches(ctx: MethodContext, request: Any) -> GreenDealSwitchesResponse:
        """Notices of the switches of points with a Green Deal Plan, in order."""
        header, found = search(ctx, request, enquiries.switches)
        results = [
            GreenDealSwitchesResult(
                **common, Switches=[GreenDealSwitch(SwitchDetails=each) for each in matches]
            )
            for common, matches in found
        ]
        return GreenDealSwitchesResponse(Header=header, Results=results)


CONTRACT = Contract.of(GDCCAPI, fault=ServiceFault)
