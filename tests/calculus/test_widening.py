"""Rings that widen when a shift leaves them."""

import pytest

from classifier.calculus.functions import OutOfWindow
from classifier.calculus.widening import ring_with_room, widening
from classifier.lattice.recast.building import member_lattice
from classifier.reading.description import describe_source


def ring(room):
    lattice = member_lattice(describe_source("volterra").model)
    return ring_with_room(lattice, lattice.everywhere, room)


def test_work_starts_again_until_its_shifts_fit():
    rooms = []

    def work(room):
        rooms.append(room)
        return ring(room).rate(0).shifted(9)  # which holds u[n+10]

    assert widening(work, 2) and rooms == [2, 4, 8, 16]


def test_the_ring_of_a_caller_is_left_to_that_caller():
    narrow = ring(1)
    with pytest.raises(OutOfWindow):
        widening(lambda room: narrow.rate(0).shifted(9), 2)
