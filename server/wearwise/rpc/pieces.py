"""Cuts large replies into pieces that any gRPC client accepts."""

from collections.abc import Iterator

from wearwise_api.v1 import planner_pb2 as pb

_PIECE_BYTES = 1 << 20  # well within 4 MiB, the largest message that a client takes by default


def pieces(content: bytes) -> Iterator[bytes]:
    """Yield the content in order, up to 1 MiB at a time."""
    for start in range(0, len(content), _PIECE_BYTES):
        yield content[start : start + _PIECE_BYTES]


def fragments(reply: bytes) -> Iterator[bytes]:
    """Yield a serialised StreamPlanResponse as it is, or as fragments if it is above 1 MiB.

    The cuts fall between bytes and not between fields, so no field can be too large for a piece,
    and no piece can be taken for a whole answer.
    """
    if len(reply) <= _PIECE_BYTES:
        yield reply
        return
    left = len(reply)
    for piece in pieces(reply):
        left -= len(piece)
        fragment = pb.Fragment(data=piece, last=not left)
        yield pb.StreamPlanResponse(fragment=fragment).SerializeToString()
