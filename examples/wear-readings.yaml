# Made-up readings of four chute liners' thickness, in mm. South-2 is still in service.
# The plan finds from them whether wear is steady, and how much the liners differ.
# At what thickness should the next liner be ordered, and how often is it worth measuring?
name: chute liners
currency: EUR
time_unit: day
assets:
  - id: liner
    degradation:
      new_level: 25
      threshold: 12
      lead_time: 45
      inspection_cost: 120
      unit: south-2
      readings:
        units: [
          north-1, north-1, north-1, north-1, north-1, north-1, north-1, north-1, north-1,
          north-2, north-2, north-2, north-2, north-2, north-2, north-2, north-2, north-2, north-2,
          south-1, south-1, south-1, south-1, south-1, south-1, south-1, south-1,
          south-2, south-2, south-2, south-2, south-2, south-2]
        times: [
          0, 60, 106, 149, 218, 259, 305, 362, 424,
          0, 35, 101, 154, 194, 257, 304, 369, 413, 479,
          0, 35, 103, 142, 177, 225, 274, 326,
          0, 48, 91, 158, 195, 264]
        levels: [
          25.0, 24.4, 23.8, 22.6, 20.8, 19.7, 19.0, 17.9, 16.9,
          25.0, 24.5, 23.4, 22.1, 21.9, 20.4, 19.3, 18.5, 18.1, 17.3,
          25.0, 23.9, 22.8, 22.2, 21.8, 19.8, 18.4, 17.0,
          25.0, 23.7, 22.5, 20.6, 19.4, 17.6]
    costs: {preventive: 14000, failure: {low: 40000, high: 90000}, downtime: 2000}
