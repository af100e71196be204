"""Reading requests in JSON."""

import json
from collections.abc import Iterable, Sequence

from ees_soap.api.wcf.codecs.bodies import Body, decode
from ees_soap.api.wcf.codecs.values import DEEPEST_NESTING, Reader, too_deep
from ees_soap.api.wcf.faults import malformed
from ees_soap.api.wcf.shapes import ListOf, Member, Record, Shape

# Objects are tuples of pairs, so a repeated member is seen. Numbers stay as they were written.
_DECODER = json.JSONDecoder(
    object_pairs_hook=tuple, parse_int=str, parse_float=str, parse_constant=str, strict=False
)


class JsonReader(Reader[object]):
    def parse(self, body: Body) -> object:
        # As `json.loads` reads bytes, except that it would let invalid UTF-8 surrogates through.
        text = decode(body.content, body.charset or json.detect_encoding(body.content))
        try:
            document: object = _DECODER.decode(text)
        except json.JSONDecodeError as error:
            raise malformed(f"The body is not JSON: {error}.") from None
        except RecursionError:
            raise too_deep() from None
        level = [document]
        for _ in range(DEEPEST_NESTING):
            level = [child for node in level if node for child in _children(node)]
        if any(isinstance(node, list | tuple) for node in level):
            raise too_deep()
        return document

    def is_null(self, node: object) -> bool:
        return node is None

    def text(self, node: object) -> str | None:
        if isinstance(node, bool):
            return "true" if node else "false"
        return node if isinstance(node, str) else None

    def items(self, node: object) -> Sequence[object] | None:
        return node if isinstance(node, list) else None

    def members(self, node: object) -> Iterable[tuple[str, object]] | None:
        return node if isinstance(node, tuple) else None

    def outline(self, member: Member[Shape]) -> str:
        return f'"{member.name}": {self._outline_of_value(member.shape)}'

    def _outline_of_value(self, shape: Shape) -> str:
        if isinstance(shape, ListOf):
            return f"[{self._outline_of_value(shape.item.shape)}]"
        if isinstance(shape, Record):
            return f"{{{', '.join(map(self.outline, shape.members))}}}"
        return "…"


def _children(node: object) -> Sequence[object]:
    if isinstance(node, tuple):
        return [value for _, value in node]
    return node if isinstance(node, list) else ()
