"""The API that matches addresses as people write them. It is ours, so it is a separate service."""

from collections.abc import Sequence
from typing import Any

from spyne import MethodContext, rpc

from ees_soap.api.ees import messages
from ees_soap.api.ees.parameter_sets import search
from ees_soap.api.keyed_service import KeyedService
from ees_soap.api.wcf.contracts import Contract
from ees_soap.services.matching.enquiries import address_matches


class AddressMatch(messages.DataContract):
    MatchDetails: messages.Details


class AddressMatchResult(messages.SearchResult):
    AddressMatches: Sequence[AddressMatch]


class AddressMatchResponse(messages.SearchResponse):
    Results: messages.ResultList[AddressMatchResult]


class MatchingAPI(KeyedService):
    @rpc(messages.SearchRequest, _returns=AddressMatchResponse)
    def MatchAddress(ctx: MethodContext, request: Any) -> AddressMatchResponse:
        """The points that best fit an address as a person wrote it, and how sure each is."""
        header, found = search(ctx, request, address_matches)
        results = [
            AddressMatchResult(
                **common, AddressMatches=[AddressMatch(MatchDetails=each) for each in matches]
            )
            for common, matches in found
        ]
        return AddressMatchResponse(Header=header, Results=results)


CONTRACT = Contract.of(MatchingAPI, fault=messages.ServiceFault)
