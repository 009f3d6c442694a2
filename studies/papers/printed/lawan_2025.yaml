# Figures from Lawan, Sanusi and Hamza (2025), "Reliability evaluation and optimization of solar based ammonia urea
# production system". Trailing zeros are restored.

Table 1: |
  t   without_coverage
  0   1.0000
  1   0.9526
  2   0.9151
  3   0.8789
  4   0.8443
  5   0.8115
  6   0.7890
  7   0.7496
  8   0.7208
  9   0.6932
  10  0.6659

Table 2: |
  t   with_coverage
  0   1.0000
  1   0.9511
  2   0.9136
  3   0.8781
  4   0.8441
  5   0.8113
  6   0.7799
  7   0.7491
  8   0.7205
  9   0.6926
  10  0.6657

Table 3: |
  t   without_coverage
  0   1.0000
  1   0.9429
  2   0.9003
  3   0.8636
  4   0.8299
  5   0.7980
  6   0.7675
  7   0.7383
  8   0.7102
  9   0.6831
  10  0.6571

Table 4: |
  t   with_coverage
  0   1.0000
  1   0.9425
  2   0.9000
  3   0.8633
  4   0.8296
  5   0.7979
  6   0.7660
  7   0.7376
  8   0.7003
  9   0.6825
  10  0.6564

Table 5: |
  t   without_coverage
  0   1.0000
  1   0.9328
  2   0.8694
  3   0.8106
  4   0.7558
  5   0.7047
  6   0.6570
  7   0.6126
  8   0.5712
  9   0.5326
  10  0.4966

Table 6: |
  t   with_coverage
  0   1.0000
  1   0.9324
  2   0.8691
  3   0.8095
  4   0.7538
  5   0.7019
  6   0.6536
  7   0.6086
  8   0.5667
  9   0.5277
  10  0.4914
