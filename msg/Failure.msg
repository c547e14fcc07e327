# One failure that the adversary injects.

uint8 KIND_DISABLE=0        # the robot stops for good, and says so
uint8 KIND_CRASH=1          # it stops for good, and falls silent
uint8 KIND_DROPOUT=2        # it neither sends nor hears for a while
uint8 KIND_STUCK=3          # it stops for good, but reports that it is driving

string robot                # robot name
uint32 step                 # online: the step, and it acts at once; offline: the robot's own moves
uint8 kind                  # one of the KIND_ constants
float64 duration            # s; the length of a drop-out
float64 time -1.0           # mission s; in continuous mode, when it acts, whatever `step`
