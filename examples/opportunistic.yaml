# Made up. Parts that are old enough are replaced whenever their machine stops.
name: crusher line
currency: EUR
time_unit: day
assets:
  - id: crusher
    stops: {preventive_cost: 4000, failure_cost: 15000, opportunistic: true, other_stop_rate: 0.005}
    components:
      - id: liner
        age: 40
        lifetime:
          weibull: {shape: 3.5, scale: 160}
        costs: {preventive: 2500, failure: 3000}
      - id: bearing
        age: 210
        life_data:
          times: [310, 420, 265, 505, 380, 190, 450, 340, 560, 295, 405, 230]
        costs: {preventive: 900, failure: 4000}
      - id: drive-belt
        age: 15
        lifetime:
          weibull: {shape: 2.2, scale: 260}
        costs: {preventive: 300, failure: 400}
      - id: controller  # fails at random, and its failures are opportunities for the others
        age: 500
        lifetime:
          exponential: {mean: 700}
        costs: {failure: 1200}
  - id: screen-deck  # one unit, in a line that stops about once a month for other causes
    lifetime:
      weibull: {shape: 3, scale: 200}
    costs: {preventive: 1500, failure: 2000}
    stops: {preventive_cost: 4000, failure_cost: 15000, opportunistic: true, other_stop_rate: 0.03}
    current_policy: 120
