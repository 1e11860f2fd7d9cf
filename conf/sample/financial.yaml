# Financial firms: marked so in the firms table, or with SIC 6000 to 6999.
_target_: lab.samples.industry.Industry
financial: true  # false for the rest, null for both
sector: null  # consumer, manufacturing, hitech, health or other
share_codes: [10, 11]  # CRSP share codes kept, where the firms table gives one; [] keeps all
firms: []  # keep only these
exclude: []  # drop these
leave: {}  # firm: its last date in the sample
group: []  # keep only these values of the firms table's group
region: []  # keep only these values of its region
focus: null  # one region of a panel, of which the outputs speak; every region still trains the models
