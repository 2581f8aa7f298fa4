# A morning's upkeep of an invented solar farm, 3 km long. Metres and euros.
# Each row of panels is washed, and then scanned for hot cells. Two robots together lift out each broken panel.
# The far blocks are beyond a washer's battery, so robots charge at pads on the way.
version: 3
name: solar farm
shift: {start: "06:00", end: "12:00"}
depot: {x: 0, y: 0}
chargers: chargers.csv
tasks: tasks.csv
robot_types: robots.csv
