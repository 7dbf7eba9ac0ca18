"""Who holds each share of a quota."""

from collections.abc import Iterable

from ...agents.fleet import Fleet
from ...files.errors import InputError, listing, require_known


def holders(names: Iterable[str], fleets: list[Fleet], key: str) -> dict[str, list[str]]:
    """Each holder's fleets, among those that the quota covers. A holder is a fleet, a gear or a country."""
    labels = {fleet.name: (fleet.name, fleet.spec.gear, fleet.spec.country) for fleet in fleets}
    known = [label for own in labels.values() for label in own if label]
    require_known("fleet, gear or country that catches this species", names, known, key)
    found = {name: [fleet for fleet, own in labels.items() if name in own] for name in names}
    for fleet in fleets if found else ():
        own = [name for name, members in found.items() if fleet.name in members]
        if not own:
            raise InputError(f"'{fleet.name}' has no share. Give it one, even 0, or leave it out with `fleets`.", key)
        if len(own) > 1:
            raise InputError(f"'{fleet.name}' is in the shares of {listing(own)}. Keep one.", key)
    return found
