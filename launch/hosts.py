"""One node a host. Nothing supervises them: each finds its peers from its key file."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from sensorsel.collector.node import CollectorNode
from sensorsel.launch import store
from sensorsel.launch.planning import make_plan
from sensorsel.launch.serve import Onlooker, Station, serve
from sensorsel.launch.sessions import (
    Run,
    fresh_run_id,
    outcome_of,
    raise_if_failed,
)
from sensorsel.launch.settings import Network, Settings
from sensorsel.launch.threads import one_blas_thread
from sensorsel.launch.user_methods import own_method
from sensorsel.nodes.candidates import Candidates
from sensorsel.nodes.node import LeaderNode
from sensorsel.protocol.delivery.session import Session
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.logs.records import RECEIVED, REFUSED, SENT
from sensorsel.protocol.logs.traffic import byte_totals, total_bytes
from sensorsel.protocol.messages import COLLECTOR, Hello, Plan, Stop
from sensorsel.protocol.transports.credentials import Credentials
from sensorsel.protocol.wire import type_of
from sensorsel.selection.arrays import Floats


def check_plaintext(credentials: Credentials, network: Network) -> None:
    remote = [member for member in credentials.members if not member.is_loopback]
    if network.plaintext and remote:
        raise InputError(
            f"--plaintext works on loopback only, and '{remote[0].name}' is at {remote[0].host}."
        )


def serve_collector(
    credentials: Credentials,
    settings: Settings,
    read_prior: Callable[[Hello], Floats] | None,
    network: Network,
    wait: float,
    run_folder: Path,
    onlooker: Onlooker,
) -> Run:
    """The prior is read once the leaders' hellos have said what the parameters are."""
    given = store.CollectorInput(credentials.names, settings, None, fresh_run_id())
    folder = store.node_folder(run_folder, COLLECTOR)
    store.save_collector(folder, given)

    def plan(hellos: Sequence[Hello]) -> Plan:
        prior = read_prior and read_prior(next((x for x in hellos if x.columns), hellos[0]))
        if prior is not None:
            store.save_prior(folder, prior)
        return make_plan(settings, prior, hellos)

    session = Session(CollectorNode(given.names, plan), network.faults.timing(wait), given.run)
    with one_blas_thread():
        serve(session, Station(credentials, folder, network.faults, network.plaintext), onlooker)
    outcome = outcome_of(session)
    # The collector sees its own links only; the leaders' reports say what they sent each other.
    log = store.load_log(folder)
    assert log is not None
    seen = [each._replace(kind=SENT) if each.kind == RECEIVED else each for each in log.records]
    total = total_bytes(seen) + outcome.peer_bytes + outcome.ack_bytes
    totals = byte_totals(seen) | {"peer": outcome.peer_bytes}
    totals["control"] += outcome.ack_bytes
    return Run(outcome, totals, total)


def serve_leader(
    credentials: Credentials,
    candidates: Candidates,
    method: str | None,
    network: Network,
    wait: float,
    run_folder: Path,
    onlooker: Onlooker,
) -> tuple[Sequence[int], bool]:
    """Continue from the node's log if the folder has one. Return the own rows selected, and
    whether the whole selection is singular."""
    folder = store.node_folder(run_folder, credentials.address)
    if not folder.exists():
        store.save_leader(folder, candidates)
    node = LeaderNode(candidates, credentials.address, credentials.names, own_method(method))
    session = Session(node, network.faults.timing(wait))
    with one_blas_thread():
        serve(session, Station(credentials, folder, network.faults, network.plaintext), onlooker)
    assert node.ending is not None
    raise_if_failed(node.ending)
    return node.selected, node.ending.singular


def check_resumable(run_folder: Path, address: int, candidates: Candidates) -> None:
    folder = store.node_folder(run_folder, address)
    if not folder.is_dir():
        raise InputError(f"There is nothing to resume: {folder} does not exist.")
    if not np.array_equal(store.load_leader(folder).rows, candidates.rows):
        raise InputError(f"{folder} belongs to a run on other rows, which cannot be resumed.")
    log = store.load_log(folder)
    if log and any(x.kind != REFUSED and type_of(x.data) is Stop for x in log.records):
        raise InputError(f"The run in {run_folder} is over. For a new one, give another --out.")
