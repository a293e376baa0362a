"""The checks that every model must pass. `wearwise.testing.ModelContract` runs them in pytest."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from wearwise.sdk.case import Case
from wearwise.sdk.draws import Draws
from wearwise.sdk.model import Model
from wearwise.sdk.policy import Policy
from wearwise.sdk.rescaling import rescale, rescale_options
from wearwise.sdk.schemas import departures, details_schema, undescribed
from wearwise.spec import Chart, plain_json

# Factors on time and money, far from 1 in both directions to expose any absolute threshold.
_UNIT_CHANGES = (24_000.0, 1e-3), (1e-4, 1e6)
_COST_TOLERANCE = 1e-6  # relative; it allows for the error of numerical integration and search
_INTERVAL_TOLERANCE = 1e-4  # relative; a cost curve is flat at its minimum, so this is looser
_PRICE_TOLERANCE = 1e-5  # relative; decision risk counts closer prices as a tie
_STANDARD_ERRORS = 4  # a normal mean strays so far by chance about once in 16,000 tests


class Contract(ABC):
    """Each `test_` method is one promise that the planner relies on."""

    model: ClassVar[Model]
    """The instance of the model to test."""
    assets: ClassVar[Sequence[Mapping[str, Any]]]
    """Assets that the model applies to, as in a plant file, with times in days."""
    _kept: ClassVar[tuple[tuple[object, ...], list[tuple[Case, Policy]]]]

    @abstractmethod
    def cases(self, assets: Sequence[Mapping[str, Any]], **budget: Any) -> list[Case]:
        """Fit the assets under these keys of a plant's `budget`, and return a case for each."""

    def rescale_options(self, options: Mapping[str, Any], time: float, money: float) -> Any:
        """Convert the model's options to other units, for the test of unit invariance.

        Override this if `sdk.Time`, `sdk.Money` and `sdk.Dimension` cannot describe the options.

        Args:
            options: The model's options as an asset gives them.
            time: The factor on every time.
            money: The factor on every sum of money.

        Returns:
            The converted options, as a mapping.
        """
        return rescale_options(self.model.Options, options, time, money)

    def test_it_proposes_finite_policies_of_its_declared_kinds(self) -> None:
        """Check each policy's kind, summary, cost rate, interval, details and charts."""
        for case, policy in self._usual_policies():
            name = _name(case, policy)
            assert policy.kind in self.model.kinds, f"{name} is not in the model's kinds"
            assert policy.summary.endswith("."), f"{name}: the summary must be a sentence"
            assert 0 <= policy.cost_rate < np.inf, f"{name} costs {policy.cost_rate}"
            assert policy.interval is None or 0 < policy.interval < np.inf, name
            plain_json(policy.details)
            assert all(isinstance(chart, Chart) for chart in policy.charts(case)), (
                f"{name}: each chart must be a spec.Chart"
            )

    def test_its_details_have_the_declared_form(self) -> None:
        """Check each policy's details against `Details`, if the model declares that."""
        if (form := self.model.Details) is None:
            return
        schema = details_schema(form, self.model.route)
        assert not undescribed(schema), f"give a description and a unit to {undescribed(schema)}"
        for case, policy in self._usual_policies():
            found = list(departures(policy.details, form, schema))
            assert not found, f"{_name(case, policy)} departs from Details: {found}"

    def test_an_interval_is_the_lowest_point_of_its_curve(self) -> None:
        """Check that `cost_rate` is the minimum of `curve`, and `interval` is in `near_optimal`."""
        for case, policy in self._usual_policies():
            if policy.curve is not None:
                intervals, costs = policy.curve
                assert (np.diff(intervals) > 0).all(), _name(case, policy)
                assert_allclose(
                    costs.min(), policy.cost_rate, _COST_TOLERANCE, err_msg=_name(case, policy)
                )
            if policy.near_optimal is not None and policy.interval is not None:
                low, high = policy.near_optimal
                assert low <= policy.interval <= (high or np.inf), _name(case, policy)

    def test_an_answer_does_not_depend_on_the_rest_of_the_batch(self) -> None:
        """Check that each asset gets exactly the same policies alone as in a batch."""
        alone = [pair for asset in self.assets for pair in self._policies([asset])]
        together = self._usual_policies()
        assert [_figures(*pair) for pair in alone] == [_figures(*pair) for pair in together]

    def test_an_answer_does_not_depend_on_the_units(self) -> None:
        """Check that cost rates and intervals scale with the units of time and money."""
        cases = [case for asset in self.assets for case in self.cases([asset])]
        for time, money in _UNIT_CHANGES:
            scaled = [self._rescaled(case, time, money) for case in cases]
            pairs = zip(self._usual_policies(), self._policies(scaled), strict=True)
            for (case, policy), (_, other) in pairs:
                name = f"{_name(case, policy)} changes with the units. Are its options marked?"
                assert other.kind == policy.kind, name
                assert_allclose(
                    other.cost_rate * time / money, policy.cost_rate, _COST_TOLERANCE, 0, True, name
                )
                assert_allclose(
                    (other.interval or 0) / time,
                    policy.interval or 0,
                    _INTERVAL_TOLERANCE,
                    0,
                    True,
                    name,
                )

    def test_the_same_seed_gives_the_same_years(self) -> None:
        """Check that `simulate` is repeatable, and gives finite arrays of shape (runs, years)."""
        for case, policy in self._policies(self.assets, runs=200, years=3):
            first, again = policy.simulate(Draws(case)), policy.simulate(Draws(case))
            for part in "planned", "unplanned":
                costs, name = getattr(first, part), f"{_name(case, policy)}, {part}"
                assert costs.shape == (200, 3), f"{name} has the shape {costs.shape}"
                assert np.isfinite(costs).all(), f"{name} is not finite"
                assert_array_equal(costs, getattr(again, part), err_msg=name)

    def test_its_price_under_known_parameters_is_its_cost_rate(self) -> None:
        """Check that the mean of `price` is `cost_rate` when parameters are taken as exact."""
        for case, policy in self._policies(self.assets, runs=2000, parameter_uncertainty=False):
            prices = policy.price(Draws(case))
            assert prices.shape == (2000,), f"{_name(case, policy)} has the shape {prices.shape}"
            _assert_mean(prices, policy.cost_rate, _name(case, policy))

    def test_its_price_is_finite_under_drawn_parameters(self) -> None:
        """Check that `price` and `price_variants` are finite under parameter uncertainty."""
        for case, policy in self._policies(self.assets, runs=500):
            draws = Draws(case)
            variants = policy.price_variants(draws)
            assert np.isfinite(policy.price(draws)).all(), _name(case, policy)
            assert variants is None or np.isfinite(variants).all(), _name(case, policy)
            assert variants is None or variants.shape[:-1] == (500,), _name(case, policy)

    def test_its_steady_state_simulation_agrees_with_its_cost_rate(self) -> None:
        """Check that mean simulated spending in the steady state matches `cost_rate`."""
        policies = self._policies(self.assets, runs=20_000, years=2, parameter_uncertainty=False)
        steady = [
            (case, policy) for case, policy in policies if case.ages is None and case.worn is None
        ]
        assert steady, "give the contract at least one asset with no age or level"
        for case, policy in steady:
            costs = policy.simulate(Draws(case))
            yearly = (costs.planned + costs.unplanned).mean(axis=1)
            _assert_mean(yearly, policy.cost_rate * case.usage_per_year, _name(case, policy))

    def _usual_policies(self) -> list[tuple[Case, Policy]]:
        """The policies under the default budget, which a suite's checks share and only read.

        pytest makes a new instance for each check, so the suite's class keeps them.
        """
        suite, subject = type(self), (self.model, self.assets)
        kept = vars(suite).get("_kept")
        if kept is None or not all(map(operator.is_, kept[0], subject)):
            kept = suite._kept = subject, list(self._policies(self.assets))
        return kept[1]

    def _policies(
        self, assets: Sequence[Mapping[str, Any]], **budget: Any
    ) -> Iterator[tuple[Case, Policy]]:
        assert assets, "give the contract at least one asset"
        cases = self.cases(assets, **budget)
        for case, proposal in zip(cases, self.model.propose(cases), strict=True):
            assert proposal.policies, f"{case.asset.id} got no policy"
            for policy in proposal.policies:
                yield case, policy

    def _rescaled(self, case: Case, time: float, money: float) -> dict[str, Any]:
        scaled = rescale(case, time, money)
        if (options := case.asset.options.get(self.model.name)) is not None:
            scaled["options"] = {self.model.name: self.rescale_options(options, time, money)}
        elif options := rescale_options(self.model.Options, {}, time, money):
            scaled["options"] = {self.model.name: options}
        return scaled


def _name(case: Case, policy: Policy) -> str:
    return f"{case.asset.id}: {policy.kind}"


def _figures(case: Case, policy: Policy) -> tuple[object, ...]:
    return _name(case, policy), policy.cost_rate, policy.interval, plain_json(policy.details)


def _assert_mean(values: Any, expected: float, name: str) -> None:
    """Assert that a Monte Carlo mean equals `expected`, within sampling and numerical error."""
    error = _STANDARD_ERRORS * values.std() / np.sqrt(values.size)
    assert_allclose(values.mean(), expected, rtol=_PRICE_TOLERANCE, atol=error, err_msg=name)
