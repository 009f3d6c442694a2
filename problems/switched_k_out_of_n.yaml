format: 1
name: Switched k-out-of-n system
description: >
  A bank of 50 units of which 40 must work, a 2-out-of-3 group and a single unit, with two change-over switches.
  Rates are the paper's, which names no time unit; days are assumed. All costs and ranges are illustrative.
source: Raghav, Sahani, Singh and Shakeeluddin (2023)
currency: USD
time_unit: day
horizon: 5 years
while_down: renew
revenue: 2000
downtime_cost: 2000

parameters:
  # 1 buys copula restoration, which comes down to the constant rate e; 0 is ordinary repair at rate 1.
  copula: {now: 1, values: [0, 1]}
  restoration: copula * gumbel_hougaard(1, 1, 1) + (1 - copula)
upkeep: 50 * copula

groups:
  bank:
    units: {now: 50, min: 42, max: 52, step: 2}
    need: 40
    failure_rate: 0.01
    repair_rate: {now: 1, values: [0.6, 1, 1.5, 2, 3]}
    restore_rate: restoration
    unit_cost: 1500
    upkeep: 12 * repair_rate ^ 1.5
    repair_cost: 20
  trio:
    units: {now: 3, min: 2, max: 4}
    need: 2
    failure_rate: 0.02
    repair_rate: 1
    restore_rate: restoration
    unit_cost: 8000
    repair_cost: 80
  single:
    units: {now: 1, min: 1, max: 2}
    failure_rate: 0.03
    repair_rate: 1
    coverage: {now: 1, values: [0.9, 0.99, 1]}
    restore_rate: restoration
    unit_cost: 30000
    fixed_cost: (units - 1) * 150 / (1.02 - coverage)
    repair_cost: 150
  bank_switch:
    units: {now: 1, min: 1, max: 2}
    failure_rate: 0.03
    repair_rate: 1
    restore_rate: restoration
    unit_cost: 14000
    repair_cost: 60
  trio_switch:
    units: {now: 1, min: 1, max: 2}
    failure_rate: 0.025
    repair_rate: 1
    restore_rate: restoration
    unit_cost: 10000
    repair_cost: 60

objectives: {availability: max, cost: min}
