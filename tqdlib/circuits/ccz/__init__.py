"""The protocol that makes the state CCZ|+++> on three planar surface codes."""

from tqdlib.circuits.ccz.protocol import ccz_circuit
from tqdlib.circuits.ccz.schedule import Schedule
from tqdlib.circuits.ccz.schedules import DEFAULT_SCHEDULE, SCHEDULES

__all__ = ["DEFAULT_SCHEDULE", "SCHEDULES", "Schedule", "ccz_circuit"]
