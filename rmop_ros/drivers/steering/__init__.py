"""Steers a round differential-drive robot along edges and past its teammates, without ROS."""
