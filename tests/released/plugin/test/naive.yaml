_target_: mine.Naive
