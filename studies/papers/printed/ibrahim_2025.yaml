# Figures from Ibrahim, Hassan and Yusuf (2025), "Reliability availability maintainability and dependability analysis
# of solar photovoltaic systems for community water supply".

Table 3: |
  hour  system
  0     1.0000
  10    0.8650
  20    0.7572
  30    0.6473
  40    0.6509
  50    0.4845
  60    0.4189
  70    0.3624
  80    0.3135
  90    0.2712

# The paper prints six decimals, of which the last two repeat the two before. Four are kept.
Table 4: |
  hour  panels  inverters  pump    tanks
  0     0.0000  0.0000     0.0000  0.0000
  10    0.9889  0.5595     0.4934  0.5595
  20    0.9998  0.8060     0.7433  0.8060
  30    0.9999  0.9145     0.8699  0.9145
  40    0.9999  0.9624     0.9341  0.9624
  50    0.9999  0.9834     0.9666  0.9834
  60    0.9999  0.9927     0.9831  0.9927
  70    1.0000  0.9968     0.9914  0.9968
  80    1.0000  0.9986     0.9957  0.9986
  90    1.0000  0.9994     0.9978  0.9994
