# 2 years ahead.
steps: 2  # periods ahead
unit: year  # day, month, quarter or year: the test's frequency
