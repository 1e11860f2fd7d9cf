# 12 quarters ahead.
steps: 12  # periods ahead
unit: quarter  # day, month, quarter or year: the test's frequency
