# Half an hour's work in an invented warehouse. Metres, seconds and euros.
# The forklift is too wide for the small-parts aisles and for the cold room's door.
version: 1
name: warehouse
budget: 75000
map: warehouse.yaml
depot: {x: 23, y: 2}
tasks: tasks.csv
robot_types: robots.csv
