"""Example problems: a campus on footpaths and a warehouse on a ROS map."""
