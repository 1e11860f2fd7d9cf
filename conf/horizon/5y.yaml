# 5 years ahead.
steps: 5  # periods ahead
unit: year  # day, month, quarter or year: the test's frequency
