# What the work at one site has measured.

string site                 # vertex id
string[] names              # of the readings
float64[] values            # in the same order, each in its own unit
string note                 # the work's own words; may be empty
