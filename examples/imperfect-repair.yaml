# Made-up machines whose repairs and overhauls leave them between as old and as new.
name: Imperfect repair
time_unit: day
budget: {runs: 2000}
assets:
  # Given effects. Each overhaul leaves it a little older, so in time it is replaced.
  - id: press
    age: 400
    lifetime:
      weibull: {shape: 2.5, scale: 1000}
    restoration:
      repair: {acts_on: last_run, share: 0}
      overhaul: {acts_on: last_run, share: 0.7}
    costs: {failure: 1000, overhaul: 500, replacement: 5000}

  # The life and both shares are fitted, and today's overhauls are read from the records.
  - id: compressors
    history:
      units:
        - times_between_failures: [256, 61, 177, 7, 91, 90, 20, 204, 101, 161, 195, 299]
          since_last_failure: 38
          overhaul_times: [360, 720, 1080, 1440]
        - times_between_failures: [82, 102, 84, 131, 58, 133, 48, 268, 6, 170, 239, 71, 34]
          since_last_failure: 74
          overhaul_times: [360, 720, 1080, 1440]
        - times_between_failures: [158, 67, 117, 136, 68, 55, 310, 2, 90, 19, 239]
          since_last_failure: 39
          overhaul_times: [360, 720, 1080]
        - times_between_failures: [167, 134, 35, 286, 82, 87, 132, 52, 25, 320, 69, 118, 137, 231]
          since_last_failure: 25
          overhaul_times: [360, 720, 1080, 1440, 1800]
    restoration:
      repair: {acts_on: whole_age}
      overhaul: {acts_on: whole_age}
    costs: {failure: 9000, overhaul: 4000}
