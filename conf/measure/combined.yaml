# A forecast of the target from several measures, refitted at each origin.
_target_: lab.measures.combined.Combined
measures:  # its inputs, written like test.rivals
  [credit_growth, term_spread, {measure: abroad, measure.of: credit_growth},
   {measure: abroad, measure.of: term_spread}]
measures_optional: true  # go on without an input that the data cannot feed
penalty: 10  # of the ridge, on standardised inputs; scikit-learn's C is its inverse
trees: 100  # in the forest
leaf: 10  # the fewest training rows in a leaf of a tree
suggests:
  test: oos_mean
