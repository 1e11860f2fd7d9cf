"""What was known on a date. Each rule about time stands here once, for all measures and tests."""
