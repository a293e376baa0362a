# Failure modes with their own lives and costs. The lives of the first asset are those that Meeker
# and Escobar's Device G gives, with days in place of kilocycles. All else is made up.
name: failure modes
time_unit: day
assets:
  # Lives that are known.
  - id: controllers
    count: 40
    modes:
      - {id: surge, lifetime: {weibull: {shape: 0.671, scale: 449.5}}, costs: {failure: 2000}}
      - {id: wear, lifetime: {weibull: {shape: 4.337, scale: 340.4}}, costs: {failure: 10000}}
    costs: {preventive: 1000}

  # Lives that are fitted. One Weibull over these failures shows no wear. Two have no known mode.
  - id: pumps
    count: 12
    life_data:
      times: [3, 6, 11, 17, 26, 38, 55, 81, 120, 190, 310, 215, 262, 290, 318, 335, 361, 384, 420,
              45, 301]
      modes: [seal, seal, seal, seal, seal, seal, seal, seal, seal, seal, seal, bearing, bearing,
              bearing, bearing, bearing, bearing, bearing, bearing, null, null]
    modes:
      - {id: bearing, costs: {failure: {low: 12000, high: 20000}}}
    costs: {preventive: 1500, failure: 2500}
