_target_: declaring.Worth
