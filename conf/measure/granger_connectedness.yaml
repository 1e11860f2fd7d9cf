# The share of pairs of firms in which one's monthly return predicts the other's.
_target_: lab.measures.connectedness.GrangerConnectedness
months: 36  # window; a firm needs every month
level: 0.95  # a link is significant at 1 - level
standardise: true  # divide returns by their GARCH volatility, fitted to the past
robust: true  # a test that allows for a changing variance; false is the plain t-test
