import chaos
import mixed_feed
from cluster import Cluster
from realcov.demo.local_broker import LocalBroker


def test_one_fault_of_each_kind_loses_nothing_repeats_nothing_and_changes_nothing(java, tmp_path):
    broker, events = LocalBroker(tmp_path), mixed_feed.inputs(24, days=40, operator_days=12)
    with broker.running():
        cluster = Cluster(broker.address, "chaos", tmp_path)
        bursts = [["pause"], ["resize", "kill"], ["restart_broker"], ["lose_store"]]
        outcome = chaos.run(cluster, broker, events, bursts, seed=0)
    assert outcome.outputs > outcome.events > 1_900
    assert (outcome.missing, outcome.unexpected, outcome.repeated) == (0, 0, 0)
    assert (outcome.tracks, outcome.tracks_that_differ) == (27, 0)
