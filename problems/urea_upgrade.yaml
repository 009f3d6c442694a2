format: 1
name: Urea plant upgrade
description: >
  The synthesis section of a fertiliser plant that is already standing: which spares, repair contracts and change-over
  equipment are worth buying? Rates and today's units are the paper's. All costs, ranges, coverage values and recovery
  rates are illustrative.
source: Aggarwal, Kumar, Singh and Garg (2014)
currency: USD
time_unit: day
horizon: 10 years
while_down: pause
installed: true                     # today's equipment is paid for, and nothing is refunded
discount_rate: 8%
downtime_cost: 40000                # lost margin per day
outage_cost: 15000                  # flaring and restart, each time

groups:
  co2_booster:
    units: {now: 1, min: 1, max: 2}
    standby: cold
    failure_rate: 0.005
    repair_rate: {now: 0.4, values: [0.4, 0.8]}
    # A spare is changed over by hand (0.8), by remote control (0.95) or automatically (0.99).
    coverage: {now: 0.8, values: [0.8, 0.95, 0.99]}
    recovery_rate: 2
    unit_cost: 420000
    fixed_cost: min(units - need, 1) * 4800 / (1.02 - coverage)
    upkeep: 40 * (repair_rate / 0.4) ^ 1.5
    repair_cost: 3000
  co2_compressor:
    units: {now: 1, min: 1, max: 3}
    standby: cold
    failure_rate: 0.005
    repair_rate: {now: 0.1, values: [0.1, 0.2, 0.4]}
    coverage: {now: 0.8, values: [0.8, 0.95, 0.99]}
    recovery_rate: 2
    unit_cost: 1100000
    fixed_cost: min(units - need, 1) * 6000 / (1.02 - coverage)
    upkeep: 70 * (repair_rate / 0.1) ^ 1.5
    repair_cost: 9000
  preheaters:                       # three in series, which the paper treats as one unit
    units: {now: 1, min: 1, max: 2}
    standby: cold
    failure_rate: 0.001
    repair_rate: {now: 0.5, values: [0.5, 1]}
    unit_cost: 260000
    upkeep: 12 * (repair_rate / 0.5) ^ 1.5
    repair_cost: 2000
  feed_pumps:
    units: {now: 4, min: 4, max: 5}
    need: 2
    standby: cold
    failure_rate: 0.002
    repair_rate: {now: 0.1, values: [0.1, 0.2]}
    coverage: {now: 0.8, values: [0.8, 0.95, 0.99]}
    recovery_rate: 4
    unit_cost: 85000
    fixed_cost: 1800 / (1.02 - coverage)
    upkeep: 10 * (repair_rate / 0.1) ^ 1.5
    repair_cost: 1500
  recycle_pumps:
    units: {now: 3, min: 3, max: 4}
    failure_rate: 0.004
    repair_rate: 0.4
    coverage: {now: 0.8, values: [0.8, 0.95, 0.99]}
    recovery_rate: 4
    unit_cost: 60000
    fixed_cost: 1400 / (1.02 - coverage)
    repair_cost: 1200

objectives: {availability: max, cost: min, fault_coverage: max}
