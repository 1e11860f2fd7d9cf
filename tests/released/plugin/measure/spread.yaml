_target_: mine.Spread
