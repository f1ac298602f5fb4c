"""The benchmark: the collector chooses, with any row it asks for."""

from sensorsel.nodes.method import Method


class Central(Method):
    """The leaders have no part to run: they supply rows, and are told the selection."""

    free_quotas = True
