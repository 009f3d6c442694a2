format: 1
name: Feed pumps
time_unit: day
horizon: 10 years
while_down: pause
downtime_cost: 40000
groups:
  compressor:
    mtbf: 200
    repair_rate: {now: 0.1, min: 0.05, max: 0.4}
    upkeep: 90 * (repair_rate / 0.1) ^ 1.5
  pumps:
    units: {min: 1, max: 6}
    need: 2
    standby:
      values: [cold, hot]
    failure_rate: 0.002
    mttr: 240 h
    coverage:
      now: 0.95
      values: [0.9, 0.95, 0.99]
    recovery_rate: 6
    unit_cost: 85000
    fixed_cost: 400 / (1 - coverage)
    per_unit: {weight: 1.2}
    choices:
      vendor:
        a: {}
        b: {mtbf: 900, unit_cost: 99000}
  fans:
    units: {min: 1, max: 3}
    mttr: 1
    mix:
      x: {mtbf: 50}
      y: {mtbf: 90, unit_cost: 4000}
objectives: {availability: max, cost: min, coverage: max}
constraints: [weight <= 6]
description: Made-up rates and illustrative costs.
