from sensorsel.nodes.method import Method


class Shortlist(Method):
    free_quotas = True
