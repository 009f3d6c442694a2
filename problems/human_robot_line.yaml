format: 1
name: Human and robot line
description: >
  A production line of two hot pairs, run by a person and a robot. Nothing is repaired until the line stops.
  Rates are the paper's, which names no time unit; days are assumed. All costs and ranges are illustrative.
source: Sanusi and Yusuf (2023)
currency: USD
time_unit: day
horizon: 5 years
while_down: renew
revenue: 900
downtime_cost: 900

parameters:
  # The paper's C: the share of faults that are not tolerated. It multiplies every failure rate.
  untolerated: {now: 1, min: 0.5, max: 1, step: 0.1}
  # 1 buys copula restoration, which comes down to the constant rate e; 0 is ordinary repair at rate 1.
  copula: {now: 1, values: [0, 1]}
  restoration: copula * gumbel_hougaard(1, 1, 1) + (1 - copula)
fixed_cost: 60000 * (1 / untolerated - 1)
upkeep: 35 * copula

groups:
  subsystem_a:
    units: {now: 2, min: 1, max: 4}
    failure_rate: 0.01 * untolerated
    restore_rate: restoration
    unit_cost: 9000
    repair_cost: 150
  subsystem_b:
    units: {now: 2, min: 1, max: 4}
    failure_rate: 0.02 * untolerated
    restore_rate: restoration
    unit_cost: 7000
    repair_cost: 150
  human_error:
    failure_rate: 0.03 * untolerated
    restore_rate: restoration
    repair_cost: 60
  robot_error:
    failure_rate: 0.04 * untolerated
    restore_rate: restoration
    repair_cost: 120
  common_cause:
    failure_rate: 0.05 * untolerated
    restore_rate: restoration
    repair_cost: 200

objectives: {availability: max, cost: min}
