"""Three Apache Kafka nodes on loopback, which keep three replicas of everything."""

from contextlib import ExitStack, contextmanager, suppress

from realcov.clients.cluster import admin_client
from realcov.demo.local_broker import LocalBroker, Member, new_cluster_id
from realcov.demo.processes import free_ports
from realcov.errors import RealcovError
from realcov.settings import KafkaSettings
from servers import eventually

NODES = 3
_PROPERTIES = {
    "default.replication.factor": NODES,
    "min.insync.replicas": 2,
    "offsets.topic.replication.factor": NODES,
    "transaction.state.log.replication.factor": NODES,
    "transaction.state.log.min.isr": 2,
    # A dead node is noticed in half the usual time.
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4500,
}


class Brokers:
    def __init__(self, folder):
        cluster_id, ports, self.nodes = new_cluster_id(), free_ports(NODES), []
        for number in range(NODES):
            (own := folder / f"node-{number}").mkdir()
            self.nodes.append(LocalBroker(own, _PROPERTIES, Member(number, cluster_id, ports)))
        self.address = ",".join(node.address for node in self.nodes)

    @contextmanager
    def running(self):
        with ExitStack() as stack:
            for node in self.nodes:
                stack.enter_context(node.running(wait=False))
            # The last nodes would wait in vain for a majority to let them go.
            stack.callback(lambda: [node.stop(kill=True) for node in self.nodes])
            self.wait_until_whole()
            yield

    def wait_until_whole(self):
        """Wait until every node is up, and every replica is in sync."""

        def short_of_replicas():
            with suppress(RealcovError), admin_client(KafkaSettings(brokers=self.address)) as admin:
                if len(admin.describe_cluster()["brokers"]) == NODES:
                    partitions = (p for t in admin.describe_topics() for p in t["partitions"])
                    return sum(len(p["isr_nodes"]) < NODES for p in partitions)
            return None

        eventually(short_of_replicas, 0, timeout_s=300, every_s=0.5)

    def transaction_coordinator(self):
        """The node that coordinates every transaction, since their log has one partition."""
        with admin_client(KafkaSettings(brokers=self.address)) as admin:
            ((log,),) = (t["partitions"] for t in admin.describe_topics(["__transaction_state"]))
        return self.nodes[log["leader_id"]]
