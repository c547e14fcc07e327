"""Where a real robot is: from odometry, a localiser, TF or a satellite receiver."""
