"""What the greys and the yaw of a ROS map mean, as Nav2's map_io reads and writes them."""

import math

import pytest
from small_maps import from_depot, problem_on, warnings_of, write_ros

INF = math.inf


@pytest.mark.parametrize(
    ("row", "keys", "options", "way", "told"),
    [
        ([254, 205, 254], {"free_thresh": 0.25}, {}, INF, "Robots keep out"),
        ([254, 205, 254], {"free_thresh": 0.25, "mode": "scale"}, {}, INF, "Robots keep out"),
        ([1, 50, 1], {"free_thresh": 0.25, "negate": 1}, {}, INF, "Robots keep out"),
        ([205, 205, 205], {"free_thresh": 0.25}, {}, 2, "Nothing else is free"),
        ([254, 205, 254], {"free_thresh": 0.25}, {"unknown": "blocked"}, INF, None),
        ([254, 205, 254], {"free_thresh": 0.25}, {"unknown": "free"}, 2, None),
        ([254, 205, 254], {}, {"unknown": "free"}, 2, None),
        ([254, 0, 254], {}, {"unknown": "free"}, INF, None),
        ([254, 204, 254], {"free_thresh": 0.2}, {}, 2, None),
        ([255, 255, 255], {"free_thresh": 0}, {}, 2, None),
        ([254, 150, 254], {"mode": "scale"}, {}, INF, "raise free_thresh"),
        ([254, 150, 254], {"mode": "scale", "free_thresh": 0.5}, {}, 2, None),
        ([0, 40, 0], {"mode": "raw"}, {}, INF, "raise free_thresh"),
        ([254, 254, 254], {"origin": "[0, 0, -nan]"}, {}, 2, "taken as 0"),
        ([254, 254, 254], {"origin": [0, 0, 3]}, {"yaw": "ignore"}, 2, None),
    ],
)
def test_what_is_driven_and_what_is_told(tmp_path, row, keys, options, way, told):
    problem = problem_on(write_ros(tmp_path, [row], **keys), (0.5, 0.5), [(2.5, 0.5)], **options)
    messages = warnings_of(problem)
    assert told in messages[0] if told else not messages
    assert from_depot(problem) == [way]


def test_a_yaw_turns_the_map_about_its_origin_and_that_is_told(tmp_path):
    path = write_ros(tmp_path, [[254] * 3], origin=[0, 0, math.pi / 2])
    assert "costmaps ignore that yaw" in warnings_of(problem_on(path, (-0.5, 0.5), []))[0]
    problem = problem_on(path, (-0.5, 0.5), [(-0.5, 2.5)], yaw="apply")
    assert (warnings_of(problem), from_depot(problem)) == ([], [2])
