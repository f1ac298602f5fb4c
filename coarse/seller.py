"""A leader's side: it answers each ask within the bytes that the ask grants."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sensorsel.coarse.coder import SPARSE_EXTRA_BITS, Coder, cheap_bits, finest, largest
from sensorsel.coarse.copies import EXACT_BITS, MOST_BITS, RADII_FROM, Copies, bits_asked, touched
from sensorsel.coarse.questions import as_question
from sensorsel.protocol.coding.blocks.base import Block
from sensorsel.protocol.fields_2 import Digits
from sensorsel.protocol.limits import MAX_MESSAGE_BYTES, MAX_SELECTED_NUMBERS
from sensorsel.protocol.messages import Bitmap, require
from sensorsel.protocol.messages_2 import Answer, Ask, BoundAnswer, BoundAsk
from sensorsel.protocol.wire import encoded_size
from sensorsel.selection import pace
from sensorsel.selection.algebra.rows import Rows, square_norms
from sensorsel.selection.arrays import NO_INDICES, Floats, Indices
from sensorsel.selection.feasible.quota import Quota
from sensorsel.selection.pricing.scanner import Scanner, Trade
from sensorsel.selection.pricing.sieve import Price
from sensorsel.selection.proof.bounds import excess_over
from sensorsel.selection.rounding.landscape import Landscape

ROW_BITS = 8.0
LEAST_BITS, FILLING_BITS = 2.5, 30
OPENING_SHARE = 0.6  # of its grant, where finer bits are to follow


def blank_answer(ask: Ask, copies: Copies) -> Answer:
    """As long as the shortest answer to this ask can get: one with no new rows."""
    bits = bits_asked(ask.finer, len(copies))
    finer = tuple(Digits(width, np.zeros(count, np.int64)) for width, count in copies.groups(bits))
    if not isinstance(ask, BoundAsk):
        return Answer(finer)
    radii = Digits(4, bits[bits > 0] * 0) if _wants_radii(copies.entries[bits > 0]) else None
    return BoundAnswer(finer, None, radii, None if ask.whitener is None else math.pi)


def _wants_radii(entries: Indices) -> bool:
    return bool(len(entries) and entries.mean() >= RADII_FROM)


class Seller:
    def __init__(self, rows: Rows, required: Indices, k: int, precision: int | None) -> None:
        self.sent, self.copies = NO_INDICES, Copies(rows.n)
        """The indices of the rows that the other side has, in the order of their places there."""
        self._rows, self._required, self._k, self._precision = rows, required, k, precision
        self._scanner = Scanner(rows)
        self._scanner.given[required] = True

    def record(self, indices: Indices, block: Block) -> None:
        self.sent = np.append(self.sent, indices)
        self._scanner.given[indices] = True
        self.copies.add(block)

    def check(self, ask: Ask) -> None:
        if ask.finer is not None:
            require(len(ask.finer.values) <= len(self.sent), "it refines a row that was not sent")
            bits = bits_asked(ask.finer, len(self.sent))
            known = ((bits >= 0) & (bits <= MOST_BITS)) | (bits == EXACT_BITS)
            require(known.all(), "it asks for an unknown precision")
        n = self._rows.n
        require(
            ask.whitener is None or ask.whitener.rows.shape == (n, n), "its matrix is not n × n"
        )
        require(encoded_size(blank_answer(ask, self.copies)) <= ask.grant, "it grants too little")

    def check_places(self, bitmap: Bitmap) -> None:
        length, places = len(self.sent), bitmap.places
        require(len(bitmap.taken) == (length + 7) // 8, "it is not as long as the offer")
        require((places < length).all(), "it takes a row that was not offered")
        certain = np.flatnonzero(np.isin(self.sent, self._required))
        require(np.isin(certain, places).all(), "it leaves out a required row")

    def open(self, ask: Ask, head: Indices, others: Indices) -> Answer:
        """Send `head`, then the best of the `others`: exact if that fits, else coarse, else
        fewer. Less than the whole head is of no use. With no `bits` asked, none are to follow."""
        grant, blank = min(ask.grant, MAX_MESSAGE_BYTES), blank_answer(ask, self.copies)
        order = np.append(head, others[self._ranked(others, head)])[: ask.count]
        rows, is_whole = self._rows.take(order), len(order) == len(self._rows)
        coder = Coder.for_rows(rows)

        def spare(bits: float, room: float = grant, count: int = len(order)) -> int:
            pace.step("coding rows")
            coded = replace(blank, rows=coder.code(rows[:count], bits))
            radii = (8 + (count + 1) // 2) * (coder.entries >= RADII_FROM and bits < EXACT_BITS)
            return int(room) - encoded_size(coded) - radii

        count, wanted = len(order), (ask.bits or FILLING_BITS) + SPARSE_EXTRA_BITS * coder.is_sparse
        least = (
            LEAST_BITS + SPARSE_EXTRA_BITS * coder.is_sparse if is_whole else min(wanted, ROW_BITS)
        )
        aim = OPENING_SHARE * grant if ask.bits else grant
        if spare(EXACT_BITS, grant if is_whole else aim / 4) >= 0:
            bits: float = EXACT_BITS
        else:
            bits = (
                finest(partial(spare, room=aim), wanted, least, wanted, count * coder.entries)
                or least
            )
        if not is_whole or spare(bits) < 0:
            bits = max(bits, min(wanted, ROW_BITS))
            count = largest(lambda count: spare(bits, aim, count) >= 0, count)
            count = max(count, len(head) * (spare(bits, grant, len(head)) >= 0))
        if not count or count < len(head):
            return blank
        self.record(order[:count], block := coder.code(rows[:count], bits))
        return self._with_radii(replace(blank, rows=block), NO_INDICES, grant)

    def _ranked(self, others: Indices, head: Indices) -> Indices:
        """The best additions to the head first."""
        rows, quota = self._rows.take(others), Quota((min(len(others), self._k + self._rows.n),))
        first = Landscape.beside(rows, self._rows.take(head), quota).greedy_choice()
        return np.append(first, np.setdiff1d(np.arange(len(others)), first))

    def answer(self, ask: Ask) -> Answer:
        bits, question = bits_asked(ask.finer, len(self.sent)), as_question(ask)
        finer = self.copies.digits(self._rows.take(self.sent), bits)
        answer = replace(blank_answer(ask, self.copies), finer=finer)
        self.copies.refine(bits, finer)
        if isinstance(question, Price) and isinstance(ask, BoundAsk):
            answer = replace(answer, excess=self._excess(question))
        elif answer.excess is not None:
            answer = replace(answer, excess=None)
        if question is not None:
            answer = self._with_rows(answer, question, ask)
        return self._with_radii(answer, bits, ask.grant)

    def _with_radii(self, answer: Answer, bits: Indices, grant: int) -> Answer:
        places = touched(bits, len(self.sent) - len(bits))
        if isinstance(answer, BoundAnswer) and _wants_radii(self.copies.entries[places]):
            radii = self.copies.measured(self._rows.take(self.sent), places)
            if encoded_size(measured := replace(answer, radii=radii)) <= grant:
                return measured
        return replace(answer, radii=None)

    def _excess(self, price: Price) -> float:
        leverages = self._rows.leverages(price.whitener)
        certain = math.fsum(leverages[self._required].tolist())
        leverages[self._required] = 0.0
        return certain + excess_over(leverages, price.floor, self._k)

    def _with_rows(self, answer: Answer, question: Price | Trade, ask: Ask) -> Answer:
        n, scanner, bits = self._rows.n, self._scanner, ask.bits or self._precision or ROW_BITS
        grant = min(ask.grant, MAX_MESSAGE_BYTES)
        if isinstance(question, Trade):
            found = scanner.trade(question)
        else:
            # Too many would have to be cut by leverage alone, which leaves near-duplicates.
            entries = self.copies.entries.mean() if self.copies.steps.any() else n
            affordable = int(8 * (grant - encoded_size(answer)) / (bits * entries))
            count = min(question.count, affordable, MAX_SELECTED_NUMBERS // n)
            found = scanner.price(replace(question, count=count))[0] if count > 0 else NO_INDICES
        if not len(found):
            return answer
        rows = self._rows.take(found)
        leverages = square_norms(rows @ question.whitener)
        order = np.argsort(-leverages, kind="stable")
        coder, spreads = Coder.for_rows(rows), _spreads(leverages, question.whitener)
        is_ample = grant >= 8 * MAX_SELECTED_NUMBERS and not isinstance(ask, BoundAsk)
        if is_ample and self._precision is None:
            bits = max(bits, cheap_bits(rows.size))

        def with_best(count: int) -> Answer:
            pace.step("coding rows")
            return replace(answer, rows=coder.code(rows[order[:count]], bits, spreads))

        count = largest(lambda count: encoded_size(with_best(count)) <= grant, len(found))
        scanner.given[found[order[count:]]] = False
        if count:
            answer = with_best(count)
            assert answer.rows is not None
            self.record(found[order[:count]], answer.rows)
        return answer


def _spreads(leverages: Floats, whitener: Floats) -> Floats:
    """Column sizes such that errors are small where the asker's information is weak."""
    typical = math.sqrt(float(np.median(leverages)) / len(whitener))
    return np.asarray(typical / np.maximum(np.hypot.reduce(whitener, axis=1), 1e-300))
