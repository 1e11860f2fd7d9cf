# 4 years ahead.
steps: 4  # periods ahead
unit: year  # day, month, quarter or year: the test's frequency
