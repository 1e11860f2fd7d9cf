# The ten-year Treasury yield over the three-month bill, or else LONG_RATE less SHORT_RATE. Low values warn.
defaults: [series, _self_]
column: GS10  # column of the macro table
minus: TB3MS  # column to subtract from it
warns: low  # an inverted curve warns
