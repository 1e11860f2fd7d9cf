# 3 years ahead.
steps: 3  # periods ahead
unit: year  # day, month, quarter or year: the test's frequency
