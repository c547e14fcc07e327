# The adversary node's parameters, at their defaults.
# Copy this file, and uncomment what you set.
/**:
  ros__parameters:
    # Seed of the search. At least 0.
    # seed: 0

    # Iterations of each search; -1 leaves it unset. At least -1.
    # iterations: -1

    # Seconds for each search; -1 leaves it unset. At least -1.
    # time_limit: -1.0

    # Mission file; empty to take the planner's.
    mission: ""

    # How victims are chosen. One of none, random, mcts, exact, lookahead, worst, risk or
    # package.module:Class.
    # attacker: "worst"

    # STEP:ROBOT pairs, with commas between; they replace the attacker.
    # attacks: ""

    # What happens to a victim. One of disable, crash, dropout, stuck, mixed.
    # failure: "disable"

    # Seconds that a drop-out lasts. Above 0.
    # dropout_duration: 8.0

    # Seconds between attack messages. Above 0.
    # heartbeat_period: 0.5

    # Continuous: SECONDS:ROBOT pairs, with commas between; they replace the attacker.
    # losses: ""
