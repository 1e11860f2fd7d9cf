# 8 quarters ahead.
steps: 8  # periods ahead
unit: quarter  # day, month, quarter or year: the test's frequency
