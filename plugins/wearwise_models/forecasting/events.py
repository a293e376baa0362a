"""What a period can be, and the Markov chain that says how likely each event is beforehand."""

from enum import IntEnum

import numpy as np

from wearwise.stats import Array, floats


class Event(IntEnum):
    """What a period can be."""

    ORDINARY = 0
    ONE_OFF = 1
    """Far above or below the level, which stays as it was."""
    ONE_OFF_GOES_ON = 2
    """As far from the level as the one-off before it: a job that is billed in equal parts."""
    STEP = 3
    """The first period at a new level."""
    AFTER_STEP = 4
    """Ordinary. As a hypothesis of its own, a small step has a further period to prove itself."""
    PARTLY_BOOKED = 5
    """A share of the period's true spending, uniform between 0 and 1."""


_ONE_OFF, _STEP = 0.02, 0.0013  # the chance of each in an ordinary period
_PARTLY_BOOKED = 0.08  # the chance for the last period; no other can be
_NEVER = 1e-12  # not 0, so that any event which the user states can be reached
# The chance that a one-off goes on into a second period, and then into each further one. A rise
# looks the same whether it is a step or a job that goes on, so these set how long it must last
# before it is followed. A job often spans weeks, but seldom years.
_PERIODS_A_YEAR = (1, 4, 12, 52)
_SECOND_PERIOD = (0.25, 0.4, 0.4, 0.5)
_FURTHER_PERIOD = (0.02, 0.06, 0.15, 0.5)


def log_transitions(year: int) -> Array:
    """The log chance of each event (column) after each event (row), at `year` periods a year."""
    second, further = (
        np.interp(np.log(year), np.log(_PERIODS_A_YEAR), chances)
        for chances in (_SECOND_PERIOD, _FURTHER_PERIOD)
    )
    chances = np.full((len(Event), len(Event)), _NEVER)
    chances[:, Event.ONE_OFF], chances[:, Event.STEP] = _ONE_OFF, _STEP
    for event, goes_on in (Event.ONE_OFF, second), (Event.ONE_OFF_GOES_ON, further):
        # A job that is billed in unequal parts is one one-off after another.
        chances[event, [Event.ONE_OFF_GOES_ON, Event.ONE_OFF]] = goes_on, _ONE_OFF + goes_on / 3
    for event in Event:
        usual = Event.AFTER_STEP if event == Event.STEP else Event.ORDINARY
        chances[event, usual] = 1 - chances[event].sum()
    chances[:, Event.PARTLY_BOOKED] = _PARTLY_BOOKED
    return floats(np.log(chances))
