format: 1
name: Urea synthesis
description: >
  The synthesis section of a fertiliser plant: two CO2 compressors, the ammonia pre-heaters and two sets of
  pumps in series. Rates are the paper's. All costs, ranges and recovery rates are illustrative.
source: Aggarwal, Kumar, Singh and Garg (2014)
currency: USD
time_unit: day
horizon: 10 years
while_down: pause
downtime_cost: 40000

groups:
  co2_booster:
    units: {now: 1, min: 1, max: 2}
    standby: cold
    failure_rate: 0.005
    repair_rate: {now: 0.4, values: [0.2, 0.4, 0.8]}
    coverage: {now: 1, values: [0.9, 0.97, 1]}
    recovery_rate: 2
    unit_cost: 420000
    # Change-over equipment is bought only where there is a spare to change over to.
    fixed_cost: min(units - need, 1) * 2400 / (1.02 - coverage)
    upkeep: 40 * (repair_rate / 0.4) ^ 1.5
    repair_cost: 3000
  co2_compressor:
    units: {now: 1, min: 1, max: 3}
    standby: cold
    failure_rate: 0.005
    repair_rate: {now: 0.1, values: [0.05, 0.1, 0.2, 0.4]}
    coverage: {now: 1, values: [0.9, 0.97, 1]}
    recovery_rate: 2
    unit_cost: 1100000
    fixed_cost: min(units - need, 1) * 3000 / (1.02 - coverage)
    upkeep: 70 * (repair_rate / 0.1) ^ 1.5
    repair_cost: 9000
  preheaters:                       # three in series, which the paper treats as one unit
    units: {now: 1, min: 1, max: 2}
    standby: cold
    failure_rate: 0.001
    repair_rate: {now: 0.5, values: [0.25, 0.5, 1]}
    unit_cost: 260000
    upkeep: 12 * (repair_rate / 0.5) ^ 1.5
    repair_cost: 2000
  feed_pumps:
    units: {now: 4, min: 2, max: 5}
    need: 2
    standby: cold
    failure_rate: 0.002
    repair_rate: {now: 0.1, values: [0.05, 0.1, 0.2]}
    coverage: {now: 1, values: [0.9, 0.97, 1]}
    recovery_rate: 4
    unit_cost: 85000
    fixed_cost: min(units - need, 1) * 900 / (1.02 - coverage)
    upkeep: 10 * (repair_rate / 0.1) ^ 1.5
    repair_cost: 1500
  recycle_pumps:
    units: {now: 3, min: 1, max: 4}
    failure_rate: 0.004
    repair_rate: 0.4
    coverage: {now: 1, values: [0.9, 0.97, 1]}
    recovery_rate: 4
    unit_cost: 60000
    fixed_cost: min(units - need, 1) * 700 / (1.02 - coverage)
    repair_cost: 1200

objectives: {availability: max, cost: min, coverage: max}
