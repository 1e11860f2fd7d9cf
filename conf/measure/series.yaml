# A column of the macro table, or the difference of two.
_target_: lab.measures.series.Series
column: VIX  # the column
minus: null  # a column to subtract from it
log: false  # true takes the logarithm of each column first
change: 0  # the change over so many periods; 0 is the level
negate: false  # true turns its sign
warns: high  # or low: which values warn, before negate turns the sign
frequency: null  # day, week, month, quarter or year; null is month, or the column's if slower
aggregate: mean  # how a faster column becomes one value a period: mean or last
