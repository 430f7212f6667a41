"""The records of the techniques."""

import json

import numpy as np

from sbb.statistics import Statistics


def test_the_table_can_be_written_as_json_whatever_counted_the_gains():
    stats = Statistics()
    stats.technique("probing").count_calls(np.int32(2))
    stats.technique("probing").count_gains(np.int64(3))
    stats.technique("probing").count_gains(np.True_)
    assert json.dumps(stats.table()) == '{"probing": {"calls": 2, "seconds": 0.0, "gains": 4}}'
