name: Serviced pumps
horizon: 20000
downtime_cost: 300
groups:
  pumps:
    units: {min: 1, max: 3}
    standby: 0.3
    life: {distribution: weibull, shape: 2.5, scale: 1000}
    mttr: 60
    unit_cost: 9000
    repair_cost: 900
    preventive: {interval: {values: [400, 800]}, duration: 12, cost: 100}
