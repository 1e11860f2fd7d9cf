# The Basel credit gap: credit over GDP, less its one-sided Hodrick-Prescott trend.
_target_: lab.measures.credit_cycle.CreditGap
column: CREDIT_GDP  # column of the macro table
smoothing: 400000  # lambda for quarters; years get 1/256 of it, and months 81 times it
years: 10  # of unbroken data before the first value
