# Weak batches and bathtub lives. All figures are made up. See docs/mixtures.md.
name: mixtures
time_unit: day
assets:
  # One Weibull fits these lives poorly and sees no wear, so a mixture is taken by default.
  - id: bearing
    count: 12
    life_data:
      times: [2, 5, 9, 16, 27, 48, 85, 520, 640, 700, 745, 785, 820, 850, 875, 900, 925, 945, 970,
        990, 1015, 1040, 1065, 1090, 1120, 1160, 1230, 300, 610, 880]
      failed: [true, true, true, true, true, true, true, true, true, true, true, true, true, true,
        true, true, true, true, true, true, true, true, true, true, true, true, true, false, false, false]
    costs: {preventive: 1000, failure: 10000}
  # A known mixture. The part with no share takes the rest.
  - id: seal
    count: 4
    ages: [10, 200, 450, 590]
    lifetime:
      mixture:
        - {share: 0.12, weibull: {shape: 1.4, scale: 75}}
        - {weibull: {shape: 4, scale: 990}}
    costs: {preventive: 1000, failure: 5000}
