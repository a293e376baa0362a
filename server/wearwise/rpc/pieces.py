"""Cuts large replies into pieces that any gRPC client accepts, and joins small ones."""

from collections.abc import Iterable, Iterator

from wearwise_api.v1 import planner_pb2 as pb

_PIECE_BYTES = 1 << 20  # well within 4 MiB, the largest message that a client takes by default
_BATCH_BYTES = _PIECE_BYTES - 4  # leaves room for the batch's own tag and length


def pieces(content: bytes) -> Iterator[bytes]:
    """Yield the content in order, up to 1 MiB at a time."""
    for start in range(0, len(content), _PIECE_BYTES):
        yield content[start : start + _PIECE_BYTES]


def batched(replies: Iterable[pb.StreamPlanResponse]) -> Iterator[pb.StreamPlanResponse]:
    """Join each run of assets into batches of up to 1 MiB, and yield other replies as they are.

    gRPC takes as long over one message as over thousands of bytes. No asset is kept waiting, as
    the planner follows each chunk's assets with its progress.
    """
    held, size = pb.StreamPlanResponse(), 0
    for reply in replies:
        is_asset, more = reply.HasField("asset"), reply.ByteSize()
        if size and (not is_asset or size + more > _BATCH_BYTES):
            yield held
            held, size = pb.StreamPlanResponse(), 0
        if is_asset:
            held.batch.assets.append(reply.asset)
            size += more
        else:
            yield reply
    if size:
        yield held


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
