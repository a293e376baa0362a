"""The settings of a server. `wearwise serve` has a flag or a variable for each."""

from dataclasses import dataclass, field
from pathlib import Path

from wearwise_api import WearwiseError


class SettingsError(WearwiseError):
    """A setting is not valid, or a file that it names cannot be used."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A server's limits, security and extra ports. docs/operating.md has the flags.

    Attributes:
        concurrency: Calls at work at once, each in a process of its own. One of the processes is
            kept for light calls, so 1 acts as 2.
        queue: Heavy calls that may wait for a process, and as many light calls. More get
            RESOURCE_EXHAUSTED.
        queue_memory: MiB of requests that the server may hold. None takes an eighth of the
            container's or the machine's memory, up to 1,024.
        worker_memory: MiB for one call's process, with its helpers. None takes half of the
            container's or the machine's memory, up to 3,072 for each of `workers`.
        workers: Processes that share each large plan.
        scheduler: The address of a Dask scheduler, to use in place of `workers`.
        max_seconds: The longest that one call may work.
        tls_cert: The server's certificate chain, in PEM.
        tls_key: The key of `tls_cert`, in PEM with no password.
        tls_client_ca: The authority whose client certificates are required, for mutual TLS.
        token_file: A file of accepted bearer tokens, one a line.
        tokens: More accepted tokens, one a line.
        health_port: A port that also answers health checks, with no TLS.
        metrics_port: A port for Prometheus metrics, over plain HTTP.
    """

    concurrency: int = 4
    queue: int = 64
    queue_memory: int | None = None
    worker_memory: int | None = None
    workers: int = 1
    scheduler: str | None = None
    max_seconds: float = 3600
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    token_file: Path | None = None
    tokens: str | None = field(default=None, repr=False)
    health_port: int | None = None
    metrics_port: int | None = None

    @property
    def processes(self) -> int:
        """The number of worker processes: at least one for heavy calls, and one for light calls."""
        return max(self.concurrency, 2)

    @property
    def most_calls(self) -> int:
        """The number of calls that may be running or waiting."""
        return self.processes + 2 * self.queue

    @property
    def secured(self) -> bool:
        """True if calls are encrypted and callers must authenticate."""
        return bool(self.tls_cert and (self.tls_client_ca or self.token_file or self.tokens))
