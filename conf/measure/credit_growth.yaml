# The change in credit over GDP in the last three years.
_target_: lab.measures.credit_cycle.CreditGrowth
column: CREDIT_GDP  # column of the macro table
years: 3  # length of the change
