# A vehicle fleet with its workshop. All figures are made up.
name: Depot
currency: EUR
time_unit: day
discount_rate: 0.07
budget: {years: 5, planned_spend_cap: 420000}
workshop:
  downtime_cost: 450
  assets: [truck-repairs]
  in_budget: true
  stages:
    - {id: inspect, job_duration: 0.3, member_cost: 220, next: {lathe: 0.3, fit: 0.7}}
    - {id: lathe, job_duration: 1, member_cost: 280, next: {fit: 1}}
    - {id: fit, job_duration: 0.9, member_cost: 220, next: {inspect: 0.05}}
assets:
  # When to replace each truck. Its running costs leave out the breakdowns, which the next asset has.
  - id: trucks
    time_unit: year
    names: [T1, T2, T3, T4, T5, T6, T7, T8, T9, T10, T11, T12]
    ages: [1, 1, 2, 3, 4, 5, 6, 6, 6, 7, 7, 8]
    capital:
      price: 160000
      running_costs: [9000, 11000, 14000, 18000, 23000, 29000, 36000, 44000, 53000, 63000, 74000]
      resale_values: [122000, 98000, 80000, 66000, 54000, 44000, 36000, 29000, 23000, 18000, 14000]
  - id: truck-repairs
    count: 12
    lifetime: {exponential: {mean: 14}}
    costs: {failure: 730}
  # The older vans are used less.
  - id: vans
    time_unit: year
    ages: [1, 2, 3, 4, 5, 6]
    capital:
      price: 40000
      resale_values: [30000, 24000, 19000, 15000, 12000, 9500, 7500, 6000, 5000, 4000]
      use_by_rank: [26000, 22000, 18000, 14000, 10000, 6000]
      cost_per_use: {linear: {start: 0.1, slope: 0.000004}}
  # A dealer offers a lease with servicing.
  - id: forklift
    time_unit: year
    age: 5
    capital:
      price: 45000
      running_costs: [3000, 3400, 4000, 5000, 6500, 8500, 11000, 14000, 17500]
      resale_values: [32000, 25000, 20000, 16000, 12500, 9500, 7000, 5000, 3500]
      lease: {payment: 10500, years: 5, covers: 3000}
      tax: {rate: 0.25, allowances: [0.2, 0.2, 0.2, 0.2, 0.2]}
  # The loader's contract ends in four years.
  - id: loader
    time_unit: year
    age: 4
    capital:
      price: 210000
      horizon: 4
      running_costs: [14000, 18000, 24000, 32000, 43000, 57000, 74000, 95000, 120000]
      resale_values: [165000, 135000, 112000, 92000, 75000, 60000, 47000, 36000, 27000]
