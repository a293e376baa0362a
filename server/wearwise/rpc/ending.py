"""How a call ends, as a worker tells the server."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Ending:
    code: str = "OK"
    """The name of a gRPC status."""
    message: str = ""
    status: bytes = b""
    """A google.rpc.Status, where it has details."""
    logged: dict[str, Any] = field(default_factory=dict)
