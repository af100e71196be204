"""The API's ten operations. Each only translates between its messages and its use case.

An answer is plain tuples and lists, in the order of the members that `messages` declares.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from spyne import MethodContext, Service, rpc

from ees_soap.api import messages
from ees_soap.api.messages import AuthRequest, SearchRequest
from ees_soap.api.wcf.contracts import Contract
from ees_soap.api.wcf.faults import Failure, ServiceFault
from ees_soap.market.dates import UK
from ees_soap.market.item_lists import Items
from ees_soap.services.access.keys import InvalidKey
from ees_soap.services.core.register import UNAVAILABLE, Register
from ees_soap.services.enquiry import about, css_history, details, links, locations
from ees_soap.services.enquiry.answering import NoParameterSets, answer
from ees_soap.services.enquiry.calls import Receipt
from ees_soap.services.enquiry.context import UseCase
from ees_soap.services.enquiry.parameters import SentSet
from ees_soap.services.enquiry.utility_addresses import utility_addresses

T = TypeVar("T")
Wire: TypeAlias = tuple[object, ...]

SPECIFICATION_VERSION = "3.1.5.0"


class ECOESAPI(Service):
    @rpc(SearchRequest, _returns=messages.TechnicalDetailsResponse)
    def GetTechnicalDetailsByMpan(ctx: MethodContext, request: Any) -> Wire:
        """A metering point's registration data and meters."""
        return _search(ctx, request, details.technical_details, _utility_match)

    @rpc(SearchRequest, _returns=messages.UtilityAddressResponse)
    def SearchUtilityAddress(ctx: MethodContext, request: Any) -> Wire:
        """Metering points by the fields of an address, or by a meter's serial."""
        return _search(ctx, request, utility_addresses, lambda items: (items, None))

    @rpc(AuthRequest, _returns=messages.ErrorCodesResponse)
    def GetErrorCodes(ctx: MethodContext, request: Any) -> Wire:
        """Every error code, with its text."""
        return (about.error_codes(ctx.app.config, _key(request)),)

    @rpc(AuthRequest, _returns=messages.MethodLimitsResponse)
    def GetSubscriberMethodLimits(ctx: MethodContext, request: Any) -> Wire:
        """The caller's plan, limits and use this month."""
        plan, methods = about.method_limits(ctx.app.config, _key(request))
        return [(m.name, (m.used, m.limit), m.restrictions.items()) for m in methods], plan

    @rpc(SearchRequest, _returns=messages.RelatedMPANsResponse)
    def GetRelatedMPANs(ctx: MethodContext, request: Any) -> Wire:
        """A metering point's primary and secondary relationships."""
        return _search(ctx, request, links.related_mpans, _only_items)

    @rpc(SearchRequest, _returns=messages.AssociatedMPANsResponse)
    def GetAssociatedMPANs(ctx: MethodContext, request: Any) -> Wire:
        """A metering point's import and export associations."""
        return _search(ctx, request, links.associated_mpans, _only_items)

    @rpc(SearchRequest, _returns=messages.RELAddressesResponse)
    def GetRELAddresses(ctx: MethodContext, request: Any) -> Wire:
        """A metering point's Retail Energy Location addresses."""
        return _search(ctx, request, locations.rel_addresses, _only_items)

    @rpc(SearchRequest, _returns=messages.RelAddressSearchResponse)
    def SearchRELAddress(ctx: MethodContext, request: Any) -> Wire:
        """Retail Energy Location addresses by postcode and words."""
        return _search(ctx, request, locations.rel_address_search, _only_items)

    @rpc(SearchRequest, _returns=messages.CSSMessagesResponse)
    def GetCSSMessages(ctx: MethodContext, request: Any) -> Wire:
        """A metering point's switching messages of the last 90 days, newest first."""
        return _search(ctx, request, css_history.recent_css_messages, _only_items)

    @rpc(SearchRequest, _returns=messages.AddressSearchResponse)
    def SearchAddress(ctx: MethodContext, request: Any) -> Wire:
        """Metering points by postcode and words; for a switch, by either kind of address."""
        return _search(ctx, request, locations.point_addresses, _mpan_match)

    @classmethod
    def call_wrapper(cls, ctx: MethodContext, args: object = None) -> Any:
        try:
            return super().call_wrapper(ctx, args)
        except InvalidKey:
            text = "The licence key is missing, unknown or revoked."
            raise ServiceFault(Failure.INVALID_KEY, text) from None
        except NoParameterSets:
            raise ServiceFault(Failure.UNREADABLE, "The request has no ParameterSets.") from None
        except UNAVAILABLE as cause:
            text = "The service is not available at present. Try again later."
            raise ServiceFault(Failure.UNAVAILABLE, text) from cause


CONTRACT = Contract.of(ECOESAPI, fault=messages.ServiceFault)


def _search(
    ctx: MethodContext, request: Any, use_case: UseCase[T], as_wire: Callable[[T], Wire]
) -> Wire:
    register: Register = ctx.app.config
    answered = answer(register, use_case, _key(request), _sets(request))
    return _header(register, answered.receipt), [
        (result.errors, (result.parameters,), list(map(as_wire, result.matches)))
        for result in answered.results
    ]


def _key(request: Any) -> str | None:
    key: str | None = request and request.Authentication and request.Authentication.Key
    return key


def _sets(request: Any) -> list[SentSet]:
    sets = (request and request.ParameterSets) or ()
    return [list(filter(None, (each and each.Parameters) or ())) for each in sets]


def _header(register: Register, receipt: Receipt) -> Wire:
    received = receipt.received_at.astimezone(UK)
    return (
        f"{received:%Y%m%d %I:%M:%S}.{'AM' if received.hour < 12 else 'PM'}",
        receipt.request_id,
        f"{receipt.milliseconds:.4f}",
        f"{SPECIFICATION_VERSION};Instance={register.settings.instance}",
    )


def _only_items(items: Items) -> Wire:
    return (items,)


def _utility_match(point: details.ShownPoint) -> Wire:
    meters = list(map(_only_items, point.meters))
    return point.items, point.items.get("mpan_core"), "electricity", meters


def _mpan_match(point: locations.PointAddresses) -> Wire:
    return point.mpan, list(map(_only_items, point.own)), list(map(_only_items, point.locations))
