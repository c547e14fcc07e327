# The planner node's parameters, at their defaults.
# Copy this file, and uncomment what you set.
/**:
  ros__parameters:
    # Seed of the search. At least 0.
    # seed: 0

    # Iterations of each search; -1 leaves it unset. At least -1.
    # iterations: -1

    # Seconds for each search; -1 leaves it unset. At least -1.
    # time_limit: -1.0

    # Mission file, or the name of a bundled mission; required unless standing.
    mission: ""

    # Plan once, replan at every step, or replan on the move. One of offline, online, continuous.
    # mode: "offline"

    # The offline planner. One of robust, paper, sga, naive, exact, greedy or package.module:Class.
    # planner: "robust"

    # The policy of the modes that replan. One of robust, paper, naive or package.module:Class.
    # policy: "robust"

    # Share of each budget that plans leave for detours. At least 0 and at most 0.9.
    # reserve: 0.0

    # Start without a call to the start service.
    # autostart: true

    # Seconds from the first robot heard until the start without the rest. At least 0.
    # start_timeout: 30.0

    # Seconds between mission states. Above 0.
    # heartbeat_period: 0.5

    # Seconds of unexpected silence after which a robot is lost. Above 0.
    # heartbeat_timeout: 3.0

    # Offline: seconds of silence after which a robot is given up. Above 0.
    # report_timeout: 3600.0

    # Seconds of driving without progress after which a robot is lost. Above 0.
    # progress_timeout: 60.0

    # Metres that count as progress. Above 0.
    # progress_distance: 0.25

    # Seconds that the mission's end waits for a lost robot to return. At least 0.
    # rejoin_timeout: 30.0

    # Give an adversary node its turn before each step.
    # wait_for_adversary: false

    # Seconds after which a silent adversary loses its turn. Above 0.
    # adversary_timeout: 10.0

    # Start only once the recorder node is ready.
    # wait_for_recorder: false

    # File that lets a restarted planner resume: a path, auto (in ROS_HOME) or none.
    # journal: "auto"

    # File that receives the outcome as JSON; empty for none.
    # outcome_file: ""

    # The frame of the mission's coordinates.
    # frame_id: "map"

    # Stay up, and take missions through the actions.
    # standing: false

    # Continuous: seconds between searches while all goes as planned. Above 0.
    # replan_period: 2.0

    # Seconds after which a move that robots gave up may be tried again. Above 0.
    # reopen_after: 60.0

    # Raise the worst case, or the expected reward. Not online. One of worst, expected.
    # objective: "worst"

    # The least reward after the worst loss. Not online. At least 0.
    # min_floor: 0.0

    # The least chance of finishing for each robot. Not online. At least 0 and at most 1.
    # min_survival: 0.0
