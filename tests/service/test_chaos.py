import chaos
from cluster import Cluster
from realcov.demo.local_broker import LocalBroker


def test_one_fault_of_each_kind_loses_nothing_repeats_nothing_and_changes_nothing(java, tmp_path):
    broker = LocalBroker(tmp_path)
    with broker.running():
        cluster = Cluster(broker.address, "chaos", tmp_path)
        outcome = chaos.run(cluster, broker, chaos.inputs(objects=24, days=40), 5, seed=0)
    assert outcome.outputs > outcome.events > 1_900
    assert (outcome.missing, outcome.unexpected, outcome.repeated) == (0, 0, 0)
    assert (outcome.tracks, outcome.tracks_that_differ) == (25, 0)
