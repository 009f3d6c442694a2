format: 1
name: Discounted pumps
description: The costs are illustrative.
horizon: 20 years
discount_rate: 10%
downtime_cost: 300
groups:
  pump: {units: {min: 1, max: 4}, mtbf: 3000, mttr: {values: [12, 24, 48]}, unit_cost: 90000, upkeep: 6 / mttr}
  fan: {units: {min: 1, max: 3}, mtbf: 9000, mttr: {values: [10, 30]}, unit_cost: 40000, upkeep: 2 / mttr}
objectives: {total_cost: min, capital: min}
