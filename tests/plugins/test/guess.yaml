_target_: declaring.Guess
