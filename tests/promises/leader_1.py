"""A leader that speaks only protocol version 1, written from docs/protocol.md alone.

Never teach it a later message. It chooses greedily, and keeps a list of all that it had to refuse.
"""

import json
import time
from collections import defaultdict
from types import SimpleNamespace

import msgpack
import numpy as np
import zmq

from tests.promises.codecs_1 import array_values, block_rows

HELLO, START, ACK, STATUS, STOP = 1, 2, 3, 4, 5
EIGENVECTORS, SHORTLIST, BITMAP, REPORT, ROWS, ASSIGN = 10, 11, 12, 20, 30, 33
FIELDS = {
    START: 14,
    ACK: 0,
    STATUS: 2,
    STOP: 3,
    EIGENVECTORS: 1,
    SHORTLIST: 4,
    BITMAP: 1,
    ASSIGN: 1,
}
PLAN = "method k n allowed quotas keep_quotas vectors precision budget rounding solver bound"
PATIENCE_SECONDS = 60


def indices(values):
    return np.sort(values).astype("<u4").tobytes()


def doubles(array):
    return [64, list(np.shape(array)), np.asarray(array, "<f8").tobytes()]


def greedy(rows, count, known=()):
    information = 1e-6 * np.eye(rows.shape[1]) + sum(np.outer(row, row) for row in known)
    picked = []
    for _ in range(count):
        gains = np.einsum("ij,ji->i", rows, np.linalg.solve(information, rows.T))
        gains[picked] = -1
        picked.append(int(gains.argmax()))
        information = information + np.outer(rows[picked[-1]], rows[picked[-1]])
    return np.array(sorted(picked), dtype=int)


class Stopped(Exception):
    pass


class Links:
    def __init__(self, key_file):
        self.key = json.loads(key_file.read_text())
        self.address, self.run = self.key["address"], 0
        self.own = self.key["members"][self.address]
        self.context = zmq.Context()
        self.inbox, self.outboxes = self.context.socket(zmq.PULL), {}
        self.inbox.curve_server, self.inbox.curve_secretkey = True, self.key["secret_key"].encode()
        self.inbox.bind(f"tcp://{self.own['host']}:{self.own['port']}")
        self.sent, self.taken, self.acknowledged = defaultdict(int), defaultdict(int), set()
        self.waiting, self.refused, self.peer_bytes = defaultdict(list), [], 0
        self.deadline = time.monotonic() + PATIENCE_SECONDS

    def write(self, to, data):
        if to not in self.outboxes:
            peer = self.key["members"][to]
            self.outboxes[to] = outbox = self.context.socket(zmq.PUSH)
            outbox.curve_serverkey = peer["public_key"].encode()
            outbox.curve_publickey = self.own["public_key"].encode()
            outbox.curve_secretkey = self.key["secret_key"].encode()
            outbox.connect(f"tcp://{peer['host']}:{peer['port']}")
        self.outboxes[to].send(data)

    def send(self, to, kind, *fields):
        seq = self.sent[to]
        data = msgpack.packb([1, kind, self.run, self.address, to, seq, fields])
        self.sent[to] += 1
        self.peer_bytes += len(data) * (to != 0)
        while (to, seq) not in self.acknowledged:
            self.write(to, data)
            again = time.monotonic() + 2
            while (to, seq) not in self.acknowledged and time.monotonic() < again:
                self.listen()

    def receive(self, sender, kind):
        while not self.waiting[sender]:
            self.listen()
        came, fields = self.waiting[sender].pop(0)
        assert came == kind, f"type {came} came instead of {kind}"
        return fields

    def listen(self):
        assert time.monotonic() < self.deadline, "the run hangs"
        if not self.inbox.poll(100):
            return
        version, kind, run, sender, to, seq, fields = msgpack.unpackb(self.inbox.recv())
        if (version, to, FIELDS.get(kind)) != (1, self.address, len(fields)):
            self.refused.append(kind)
        elif kind == ACK:
            self.acknowledged.add((sender, seq))
        elif kind == STATUS:
            self.write(0, msgpack.packb([1, STATUS, self.run, to, 0, 0, [0, None]]))
        elif seq > self.taken[sender] and kind != STOP:
            self.refused.append(kind)
        else:
            self.write(sender, msgpack.packb([1, ACK, run, to, sender, seq, []]))
            if kind == STOP:
                raise Stopped(*fields)
            if seq == self.taken[sender]:
                self.run = run
                self.taken[sender] += 1
                self.waiting[sender].append((kind, fields))


def lead(key_file, rows):
    """Take part in one run. Return the rows selected, the stop's error, and the types refused."""
    links, selected = Links(key_file), []
    try:
        links.send(0, HELLO, links.own["name"], len(rows), len(rows), 0, rows.shape[1], None)
        plan = SimpleNamespace(**dict(zip(PLAN.split(), links.receive(0, START), strict=False)))
        if plan.method == "central":
            links.send(0, ROWS, indices(range(len(rows))), doubles(rows), b"", 0.0, False)
            selected = np.frombuffer(links.receive(0, ASSIGN)[0], "<u4")
        else:
            selected = METHODS[plan.method](links, plan, rows)
        unsolved = False, b"", doubles([]), True
        report = indices(selected), doubles(rows[selected]), None, *unsolved
        links.send(0, REPORT, *report, links.peer_bytes, {}, [])
        if plan.bound and plan.method != "central":
            rest = np.setdiff1d(np.arange(len(rows)), selected)
            links.send(0, ROWS, indices(rest), doubles(rows[rest]), b"", 0.0, False)
        links.receive(0, STOP)
    except Stopped as stop:
        return [int(index) for index in selected], stop.args[0], links.refused
    finally:
        links.context.destroy(linger=500)


def naive(links, plan, rows):
    return greedy(rows, plan.quotas[links.address - 1])


def fdm(links, plan, rows):
    at, known = links.address, ()
    if at > 1:
        known = array_values(*links.receive(at - 1, EIGENVECTORS)[0])
    selected = greedy(rows, plan.quotas[at - 1], known)
    if at < len(plan.quotas):
        values, vectors = np.linalg.eigh(rows[selected].T @ rows[selected])
        links.send(at + 1, EIGENVECTORS, doubles([values[-1] * vectors[:, -1]]))
    return selected


def shortlist(links, plan, rows):
    last = len(plan.quotas)
    if links.address < last:
        offered = greedy(rows, plan.quotas[links.address - 1])
        block = [2, len(offered), rows[offered].astype("<f8").tobytes()]
        links.send(last, SHORTLIST, plan.n, 0, [], [block])
        [taken] = links.receive(last, BITMAP)
        assert len(taken) == (len(offered) + 7) // 8
        return offered[np.unpackbits(np.frombuffer(taken, np.uint8), count=len(offered)) == 1]
    offers, count = [], plan.k
    for sender in range(1, last):
        n, committed, certain, blocks = links.receive(sender, SHORTLIST)
        offers.append(np.vstack([rows[:0], *(block_rows(block, n) for block in blocks)]))
        assert n == plan.n and not certain and len(offers[-1]) <= 2 * plan.k
        count -= committed
    table = np.vstack([*offers, rows])
    taken = np.isin(np.arange(len(table)), greedy(table, count))
    *theirs, own = np.split(taken, np.cumsum([len(offer) for offer in offers]))
    for sender, flags in enumerate(theirs, start=1):
        links.send(sender, BITMAP, np.packbits(flags).tobytes())
    return np.flatnonzero(own)


METHODS = {"naive": naive, "fdm": fdm, "shortlist": shortlist}
