"""How a server runs. `wearwise serve` has a flag and a variable for each field."""

from dataclasses import dataclass, field
from pathlib import Path

from wearwise_api import WearwiseError


class SettingsError(WearwiseError):
    """A setting is not valid, or a file that it names cannot be used."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    concurrency: int = 4
    queue: int = 64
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
    def secured(self) -> bool:
        """Whether calls are encrypted, and callers known."""
        return bool(self.tls_cert and (self.tls_client_ca or self.token_file or self.tokens))
