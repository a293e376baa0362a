"""The base classes of models, which propose maintenance policies for assets."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from typing import ClassVar

from pydantic import ConfigDict

from wearwise.sdk.analysis import Objection
from wearwise.sdk.case import Case, Facts
from wearwise.sdk.policy import Policy
from wearwise.sdk.refinement import Refinement
from wearwise.sdk.routes import ROUTES, Route
from wearwise.spec.documented import Documented


class ModelOptions(Documented):
    """The base of a model's own inputs, which come from the asset's `options.<model name>`."""

    model_config = ConfigDict(extra="forbid", frozen=True)


@dataclass(frozen=True)
class Proposal:
    """A model's answer for one asset."""

    policies: Sequence[Policy]
    """The candidate policies, which compete on cost with those of the other models."""
    reasons: Sequence[str] = ()
    """Sentences to add to the asset's reasons, whichever policy is chosen."""
    warnings: Sequence[str] = ()
    """Sentences to add to the asset's warnings, whichever policy is chosen."""


class Model(ABC):
    """The base class of a maintenance model, which proposes policies for a batch of assets.

    Set `name`, implement `propose`, and return an instance from the hook `wearwise_models`.
    `wearwise models` shows the first paragraph of a subclass's docstring as its description.
    """

    name: ClassVar[str]
    """A unique name in snake case, which an asset uses in its `model` and `options` keys."""
    kinds: ClassVar[Sequence[str]] = ()
    """Every value of `Policy.kind` that the model can propose."""
    route: ClassVar[Route | None] = None
    """The kind of failure model that the model needs, or None if it needs no particular one.

    If an asset names this model in its `model` key, its history is fitted by this route.
    """
    needs: ClassVar[Sequence[str]] = ()
    """The keys that an asset must give for the model to apply, such as `costs.block`."""
    reads: ClassVar[Sequence[str] | None] = None
    """The optional costs and sections that the model uses, such as `durations`.

    If every competing model sets this, the user is warned of inputs that none of them uses.
    """
    discounts: ClassVar[bool] = False
    """True if the model's costs use `case.discount`. If not, a user who sets a rate is warned."""
    ignores_names: ClassVar[bool] = False
    """True if the model's policies neither depend on an asset's `id` or `area`, nor hold its case.

    The model is then asked only once about assets that differ in nothing else. A subclass does not
    inherit this.
    """
    Options: ClassVar[type[ModelOptions]] = ModelOptions
    """The pydantic class of the model's own inputs, which arrive as `case.options[name]`.

    If it has a required field, the model applies only to assets that give `options.<name>`.
    """
    Details: ClassVar[type | None] = None
    """The form of its policies' `details`, as a pydantic class or a TypedDict of `figure`s.

    ListModels publishes it as a JSON Schema, and the contract suite holds the policies to it.
    """

    def missing(self, facts: Facts) -> str | None:
        """Say what an asset lacks for the model to apply. By default, check `route` and `needs`.

        Returns:
            None if the model applies. Otherwise a phrase to follow the words "it needs", such as
            "costs.block".
        """
        if self.route is not None and facts.route != self.route:
            return ROUTES[self.route].needs
        if self.route and facts.has("modes") and "modes" not in (self.reads or ()):
            route = ROUTES[self.route]
            if not any(map(facts.has, route.keys)):  # only the modes have lives
                return route.needs
        return " and ".join(filterfalse(facts.has, self.needs)) or None

    def inputs(self, facts: Facts) -> set[str] | None:
        """Return the keys of this asset that the model uses, or None if `reads` is not set.

        The planner warns of a key that the asset gives and no competing model uses.
        """
        if self.reads is None:
            return None
        return {*self.needs, *self.reads, *(ROUTES[self.route].keys if self.route else ())}

    def competes_alone(self, facts: Facts) -> bool:
        """Return True to exclude all other models for this asset. The default is False.

        Override this where the other models' costs are not comparable with this model's.
        """
        return False

    def check(self, facts: Facts) -> Iterable[Objection]:
        """Validate an asset that the model applies to, before any planning.

        Returns:
            An objection for each fault. Any objection makes the plant invalid.
        """
        return ()

    def refine(self, case: Case) -> Refinement | None:
        """Fit a richer failure model than the planner's, from keys that only this model reads.

        Args:
            case: The asset with the planner's simple model, which ignores those keys. Its `family`
                is None if there was nothing to fit.

        Returns:
            None, the default, if the model prices the simple one. With a `Refinement` that has a
            family, this model alone gets the refined case. With one that has none, as where the
            records are too few, the other models get the simple case and this model gets none.
        """
        return None

    def rules_out(self, case: Case, policy: Policy) -> str | None:
        """Say why the asset cannot follow a policy that another model proposed, or return None.

        Override this in a model that knows a constraint. Without it, the constrained policy would
        lose to the cheaper one that ignores the constraint.

        Returns:
            The words that follow "is ruled out:", with no full stop; None to let it compete.
        """
        return None

    @abstractmethod
    def propose(self, cases: Sequence[Case]) -> Sequence[Proposal]:
        """Propose policies for a batch of assets.

        Args:
            cases: Assets that the model applies to. The planner forms the batches, so an asset's
                proposal must not depend on the other cases.

        Returns:
            One proposal for each case, in the same order. If this method raises instead, the
            planner retries each case alone, and gives an error to those that still fail.
        """


class SingleAssetModel(Model):
    """A model that handles one asset at a time. Implement `propose_one` in place of `propose`."""

    @abstractmethod
    def propose_one(self, case: Case) -> Proposal:
        """Return the proposal for one asset that the model applies to."""

    def propose(self, cases: Sequence[Case]) -> Sequence[Proposal]:
        """Call `propose_one` on each case in turn, checking for cancellation before each."""
        proposals = []
        for case in cases:
            case.checkpoint()
            proposals.append(self.propose_one(case))
        return proposals
