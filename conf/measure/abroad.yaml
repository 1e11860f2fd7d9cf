# The mean of a measure over the other regions of a panel.
_target_: lab.measures.abroad.Abroad
of: credit_growth  # the measure, written like one of test.rivals
