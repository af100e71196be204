"""The access filter, which removes the data items that a caller may not see.

Data items reach an interface only through an `ItemView`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from typing import Self

from ees_soap.domain.access.matrix import SEARCH_ROWS, Matrix
from ees_soap.domain.enquiry.methods import EES_METHODS, Method, Parameter
from ees_soap.domain.enquiry.subscriptions import Licence, Organisation, Subscription
from ees_soap.domain.points.item_lists import ItemList, Items, Values
from ees_soap.domain.points.search_results import Scope


@dataclass(frozen=True, slots=True)
class ItemView:
    """A callable filter that reduces one list of data items to those that a caller may see.

    It is falsy if the caller may see none of them.
    """

    keys: tuple[str, ...]
    """The keys of the items that the caller may see, in the list's order."""
    _shown: tuple[bool, ...] | None
    """Whether each item of the list is shown, or None if they all are."""

    def __bool__(self) -> bool:
        return bool(self.keys)

    def __call__(self, values: Values) -> Items:
        """Return the permitted items, given the whole list's values. Extra values are ignored."""
        if self._shown is None:
            return Items(self.keys, values[: len(self.keys)])
        return Items(self.keys, tuple(compress(values, self._shown)))


@dataclass(frozen=True, slots=True)
class Access:
    """What one caller may see: its rows of the Data Access Matrix, and any portfolio limit."""

    rows: frozenset[str]
    """The matrix rows that the caller is granted. All other rows are denied."""
    limited_to_portfolio_of: Organisation | None
    """The caller's organisation if it may see only its own portfolio, or else None."""

    @classmethod
    def for_licence(cls, licence: Licence, default: Matrix) -> Self:
        """Return what a licence key may see: its role's matrix column, narrowed by its template."""
        rows, organisation = licence.loaded_rows, licence.subscription.organisation
        if rows is None:
            rows = default.columns[organisation.role.name]
        return cls.for_organisation(organisation, rows, licence.template_rows)

    @classmethod
    def for_organisation(
        cls,
        organisation: Organisation,
        rows: frozenset[str],
        template_rows: frozenset[str] | None = None,
    ) -> Self:
        """Return an organisation's access to these rows, with its role's portfolio limit if any.

        A template narrows the data items, but not the kinds of search.
        """
        if template_rows is not None:
            rows &= template_rows.union(SEARCH_ROWS)
        return cls(rows, organisation if organisation.role.portfolio_only else None)

    def permits(self, row: str) -> bool:
        return row in self.rows

    def may_search_by(self, parameter: Parameter) -> bool:
        return parameter.row in self.rows or parameter.gas_row in self.rows

    def can_use(self, method: Method) -> bool:
        """Return whether the caller may search as a method needs, and see any of what it finds."""
        if not method.is_metered:
            return True
        ways = method.searches_by
        return (
            all(map(self.may_search_by, method.required))
            and (not ways or any(map(self.may_search_by, ways)))
            and any(self.view(items) for items in method.items if items not in method.extra_items)
        )

    def denied(self, rows: Iterable[str]) -> list[str]:
        """Return those of these rows that the caller is denied, in order and without repeats."""
        return [row for row in dict.fromkeys(rows) if row not in self.rows]

    def scope(self, most: int) -> Scope:
        """Return the bounds for a query: the caller's portfolio, if any, and `most` results."""
        holder = self.limited_to_portfolio_of
        return Scope(portfolio_of=holder.id if holder else None, most=most)

    def view(self, items: ItemList) -> ItemView:
        """Return the filter that reduces a list of data items to those that the caller may see."""
        return _view(self.rows, items)


def usable_methods(subscription: Subscription, access: Access) -> list[Method]:
    """Return the main API's methods, without those that would refuse this caller's every set."""
    return [each for each in EES_METHODS if subscription.includes(each) and access.can_use(each)]


@lru_cache(maxsize=512)
def _view(rows: frozenset[str], items: ItemList) -> ItemView:
    shown = tuple(row in rows for row in items.rows)
    return ItemView(tuple(compress(items.keys, shown)), None if all(shown) else shown)
