# Made up. Planned apart, the pair costs 26.011 a day.
time_unit: day
min_saving: 0
budget: {runs: 0}
assets:
- id: pair
  stops: {preventive_cost: 400, failure_cost: 2000, opportunistic: true}
  components:
  - {id: one, lifetime: {weibull: {shape: 3, scale: 100}}, costs: {preventive: 100, failure: 200}}
  - {id: two, lifetime: {weibull: {shape: 2.5, scale: 150}}, costs: {preventive: 150, failure: 300}}
