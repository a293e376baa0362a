"""The base class of a plugin's life distribution that brings its own fit."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from wearwise.stats.distributions.custom_life import CustomLife
from wearwise.stats.distributions.life import Life
from wearwise.stats.inference.censored_data import CensoredData
from wearwise.stats.inference.fit import Fit


@dataclass(frozen=True)
class SelfFittingLife(CustomLife):
    """A `CustomLife` with its own fit and posterior, and with any number of parameters.

    It suits a family whose likelihood has several peaks, or no bound. The family takes no part in
    the contest of `fit: auto`, as AICc is not valid for such a likelihood.
    """

    tried_from: ClassVar[int | None] = None
    """From so many failures, the family is tried wherever a default life fits its records poorly.

    It is kept if, by BIC, it beats that life clearly and every other built-in family too. With
    None, it is only fitted by name.
    """
    needs: ClassVar[str] = ""
    """A sentence that tells users what records must show for `fit` to find an estimate."""

    @classmethod
    @abstractmethod
    def fit(cls, lives: CensoredData) -> Fit[Life] | None:
        """Fit the family to one sample. The result must depend on nothing but the sample.

        Args:
            lives: The sample, with any censoring, counts and left truncation.

        Returns:
            The fit, with densities in the records' unit, or None where no estimate exists.
        """

    @classmethod
    def log_likelihood_of(cls, lives: CensoredData, to_beat: float) -> float:
        """The log-likelihood that `fit` would give; minus infinity where there is no estimate.

        Most trials of a family end here, so override this to save the work of a posterior.

        Args:
            lives: The sample.
            to_beat: A log-likelihood. For a fit that cannot beat it, any lower value will do.
        """
        fit = cls.fit(lives)
        return fit.log_likelihood if fit else -np.inf

    @classmethod
    def log_likelihoods_of(
        cls, samples: Sequence[CensoredData], to_beat: Sequence[float]
    ) -> list[float]:
        """`log_likelihood_of` for many samples. Override this to work on them all at once.

        A sample's result must not depend on the other samples.
        """
        return list(map(cls.log_likelihood_of, samples, to_beat))
