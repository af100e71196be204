"""The EES API's ten operations. Each only translates between its messages and its use case.

An operation's docstring is published, as its summary in the Help pages and OpenAPI.
"""

from typing import Any

from spyne import MethodContext, rpc

from ees_soap.api.ees import messages as m
from ees_soap.api.ees.parameter_sets import search
from ees_soap.api.keyed_service import KeyedService, key_of
from ees_soap.api.wcf.contracts import Contract
from ees_soap.domain.points.item_lists import Items
from ees_soap.services.enquiry import css_history, details, links, locations, service_info
from ees_soap.services.enquiry.utility_addresses import utility_addresses


class ECOESAPI(KeyedService):
    quick_operations = frozenset(
        {
            "GetTechnicalDetailsByMpan",
            "GetRelatedMPANs",
            "GetAssociatedMPANs",
            "GetRELAddresses",
            "GetCSSMessages",
            "GetErrorCodes",
            "GetSubscriberMethodLimits",
        }
    )

    @rpc(m.SearchRequest, _returns=m.TechnicalDetailsResponse)
    def GetTechnicalDetailsByMpan(ctx: MethodContext, request: Any) -> m.TechnicalDetailsResponse:
        """A metering point's registration data and meters."""
        header, found = search(ctx, request, details.technical_details)
        results = [
            m.TechnicalDetailsResult(**common, UtilityMatches=list(map(_utility_match, matches)))
            for common, matches in found
        ]
        return m.TechnicalDetailsResponse(Header=header, Results=results)

    @rpc(m.SearchRequest, _returns=m.UtilityAddressResponse)
    def SearchUtilityAddress(ctx: MethodContext, request: Any) -> m.UtilityAddressResponse:
        """Metering points by the fields of an address, or by a meter's serial."""
        header, found = search(ctx, request, utility_addresses)
        results = [
            m.UtilityAddressResult(
                **common, UtilityAddressMatches=list(map(_address_match, matches))
            )
            for common, matches in found
        ]
        return m.UtilityAddressResponse(Header=header, Results=results)

    @rpc(m.AuthRequest, _returns=m.ErrorCodesResponse)
    def GetErrorCodes(ctx: MethodContext, request: Any) -> m.ErrorCodesResponse:
        """Every error code, with its text."""
        errors = service_info.error_codes(ctx.app.config, key_of(request))
        codes = [m.ErrorCodeResult(Code=each.code, Description=each.description) for each in errors]
        return m.ErrorCodesResponse(ErrorCodes=codes)

    @rpc(m.AuthRequest, _returns=m.MethodLimitsResponse)
    def GetSubscriberMethodLimits(ctx: MethodContext, request: Any) -> m.MethodLimitsResponse:
        """The caller's plan, limits and use this month."""
        plan, methods = service_info.method_limits(ctx.app.config, key_of(request))
        return m.MethodLimitsResponse(Methods=list(map(_method, methods)), PackageName=plan)

    @rpc(m.SearchRequest, _returns=m.RelatedMPANsResponse)
    def GetRelatedMPANs(ctx: MethodContext, request: Any) -> m.RelatedMPANsResponse:
        """A metering point's primary and secondary relationships."""
        header, found = search(ctx, request, links.related_mpans)
        results = [
            m.RelatedMPANsResult(
                **common, RelatedMPANs=[m.RelatedMPAN(RelatedMPANDetails=each) for each in matches]
            )
            for common, matches in found
        ]
        return m.RelatedMPANsResponse(Header=header, Results=results)

    @rpc(m.SearchRequest, _returns=m.AssociatedMPANsResponse)
    def GetAssociatedMPANs(ctx: MethodContext, request: Any) -> m.AssociatedMPANsResponse:
        """A metering point's import and export associations."""
        header, found = search(ctx, request, links.associated_mpans)
        results = [
            m.AssociatedMPANsResult(
                **common,
                AssociatedMPANs=[m.AssociatedMPAN(AssociatedMPANDetails=each) for each in matches],
            )
            for common, matches in found
        ]
        return m.AssociatedMPANsResponse(Header=header, Results=results)

    @rpc(m.SearchRequest, _returns=m.RELAddressesResponse)
    def GetRELAddresses(ctx: MethodContext, request: Any) -> m.RELAddressesResponse:
        """A metering point's Retail Energy Location addresses."""
        header, found = search(ctx, request, locations.rel_addresses)
        results = [
            m.GetRELAddressesResult(**common, RELS=[m.REL(RELDetails=each) for each in matches])
            for common, matches in found
        ]
        return m.RELAddressesResponse(Header=header, Results=results)

    @rpc(m.SearchRequest, _returns=m.RelAddressSearchResponse)
    def SearchRELAddress(ctx: MethodContext, request: Any) -> m.RelAddressSearchResponse:
        """Retail Energy Location addresses by postcode and words."""
        header, found = search(ctx, request, locations.rel_address_search)
        results = [
            m.SearchRelAddressResult(
                **common, RelAddresses=[m.RelAddress(AddressDetails=each) for each in matches]
            )
            for common, matches in found
        ]
        return m.RelAddressSearchResponse(Header=header, Results=results)

    @rpc(m.SearchRequest, _returns=m.CSSMessagesResponse)
    def GetCSSMessages(ctx: MethodContext, request: Any) -> m.CSSMessagesResponse:
        """A metering point's switching messages received in the last 90 days, newest first."""
        header, found = search(ctx, request, css_history.recent_css_messages)
        results = [
            m.GetCSSMessagesResult(
                **common, Messages=[m.CSSMessage(MessageDetails=each) for each in matches]
            )
            for common, matches in found
        ]
        return m.CSSMessagesResponse(Header=header, Results=results)

    @rpc(m.SearchRequest, _returns=m.AddressSearchResponse)
    def SearchAddress(ctx: MethodContext, request: Any) -> m.AddressSearchResponse:
        """Metering points by postcode and words; for a switch, by either kind of address."""
        header, found = search(ctx, request, locations.point_addresses)
        results = [
            m.SearchAddressResult(**common, MpanMatches=list(map(_mpan_match, matches)))
            for common, matches in found
        ]
        return m.AddressSearchResponse(Header=header, Results=results)


CONTRACT = Contract.of(ECOESAPI, fault=m.ServiceFault)


def _utility_match(point: details.ShownPoint) -> m.UtilityMatch:
    return m.UtilityMatch(
        UtilityDetails=point.items,
        UtilityKey=point.items.get("mpan_core"),
        UtilityType="electricity",
        Meters=[m.Meter(MeterDetails=each) for each in point.meters],
    )


def _address_match(address: Items) -> m.UtilityAddressMatch:
    return m.UtilityAddressMatch(AddressDetails=address, UtilityType=None)


def _mpan_match(point: locations.PointAddresses) -> m.MpanMatchItem:
    return m.MpanMatchItem(
        MpanCore=point.mpan,
        MPLAddresses=[m.Address(AddressDetails=each) for each in point.own],
        RELAddresses=[m.Address(AddressDetails=each) for each in point.locations],
    )


def _method(limits: service_info.MethodLimits) -> m.Method:
    return m.Method(
        Name=limits.name,
        RequestCount=m.RequestCount(Current=limits.used, Limit=limits.limit),
        Restrictions=[
            m.Restriction(LimitType=kind, LimitValue=most)
            for kind, most in limits.restrictions.items()
        ],
    )
