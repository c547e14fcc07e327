# What a mission is and how it is run. Latched, so that any bag of the fleet is complete in itself.

std_msgs/Header header      # stamp: the planner's clock, for information only
string mission_digest       # hex; identifies the mission in every other message
string mission_text         # the mission file's own text (JSON, which is also YAML)
string mode                 # "offline", "online" or "continuous"
int64 seed                  # seed of the search; no unit
string[] parameter_names    # the planner's parameters
string[] parameter_values   # their values as text, in the same order, each in its own unit
uint64 sortie               # identifier of a standing fleet's mission; a later one is greater. Else 0
bool mustering              # robots are only to say where they stand; the mission to run follows
