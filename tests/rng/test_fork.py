"""What forked processes draw from the package's stream."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

SCRIPT = """
import json, multiprocessing, numpy as np, wiseboot as wb
fork = multiprocessing.get_context("fork")

def draw():
    return [*wb.runif(1), *wb.simulate.ar1(2, 0.5)]

def forked(function):
    ours, theirs = fork.Pipe()
    child = fork.Process(target=lambda: theirs.send(function()))
    child.start()
    child.join()
    return ours.recv()

def family():
    first = draw()
    children = [forked(draw), forked(draw), *forked(lambda: [forked(draw), draw()])]
    return [first, draw(), *children]

def seeded(seed, function):
    wb.set_seed(seed)
    return function()

report = {"unseeded": family()}
report["seeded"] = [seeded(seed, family) for seed in (1, 1, 2)]
report["alone"] = seeded(1, lambda: [draw(), draw()])
report["seeded in the child"] = forked(lambda: seeded(1, draw))
with wb.rng._stream.SHARED._lock:
    report["locked"] = forked(draw)
print(json.dumps(report))
"""


@pytest.fixture(scope="module")
def runs():
    command = [sys.executable, "-c", SCRIPT]
    return [json.loads(subprocess.check_output(command, timeout=300)) for _ in range(2)]


def all_differ(*families):
    values = [value for family in families for draws in family for value in draws]
    return len(set(values)) == len(values)


def test_unseeded_children_differ_from_their_family_and_between_runs(runs):
    assert all_differ(*(run["unseeded"] for run in runs))


def test_seeded_children_differ_from_their_family_and_repeat(runs):
    first, again, other_seed = runs[0]["seeded"]
    assert all_differ(first, other_seed)
    assert first == again == runs[1]["seeded"][0]


def test_forking_leaves_the_parents_draws_alone(runs):
    assert runs[0]["seeded"][0][:2] == runs[0]["alone"]


def test_a_seed_means_the_same_in_a_child(runs):
    assert runs[0]["seeded in the child"] == runs[0]["alone"][0]


def test_a_child_can_draw_though_the_stream_was_in_use_at_the_fork(runs):
    assert runs[0]["locked"] == runs[1]["locked"]
