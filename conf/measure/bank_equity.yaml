# The return on bank shares. Low values warn.
_target_: lab.measures.bank_equity.BankEquity
column: BANK_RET  # column of the macro table; without it, or if null, the sample's mean return
