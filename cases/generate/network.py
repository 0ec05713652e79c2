"""A random line network, and closed walks over it."""

from collections import Counter, deque
from random import Random
from typing import NamedTuple


class Route(NamedTuple):
    ends: tuple[int, int]
    minutes: int
    intercity: float  # the chance that a trip over it is A-work
    aggression: bool
    double_deck: float  # the chance that a trip over it is in an old double-decker

    @property
    def name(self) -> str:
        return "S{}-S{}".format(*self.ends)


class Network:
    """Lines that fan out from station 0 and branch, with a few links that close rings."""

    def __init__(self, routes: int, random: Random) -> None:
        self.routes: list[Route] = []
        self.at: list[list[int]] = [[]]  # each station's routes
        while len(self.routes) < routes:
            newest = len(self.at) - 1
            here = 0 if newest < 4 else random.randint(newest // 3, newest)
            near = self._within(here, 5)[1 + len(self.at[here]) :]
            if near and random.random() < 0.2:
                there = random.choice(near)
            else:
                there = len(self.at)
                self.at.append([])
            for station in (here, there):
                self.at[station].append(len(self.routes))
            shares = random.choice((0.1, 0.5, 0.9)), random.random() < 0.2, random.choice((0, 0.1, 0.5))
            self.routes.append(Route((here, there), random.randint(10, 28), *shares))

    def _across(self, route: int, station: int) -> int:
        return sum(self.routes[route].ends) - station

    def _ways_back(self, home: int, hops: int) -> dict[int, list[int]]:
        """For each station within reach, nearest first, the routes of a shortest way home."""
        ways, queue = {home: list[int]()}, deque([home])
        while queue and len(ways[queue[0]]) < hops:
            station = queue.popleft()
            for route in self.at[station]:
                if (beyond := self._across(route, station)) not in ways:
                    ways[beyond] = [route, *ways[station]]
                    queue.append(beyond)
        return ways

    def _within(self, home: int, hops: int) -> list[int]:
        return list(self._ways_back(home, hops))

    def hubs(self) -> list[int]:
        """The stations, best connected first."""
        return sorted(range(len(self.at)), key=lambda station: (station > 0, -len(self.at[station])))

    def closed_walk(self, home: int, minutes: float, random: Random) -> Counter[int]:
        """How often each route is used by round trips from home that take at most about so long."""
        ways, used = self._ways_back(home, 12), Counter[int]()
        for _ in range(8 if self.routes else 0):
            station, out = home, list[int]()
            for _ in range(random.randint(1, 9)):
                onward = [route for route in self.at[station] if route not in out]
                if not onward:
                    break
                route = random.choice(onward)
                beyond = self._across(route, station)
                if self.minutes([*out, route, *ways[beyond]]) > minutes and (out or used):
                    break
                station, out = beyond, [*out, route]
            used.update(out + ways[station])
            minutes -= self.minutes(out + ways[station])
        return used

    def minutes(self, routes: list[int]) -> int:
        return sum(self.routes[route].minutes for route in routes)
