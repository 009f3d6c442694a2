format: 1
name: Solar water supply
description: >
  A village water supply: panels, inverters, a pump and tanks in series, each group with one crew.
  Rates are the paper's. All costs, ranges and recovery rates are illustrative.
source: Ibrahim, Hassan and Yusuf (2025)
currency: USD
time_unit: hour
horizon: 10 years
while_down: run
downtime_cost: 15

groups:
  panels:
    units: {now: 4, min: 1, max: 5}
    failure_rate: 0.0013
    repair_rate: 0.45
    unit_cost: 1800
    repair_cost: 4
  inverters:
    units: {now: 2, min: 1, max: 4}
    failure_rate: 0.005
    repair_rate: {now: 0.082, min: 0.04, max: 0.4, log: true}
    coverage: {now: 1, values: [0.9, 0.99, 1]}
    recovery_rate: 2
    unit_cost: 2400
    # Change-over equipment is bought only where there is a spare to change over to.
    fixed_cost: min(units - need, 1) * 30 / (1.02 - coverage)
    upkeep: 120 / year * (repair_rate / 0.082) ^ 1.5
    repair_cost: 3
  pump:
    units: {now: 1, min: 1, max: 3}
    failure_rate: 0.003
    repair_rate: {now: 0.86, min: 0.3, max: 2, log: true}
    coverage: {now: 1, values: [0.9, 0.99, 1]}
    recovery_rate: 2
    unit_cost: 3500
    fixed_cost: min(units - need, 1) * 20 / (1.02 - coverage)
    upkeep: 150 / year * (repair_rate / 0.86) ^ 1.5
    repair_cost: 5
  tanks:
    units: {now: 2, min: 1, max: 3}
    failure_rate: 0.0052
    repair_rate: 0.82
    unit_cost: 1500
    repair_cost: 1

objectives: {availability: max, cost: min}
