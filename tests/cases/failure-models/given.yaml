# The device's lives are fitted to public records (Meeker and Escobar, Device G). All else is made up.
time_unit: day
min_saving: 0
budget: {runs: 0}
assets:
- id: device
  modes:
  - {id: surge, lifetime: {weibull: {shape: 0.67099, scale: 449.47}}, costs: {failure: 2}}
  - {id: wear, lifetime: {weibull: {shape: 4.3373, scale: 340.38}}, costs: {failure: 10}}
  costs: {preventive: 1}
- id: banded
  time_unit: year
  lifetime: {weibull: {shape: 2, scale: 1}}
  condition:
    every: 1
    hazard_ratios: [1, 1.6487213]
    transitions: [{to: [0.4, 0.6]}, {to: [0, 1]}]
  costs: {preventive: 5, failure: 7}
- id: machine
  lifetime: {weibull: {shape: 2.5, scale: 1000}}
  restoration: {repair: {acts_on: last_run, share: 0}, overhaul: {acts_on: last_run, share: 0.7}}
  costs: {failure: 1000, overhaul: 500, replacement: 5000}
