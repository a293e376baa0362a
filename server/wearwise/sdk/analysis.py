"""An analysis: advice that reads the chosen policies."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from wearwise.sdk.case import Case, Facts
from wearwise.sdk.policy import Policy


@dataclass(frozen=True)
class Choice:
    """An asset and the policy chosen for it."""

    case: Case
    policy: Policy


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What goes under `analyses.<name>`, in the plan and in its assets."""

    plant: Mapping[str, Any] | None = None
    assets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By asset id."""
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Objection:
    """A fault in the plant, for which it is refused."""

    asset: str
    path: tuple[str | int, ...]
    """Within the asset, such as ("spares", "lead_time")."""
    complaint: str
    """The words that follow the path, such as "is missing. Give it."."""


class Analysis(ABC):
    name: ClassVar[str]
    joint: ClassVar[bool] = False
    """True if one asset's findings rest on the others', so that it needs a policy for all."""

    def applies(self, facts: Facts) -> bool:
        """Whether it needs this asset. A large plant is planned faster where none does."""
        return True

    def check(self, assets: Sequence[Facts]) -> Iterable[Objection]:
        """Called before any planning, with the assets that it applies to."""
        return ()

    @abstractmethod
    def analyse(self, choices: Sequence[Choice]) -> Findings:
        """Called once a plan, with each asset that it applies to and that has a policy."""
