# The log change in real house prices in the last three years.
_target_: lab.measures.credit_cycle.HousePrices
column: HOUSE_PRICES  # column of the macro table
deflator: CPI  # the price level; null if the column is real already
years: 3  # length of the change
