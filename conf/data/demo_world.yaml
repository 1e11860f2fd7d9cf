# Eight simulated countries with yearly series and banking crises.
defaults: [demo, _self_]
builtin: demo_world
years: 100
