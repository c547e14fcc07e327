"""The `nav2` driver: hands each move to Nav2's `navigate_to_pose` action."""
