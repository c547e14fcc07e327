<?xml version='1.0' encoding='utf-8'?>
<policy version="0.2.0">
  <enclaves>
    <enclave path="/rmop/planner">
      <profiles>
        <profile ns="/" node="rmop_planner">
          <topics publish="ALLOW">
            <topic>/rmop/mission</topic>
            <topic>/rmop/plan</topic>
            <topic>/rmop/state</topic>
            <topic>/r1/rmop/orders</topic>
            <topic>/r2/rmop/orders</topic>
            <topic>/r3/rmop/orders</topic>
            <topic>/r4/rmop/orders</topic>
            <topic>/rmop/map</topic>
            <topic>/rmop/markers</topic>
            <topic>/diagnostics</topic>
            <topic>/r1/rmop/path</topic>
            <topic>/r2/rmop/path</topic>
            <topic>/r3/rmop/path</topic>
            <topic>/r4/rmop/path</topic>
            <topic>/rmop/events</topic>
            <topic>/rmop/presence</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/r1/rmop/status</topic>
            <topic>/r2/rmop/status</topic>
            <topic>/r3/rmop/status</topic>
            <topic>/r4/rmop/status</topic>
            <topic>/rmop/recording</topic>
            <topic>/rmop/presence</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>rmop/start</service>
            <service>rmop/pause</service>
            <service>rmop/resume</service>
            <service>rmop/recall</service>
            <service>rmop/abort</service>
            <service>rmop/retire</service>
            <service>rmop/edit</service>
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
          <actions execute="ALLOW">
            <action>rmop/run_mission</action>
            <action>rmop/plan_mission</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rmop/adversary">
      <profiles>
        <profile ns="/" node="rmop_adversary">
          <topics publish="ALLOW">
            <topic>/rmop/attack</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/rmop/mission</topic>
            <topic>/rmop/plan</topic>
            <topic>/rmop/state</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rmop/recorder">
      <profiles>
        <profile ns="/" node="rmop_recorder">
          <topics publish="ALLOW">
            <topic>/rmop/recording</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/rmop/mission</topic>
            <topic>/rmop/plan</topic>
            <topic>/rmop/state</topic>
            <topic>/r1/rmop/orders</topic>
            <topic>/r2/rmop/orders</topic>
            <topic>/r3/rmop/orders</topic>
            <topic>/r4/rmop/orders</topic>
            <topic>/rmop/attack</topic>
            <topic>/rmop/events</topic>
            <topic>/r1/rmop/status</topic>
            <topic>/r2/rmop/status</topic>
            <topic>/r3/rmop/status</topic>
            <topic>/r4/rmop/status</topic>
            <topic>/rmop/map</topic>
            <topic>/rmop/markers</topic>
            <topic>/diagnostics</topic>
            <topic>/r1/rmop/path</topic>
            <topic>/r2/rmop/path</topic>
            <topic>/r3/rmop/path</topic>
            <topic>/r4/rmop/path</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rmop/operator">
      <profiles>
        <profile ns="/" node="rmop_operator">
          <topics publish="ALLOW">
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/rmop/mission</topic>
            <topic>/rmop/plan</topic>
            <topic>/rmop/state</topic>
            <topic>/r1/rmop/orders</topic>
            <topic>/r2/rmop/orders</topic>
            <topic>/r3/rmop/orders</topic>
            <topic>/r4/rmop/orders</topic>
            <topic>/rmop/attack</topic>
            <topic>/rmop/events</topic>
            <topic>/r1/rmop/status</topic>
            <topic>/r2/rmop/status</topic>
            <topic>/r3/rmop/status</topic>
            <topic>/r4/rmop/status</topic>
            <topic>/rmop/map</topic>
            <topic>/rmop/markers</topic>
            <topic>/diagnostics</topic>
            <topic>/r1/rmop/path</topic>
            <topic>/r2/rmop/path</topic>
            <topic>/r3/rmop/path</topic>
            <topic>/r4/rmop/path</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
          <services request="ALLOW">
            <service>rmop/start</service>
            <service>rmop/pause</service>
            <service>rmop/resume</service>
            <service>rmop/recall</service>
            <service>rmop/abort</service>
            <service>rmop/retire</service>
            <service>rmop/edit</service>
          </services>
          <actions call="ALLOW">
            <action>rmop/run_mission</action>
            <action>rmop/plan_mission</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rmop/robots/r1">
      <profiles>
        <profile ns="/r1" node="rmop_robot">
          <topics publish="ALLOW">
            <topic>/r1/rmop/status</topic>
            <topic>/r1/rmop/nearby</topic>
            <topic>cmd_vel</topic>
            <topic>speed_limit</topic>
            <topic>/speed_limit</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/rmop/mission</topic>
            <topic>/rmop/plan</topic>
            <topic>/rmop/state</topic>
            <topic>/r1/rmop/orders</topic>
            <topic>/rmop/attack</topic>
            <topic>/r1/rmop/status</topic>
            <topic>/r2/rmop/status</topic>
            <topic>/r3/rmop/status</topic>
            <topic>/r4/rmop/status</topic>
            <topic>/r1/rmop/nearby</topic>
            <topic>/r2/rmop/nearby</topic>
            <topic>/r3/rmop/nearby</topic>
            <topic>/r4/rmop/nearby</topic>
            <topic>odom</topic>
            <topic>pose</topic>
            <topic>fix</topic>
            <topic>imu</topic>
            <topic>battery_state</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
            <action>/navigate_to_pose</action>
            <action>work</action>
            <action>recharge</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rmop/robots/r2">
      <profiles>
        <profile ns="/r2" node="rmop_robot">
          <topics publish="ALLOW">
            <topic>/r2/rmop/status</topic>
            <topic>/r2/rmop/nearby</topic>
            <topic>cmd_vel</topic>
            <topic>speed_limit</topic>
            <topic>/speed_limit</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/rmop/mission</topic>
            <topic>/rmop/plan</topic>
            <topic>/rmop/state</topic>
            <topic>/r2/rmop/orders</topic>
            <topic>/rmop/attack</topic>
            <topic>/r1/rmop/status</topic>
            <topic>/r2/rmop/status</topic>
            <topic>/r3/rmop/status</topic>
            <topic>/r4/rmop/status</topic>
            <topic>/r1/rmop/nearby</topic>
            <topic>/r2/rmop/nearby</topic>
            <topic>/r3/rmop/nearby</topic>
            <topic>/r4/rmop/nearby</topic>
            <topic>odom</topic>
            <topic>pose</topic>
            <topic>fix</topic>
            <topic>imu</topic>
            <topic>battery_state</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
            <action>/navigate_to_pose</action>
            <action>work</action>
            <action>recharge</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rmop/robots/r3">
      <profiles>
        <profile ns="/r3" node="rmop_robot">
          <topics publish="ALLOW">
            <topic>/r3/rmop/status</topic>
            <topic>/r3/rmop/nearby</topic>
            <topic>cmd_vel</topic>
            <topic>speed_limit</topic>
            <topic>/speed_limit</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/rmop/mission</topic>
            <topic>/rmop/plan</topic>
            <topic>/rmop/state</topic>
            <topic>/r3/rmop/orders</topic>
            <topic>/rmop/attack</topic>
            <topic>/r1/rmop/status</topic>
            <topic>/r2/rmop/status</topic>
            <topic>/r3/rmop/status</topic>
            <topic>/r4/rmop/status</topic>
            <topic>/r1/rmop/nearby</topic>
            <topic>/r2/rmop/nearby</topic>
            <topic>/r3/rmop/nearby</topic>
            <topic>/r4/rmop/nearby</topic>
            <topic>odom</topic>
            <topic>pose</topic>
            <topic>fix</topic>
            <topic>imu</topic>
            <topic>battery_state</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
            <action>/navigate_to_pose</action>
            <action>work</action>
            <action>recharge</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/rmop/robots/r4">
      <profiles>
        <profile ns="/r4" node="rmop_robot">
          <topics publish="ALLOW">
            <topic>/r4/rmop/status</topic>
            <topic>/r4/rmop/nearby</topic>
            <topic>cmd_vel</topic>
            <topic>speed_limit</topic>
            <topic>/speed_limit</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/rmop/mission</topic>
            <topic>/rmop/plan</topic>
            <topic>/rmop/state</topic>
            <topic>/r4/rmop/orders</topic>
            <topic>/rmop/attack</topic>
            <topic>/r1/rmop/status</topic>
            <topic>/r2/rmop/status</topic>
            <topic>/r3/rmop/status</topic>
            <topic>/r4/rmop/status</topic>
            <topic>/r1/rmop/nearby</topic>
            <topic>/r2/rmop/nearby</topic>
            <topic>/r3/rmop/nearby</topic>
            <topic>/r4/rmop/nearby</topic>
            <topic>odom</topic>
            <topic>pose</topic>
            <topic>fix</topic>
            <topic>imu</topic>
            <topic>battery_state</topic>
            <topic>tf</topic>
            <topic>tf_static</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/describe_parameters</service>
            <service>~/get_parameter_types</service>
            <service>~/get_parameters</service>
            <service>~/get_type_description</service>
            <service>~/list_parameters</service>
            <service>~/set_parameters</service>
            <service>~/set_parameters_atomically</service>
          </services>
          <actions call="ALLOW">
            <action>navigate_to_pose</action>
            <action>/navigate_to_pose</action>
            <action>work</action>
            <action>recharge</action>
          </actions>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
