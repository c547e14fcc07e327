# The mavlink driver's parameters, at their defaults.
# Copy this file, and uncomment what you set.
/**:
  ros__parameters:
    driver: "mavlink"

    # Required: a serial port, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT.
    # mavlink.address: ""

    # Bits a second on a serial port. Above 0.
    # mavlink.baud: 57600

    # The vehicle's SYSID_THISMAV; 0 for the first one heard. At least 0 and at most 253.
    # mavlink.system: 0

    # Arm the vehicle for each trip; otherwise the operator does.
    # mavlink.may_arm: false

    # Metres above take-off; 0 for 30, plus 5 for each aircraft before it. At least 0.
    # mavlink.altitude: 0.0

    # Metres from a vertex that count as there; more than the autopilot's own. Above 0.
    # mavlink.goal_tolerance: 6.0
