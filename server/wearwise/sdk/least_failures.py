"""The numbers of failures from which a fit has a shape, is acted on, and is taken as it is."""

LEAST_FOR_SHAPE = 3
"""With fewer failures, two parameters would fit the records exactly, so no shape is fitted."""
LEAST_TO_ACT = 5
"""With fewer failures, prevention is advised only if the user names the family."""
LEAST_TO_TRUST = 10
"""With fewer failures, a shape is often far too steep, so the best fit is not taken as it is."""
