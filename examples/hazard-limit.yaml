# Made-up gearboxes, whose oil is sampled for iron. See docs/hazard-limits.md.
name: Gearboxes
time_unit: hour
assets:
  - id: gearbox
    usage_per_year: 6000
    condition:
      every: 500
      inspection_cost: 60
      bands: {iron: [20, 60]}
      readings: {file: oil-samples.csv, columns: {unit: gearbox, time: hours, values: [iron]}}
      endings: {file: oil-endings.csv, columns: {unit: gearbox, time: hours, status: status}}
    costs: {preventive: 9000, failure: 60000}
