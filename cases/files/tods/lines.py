"""The line that each of a feed's trips counts towards."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.tods.records import Feed

TRIP_TYPE = "TODS_trip_type"  # is for trips other than revenue trips


def read_lines(feed: Feed, worked: Collection[str]) -> dict[str, str]:
    """A trip -> its line, for those of the `worked` trips that have one. The others get a note."""
    trips = feed.supplemented("trips", ["trip_id"], ["route_id"], [TRIP_TYPE], only=worked)
    routes = feed.supplemented("routes", ["route_id"], optional=["route_short_name"])
    unknown = "are not in trips.txt or its supplement" if "trips.txt" in feed.files else "need the GTFS's trips.txt"
    route_of, without_line = {}, defaultdict(list)
    for trip in sorted(worked):
        record = trips.records.get((trip,))
        if record is None:
            without_line["are deleted by the supplement" if (trip,) in trips.deleted else unknown].append(trip)
        elif record[TRIP_TYPE].text.lower() not in ("", "revenue"):
            without_line[f"have the {TRIP_TYPE} {record[TRIP_TYPE].text!r}"].append(trip)
        elif (record["route_id"].text,) in routes.deleted:
            without_line["are on a route that the supplement deletes"].append(trip)
        else:
            with feed.collecting():
                route_of[trip] = record["route_id"].filled()
    for reason, own in without_line.items():
        feed.notes.append(f"{feed.source}: trips that {reason} count towards no line: {listing(own, 5)}")

    short_names = dict.fromkeys(route_of.values(), "")
    short_names |= {route: record["route_short_name"].text for (route,), record in routes.records.items()}
    names = _line_names(short_names)
    if by_id := sorted({route for route in route_of.values() if names[route] != short_names[route]}):
        feed.notes.append(
            f"{feed.source}: routes without a route_short_name of their own go by their route_id: {listing(by_id, 5)}"
        )
    return {trip: names[route] for trip, route in route_of.items()}


def _line_names(short_names: Mapping[str, str]) -> dict[str, str]:
    """A route's short name, or else its id, which may in turn be what another route is called."""
    called = defaultdict(list)
    for route, name in short_names.items():
        called[name.casefold()].append(route)
    by_id = [route for name, routes in called.items() if not name or len(routes) > 1 for route in routes]
    names = dict(short_names)
    while by_id:
        route = by_id.pop()
        names[route] = route
        by_id += called.pop(route.casefold(), [])
    return names
