format: 1
name: Fyffe's redundancy allocation problem
description: >
  Fourteen subsystems in series, each with 1 to 8 parallel units drawn from three or four types, which may be
  mixed. The classic benchmark of redundancy allocation.
source: Fyffe, Hines and Lee (1968)

groups:
  s1:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.9, unit_cost: 1, per_unit: {weight: 3}}
      b: {reliability: 0.93, unit_cost: 1, per_unit: {weight: 4}}
      c: {reliability: 0.91, unit_cost: 2, per_unit: {weight: 2}}
      d: {reliability: 0.95, unit_cost: 2, per_unit: {weight: 5}}
  s2:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.95, unit_cost: 2, per_unit: {weight: 8}}
      b: {reliability: 0.94, unit_cost: 1, per_unit: {weight: 10}}
      c: {reliability: 0.93, unit_cost: 1, per_unit: {weight: 9}}
  s3:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.85, unit_cost: 2, per_unit: {weight: 7}}
      b: {reliability: 0.9, unit_cost: 3, per_unit: {weight: 5}}
      c: {reliability: 0.87, unit_cost: 1, per_unit: {weight: 6}}
      d: {reliability: 0.92, unit_cost: 4, per_unit: {weight: 4}}
  s4:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.83, unit_cost: 3, per_unit: {weight: 5}}
      b: {reliability: 0.87, unit_cost: 4, per_unit: {weight: 6}}
      c: {reliability: 0.85, unit_cost: 5, per_unit: {weight: 4}}
  s5:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.94, unit_cost: 2, per_unit: {weight: 4}}
      b: {reliability: 0.93, unit_cost: 2, per_unit: {weight: 3}}
      c: {reliability: 0.95, unit_cost: 3, per_unit: {weight: 5}}
  s6:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.99, unit_cost: 3, per_unit: {weight: 5}}
      b: {reliability: 0.98, unit_cost: 3, per_unit: {weight: 4}}
      c: {reliability: 0.97, unit_cost: 2, per_unit: {weight: 5}}
      d: {reliability: 0.96, unit_cost: 2, per_unit: {weight: 4}}
  s7:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.91, unit_cost: 4, per_unit: {weight: 7}}
      b: {reliability: 0.92, unit_cost: 4, per_unit: {weight: 8}}
      c: {reliability: 0.94, unit_cost: 5, per_unit: {weight: 9}}
  s8:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.81, unit_cost: 3, per_unit: {weight: 4}}
      b: {reliability: 0.9, unit_cost: 5, per_unit: {weight: 7}}
      c: {reliability: 0.91, unit_cost: 6, per_unit: {weight: 6}}
  s9:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.97, unit_cost: 2, per_unit: {weight: 8}}
      b: {reliability: 0.99, unit_cost: 3, per_unit: {weight: 9}}
      c: {reliability: 0.96, unit_cost: 4, per_unit: {weight: 7}}
      d: {reliability: 0.91, unit_cost: 3, per_unit: {weight: 8}}
  s10:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.83, unit_cost: 4, per_unit: {weight: 6}}
      b: {reliability: 0.85, unit_cost: 4, per_unit: {weight: 5}}
      c: {reliability: 0.9, unit_cost: 5, per_unit: {weight: 6}}
  s11:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.94, unit_cost: 3, per_unit: {weight: 5}}
      b: {reliability: 0.95, unit_cost: 4, per_unit: {weight: 6}}
      c: {reliability: 0.96, unit_cost: 5, per_unit: {weight: 6}}
  s12:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.79, unit_cost: 2, per_unit: {weight: 4}}
      b: {reliability: 0.82, unit_cost: 3, per_unit: {weight: 5}}
      c: {reliability: 0.85, unit_cost: 4, per_unit: {weight: 6}}
      d: {reliability: 0.9, unit_cost: 5, per_unit: {weight: 7}}
  s13:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.98, unit_cost: 2, per_unit: {weight: 5}}
      b: {reliability: 0.99, unit_cost: 3, per_unit: {weight: 5}}
      c: {reliability: 0.97, unit_cost: 2, per_unit: {weight: 6}}
  s14:
    units: {min: 1, max: 8}
    mix:
      a: {reliability: 0.9, unit_cost: 4, per_unit: {weight: 6}}
      b: {reliability: 0.92, unit_cost: 4, per_unit: {weight: 7}}
      c: {reliability: 0.95, unit_cost: 5, per_unit: {weight: 6}}
      d: {reliability: 0.99, unit_cost: 6, per_unit: {weight: 9}}

objectives: {reliability: max, cost: min}
constraints: ["cost <= 130", "weight <= 191"]
