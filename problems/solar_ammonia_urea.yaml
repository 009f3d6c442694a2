format: 1
name: Solar ammonia and urea plant
description: >
  A solar-powered plant with two tanks, two utility units, an ammonia plant and a urea plant. Losing one of a
  pair costs capacity; losing a whole group stops the plant. Rates are the paper's, which names no time unit;
  days are assumed. All costs, capacities, coverage values and ranges are illustrative.
source: Lawan, Sanusi and Hamza (2025)
currency: USD
time_unit: day
horizon: 10 years
while_down: renew
revenue: 20000
downtime_cost: 20000

parameters:
  # 1 buys copula restoration, which comes down to the constant rate e; 0 is ordinary repair at rate 1.
  copula: {now: 1, values: [0, 1]}
  restoration: copula * gumbel_hougaard(1, 1, 1) + (1 - copula)
upkeep: 110 * copula

groups:
  tanks:
    units: {now: 2, min: 1, max: 3}
    capacity: 0.6
    failure_rate: 0.01
    repair_rate: 1
    coverage: {now: 1, values: [0.8, 0.95, 1]}
    restore_rate: restoration
    unit_cost: 45000
    # Change-over equipment is bought only where there is a spare to change over to.
    fixed_cost: min(units - 1, 1) * 600 / (1.02 - coverage)
    repair_cost: 300
  utilities:
    units: {now: 2, min: 1, max: 3}
    capacity: 0.6
    failure_rate: 0.02
    repair_rate: {now: 1, values: [0.5, 1, 2]}
    coverage: {now: 1, values: [0.8, 0.95, 1]}
    restore_rate: restoration
    unit_cost: 70000
    fixed_cost: min(units - 1, 1) * 800 / (1.02 - coverage)
    upkeep: 8 * repair_rate ^ 1.5
    repair_cost: 400
  ammonia_plant:
    units: {now: 1, min: 1, max: 2}
    standby: cold
    failure_rate: 0.03
    repair_rate: 1
    restore_rate: restoration
    unit_cost: 600000
    repair_cost: 900
  urea_plant:
    units: {now: 1, min: 1, max: 2}
    standby: cold
    failure_rate: 0.04
    repair_rate: 1
    restore_rate: restoration
    unit_cost: 500000
    repair_cost: 800

objectives: {availability: max, cost: min, throughput: max}
