# A simulated economy. With data.path, your own folder of tables instead.
builtin: demo  # what to use when there is no path
path: null  # a dataset folder
lag: {}  # table: days from a row's date until it is known
currency: null  # the currency of results, for firms in several
screen: none  # standard blanks huge gains, unadjusted splits and padding
as_of: null  # a date: use only what had been published by then
seed: null  # of the simulated economy; null follows the top-level seed
years: 25  # length of the simulated economy
