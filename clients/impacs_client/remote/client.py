"""The client as a whole."""

from contextlib import suppress

from impacs.agreement.terms import Agreement
from impacs.errors import InputError
from impacs.formats.agreement.agreement_toml import parse_agreement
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
        """The server's preset agreements, by name, but for any in terms that are newer than this client."""
        response = self._call(lambda stubs: stubs.planning.ListPresets, pb.ListPresetsRequest(all=True))
        found = {}
        for each in response.presets:
            with suppress(InputError):  # a file's unknown key is refused, where a message's would be lost
                found[each.name] = parse_agreement(each.toml)
        return found
