# The planner's heartbeat, with the score. Latched.

uint8 PHASE_WAITING=0       # for robots, or for the operator's start
uint8 PHASE_STARTING=1      # offline: planning, and handing out the paths
uint8 PHASE_RUNNING=2       # robots may move
uint8 PHASE_PAUSED=3        # robots hold where they are
uint8 PHASE_ABORTING=4      # robots stop for good, and report
uint8 PHASE_FINISHED=5      # over; the score is final
uint8 PHASE_ABORTED=6       # over, by the operator's wish; the score is final

uint8 STAGE_ATTACK=0        # the step is announced, and the adversary may strike
uint8 STAGE_DECIDE=1        # the planner is searching
uint8 STAGE_MOVE=2          # the step's plan is out

uint8 WAIT_NOTHING=0        # the planner waits for nothing
uint8 WAIT_SEARCH=1         # for its search to be compiled or loaded
uint8 WAIT_NODES=2          # for nodes that it has yet to hear
uint8 WAIT_OPERATOR=3       # for the operator: a start, a resume or a misplaced robot
uint8 WAIT_RETURN=4         # for lost robots that may return
uint8 WAIT_MISSION=5        # a standing fleet, for its first mission

std_msgs/Header header      # stamp: for information only
string mission_digest       # hex; see MissionInfo
uint64 run_id               # identifier of this run, kept across planner restarts; 0 while waiting
uint64 epoch                # identifier of the planner's process; a restarted one takes a greater
uint64 sequence             # count; rises with each Plan or MissionState of an epoch
string mode                 # "offline", "online" or "continuous"
uint8 phase                 # one of the PHASE_ constants
string reason               # what the planner waits for, in words; may be empty
uint32 step                 # steps; online the game's step, offline the most moves of any robot
uint8 stage                 # one of the STAGE_ constants
uint32 plan_version         # count; the newest plan, 0 for none
float64 score               # reward units that the team holds under the mode's rule
float64 floor               # reward units kept even if alpha robots are lost, at any instants
float64[] floors            # reward units; online the floor at each step, otherwise at each change
RobotSummary[] robots       # in the mission's order
BlockedEdge[] blocked       # all moves that any robot has failed to make
uint8 waits_for             # one of the WAIT_ constants; `reason` has it in words
float64 clock               # mission s since the robots left
float64[] floor_times       # mission s; when each of `floors` was proven
string[] floor_drops        # why the floor has fallen, in words, once for each fall
BlockedEdge[] reopened      # directions of those and of `crowded` that may be tried again
BlockedEdge[] crowded       # all moves that any robot gave up as a teammate was in the way
Edit[] edits                # the operator's changes to the mission, in order
bool recalled               # the operator has sent all robots home
uint64 sortie               # identifier; see MissionInfo
BlockedEdge[] obstructed    # moves that are closed, as a lost robot stands in the way
