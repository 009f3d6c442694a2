format: 1
name: Reliability-redundancy allocation, series
description: >
  The series benchmark of five subsystems, in which both the number of parallel units and their reliability
  are decisions. The best known system reliability is 0.9316823879.
source: A standard benchmark of the reliability-redundancy allocation literature

parameters:
  mission: 1000

groups:
  s1:
    units: {min: 1, max: 10}
    reliability: {min: 0.5, max: 0.999999}
    fixed_cost: 2.33e-05 * (-mission / log(reliability)) ^ 1.5 * (units + exp(units / 4))
    per_unit: {volume: 1 * units, weight: 7 * exp(units / 4)}
  s2:
    units: {min: 1, max: 10}
    reliability: {min: 0.5, max: 0.999999}
    fixed_cost: 1.45e-05 * (-mission / log(reliability)) ^ 1.5 * (units + exp(units / 4))
    per_unit: {volume: 2 * units, weight: 8 * exp(units / 4)}
  s3:
    units: {min: 1, max: 10}
    reliability: {min: 0.5, max: 0.999999}
    fixed_cost: 5.41e-06 * (-mission / log(reliability)) ^ 1.5 * (units + exp(units / 4))
    per_unit: {volume: 3 * units, weight: 8 * exp(units / 4)}
  s4:
    units: {min: 1, max: 10}
    reliability: {min: 0.5, max: 0.999999}
    fixed_cost: 8.05e-05 * (-mission / log(reliability)) ^ 1.5 * (units + exp(units / 4))
    per_unit: {volume: 4 * units, weight: 6 * exp(units / 4)}
  s5:
    units: {min: 1, max: 10}
    reliability: {min: 0.5, max: 0.999999}
    fixed_cost: 1.95e-05 * (-mission / log(reliability)) ^ 1.5 * (units + exp(units / 4))
    per_unit: {volume: 2 * units, weight: 9 * exp(units / 4)}

objectives: {reliability: max}
constraints: ["volume <= 110", "cost <= 175", "weight <= 200"]
