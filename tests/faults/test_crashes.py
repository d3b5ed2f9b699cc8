"""Real processes die under load. `make faults` runs the same with many more faults."""

import os
import random
import signal
import time
from collections import Counter

from tests.faults.senders import Senders
from tests.postgres import Cluster
from tests.servers import Replica, eventually

FAULTS = int(os.environ.get("FAULTS", "4"))


def test_nothing_is_lost_or_doubled_as_replicas_and_postgres_crash():
    luck, done = random.Random(7), Counter()
    with Cluster() as cluster, Replica(cluster.url) as one, Replica(cluster.url) as two:
        two.ready()
        with Senders(one.ready(), [one.url, two.url]) as senders:
            for number in range(FAULTS):
                time.sleep(luck.uniform(0, 0.3))
                if number % 2:
                    cluster.stop()
                    eventually(lambda: one.api.get("/readyz").status_code == 503)
                    assert one.api.get("/healthz").status_code == 200
                    cluster.start()
                    done["Postgres crashes"] += 1
                else:
                    victim = luck.choice([one, two])
                    victim.kill()
                    victim.start().ready()
                    done["kills"] += 1
                senders.progress()
        decisions = senders.check(one.ready(), cluster.url)
    assert senders.outcomes["cut"] > 0
    print(f"\n{dict(done)}: {decisions} decisions; requests by outcome {dict(senders.outcomes)}")


def test_nothing_is_lost_or_doubled_on_sqlite_through_a_kill_and_a_sigterm(sqlite_url):
    with Replica(sqlite_url) as replica:
        with Senders(replica.ready(), [replica.url]) as senders:
            replica.kill()
            replica.start()
            senders.progress()
            assert replica.stop() in (0, -signal.SIGTERM)
            replica.start()
            senders.progress()
        senders.check(replica.ready(), sqlite_url)
        assert "Traceback" not in replica.log
