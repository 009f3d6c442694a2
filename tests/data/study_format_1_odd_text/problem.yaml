groups:
  'Pumpe é ':
    units: {min: 1, max: 3}
    mtbf: 900
    mttr: 100
    unit_cost: 10000000000000000000
