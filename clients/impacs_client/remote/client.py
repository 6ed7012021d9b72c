"""The client as a whole."""

from impacs.agreement.terms import Agreement
from impacs.rpc.messages import from_message
from impacs.v1 import planning_pb2 as pb
from impacs_client.remote.feeds import Feeds
from impacs_client.remote.jobs import Jobs


class Client(Jobs, Feeds):
    """Calls a coordinator. Several threads may use it at once.

    `address` is HOST:PORT, or several with commas between. `credentials` come from the IMPACS_*
    environment variables unless they are given. Each call has `timeout` seconds, and is repeated for
    `retry_seconds` while the server is away or busy. A repeat never does anything twice.
    """

    def presets(self) -> dict[str, Agreement]:
        """The server's preset agreements, by name."""
        response = self._call(lambda stubs: stubs.planning.ListPresets, pb.ListPresetsRequest())
        return {each.name: from_message(each.agreement, Agreement) for each in response.presets}
