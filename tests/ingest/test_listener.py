import json

import orbits
from builders import feed
from realcov.clients.publisher import publish
from servers import eventually


def test_a_watched_object_is_heard_whoever_publishes_it_and_under_any_name(cluster, tmp_path):
    def alerts_after_a_turn():
        own = {"poll.state_dir": tmp_path, "poll.object_quiet_hours": hours}
        own["objects.aliases"] = "SAT-1=7"
        flags = [word for name, value in own.items() for word in ("--set", f"{name}={value}")]
        assert cluster.run("poll", "--once", "--watch", "SAT-1,101,102", *flags).exit_code == 0
        alerts = [json.loads(record.value) for record in cluster.records("alerts")]
        return sorted(f"{alert['object_id']} {alert['status']}" for alert in alerts)

    hours = 1e-4
    eventually(alerts_after_a_turn, ["101 firing", "102 firing", "SAT-1 firing"])
    hours = 1
    solution = orbits.solution(orbits.high_truth(2), 0, object_id="7")
    publish([*feed(1), solution], cluster.kafka)
    heard = ["101 firing", "101 resolved", "102 firing", "SAT-1 firing", "SAT-1 resolved"]
    assert alerts_after_a_turn() == heard
