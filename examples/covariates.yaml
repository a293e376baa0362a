# Made-up slurry pumps, whose lives depend on their load and their liner. See docs/covariates.md.
name: Slurry pumps
time_unit: day
assets:
  - id: slurry-pump
    life_data:
      file: pump-lives.csv
      columns: {time: days, status: status, covariates: [load, liner]}
    names: [P-101, P-102, P-103, P-104, P-105]
    ages: [40, 210, 150, 260, 95]
    covariates:
      load: [95, 90, 70, 55, 60]
      liner: [rubber, ceramic, rubber, ceramic, rubber]
    costs: {preventive: 4000, failure: 22000}
    current_policy: {interval: 180}
