"""Make up the tutorial's export, orders.csv: eight years of a quarry's work orders.

No real plant is behind these figures. The true lives are here so that a reader can compare them
with what Wearwise learns from the orders.
"""

import csv
import random
from datetime import date, timedelta
from pathlib import Path

START, DAYS = date(2018, 1, 1), 2922
PUMP = ["Seal leaking", "Pump seized", "No flow"], "Replace wet end"
SCREEN = ["Deck broken", "Screen cracked"], "Replace deck"
BELT = ["Belt torn", "Belt tripped"], None
FAN = ["Fan seized", "Fan vibrating"], None
# Each asset's texts, Weibull shape and scale in days, mean cost of a failure, cost of a planned
# replacement, and age in days at which it is replaced today.
ASSETS = {
    "PUMP-1": (PUMP, 3.0, 230, 9000, 1800, 240),
    "PUMP-2": (PUMP, 3.0, 250, 9000, 1800, 240),
    "PUMP-3": (PUMP, 3.0, 210, 9000, 1800, 240),
    "SCREEN-1": (SCREEN, 3.5, 330, 12000, 4000, 210),
    "SCREEN-2": (SCREEN, 3.5, 330, 12000, 4000, 210),
    "BELT-1": (BELT, 1.0, 110, 3500, None, None),
    "BELT-2": (BELT, 1.0, 150, 3500, None, None),
    "FAN-1": (FAN, 3.0, 260, 7000, None, None),
}

rng = random.Random(1)
orders = []
for asset, ((faults, renewal), shape, scale, failure, planned, limit) in ASSETS.items():
    day = 0
    while day < DAYS:
        life = max(1, round(rng.weibullvariate(scale, shape)))
        due = limit + rng.randint(-7, 7) if limit else DAYS
        day += min(life, due)
        if life > due:
            orders.append((day, asset, "PM", renewal, "Closed", planned * rng.uniform(0.9, 1.1)))
            continue
        cost = failure * rng.lognormvariate(-0.045, 0.3)
        # A contractor mends some breakdowns, and books them under a code of its own.
        kind, text = ("ZM03", "Contractor") if rng.random() < 0.2 else ("CM", rng.choice(faults))
        orders.append((day, asset, kind, text, "Closed", cost))
    for day in range(rng.randint(60, 90), DAYS, 91):
        status = "Cancelled" if rng.random() < 0.03 else "Closed"
        cost = rng.uniform(150, 250) * (status == "Closed")
        orders.append((day, asset, "PM", "Inspect and grease", status, cost))

with Path(__file__).with_name("orders.csv").open("w", newline="") as file:
    table = csv.writer(file, lineterminator="\n")
    table.writerow(["Made-up work orders of a quarry"])
    table.writerow(["Order", "Date", "Equipment", "Type", "Description", "Status", "Cost"])
    for number, (day, *cells, cost) in enumerate(sorted(o for o in orders if o[0] < DAYS), 1001):
        table.writerow([number, START + timedelta(day), *cells, round(cost)])
