"""Answers to "how can this duty get to another group?".

A *move* takes one duty from its *giver* to a *taker*. Each is a group, or the leftovers.
A *candidate* is the asked duty's own move with up to three that make it work, and estimates of the outcome.
A *draft* is the plan once a candidate's moves are made. It may overfill places, until another move follows.
Moves are *legal* if each of their duties finds a place, and the plan's level gets no worse.
A *suggestion* is a legal candidate that the scorer has confirmed. A *compromise* finds places too, at a worse level.

`advice.py` is the way in. It has `search.py` grow candidates by the moves of `neighbourhood.py`, and `choice.py` pick
the few to show. `obstacles.py` says why a single move will not do, and `text.py` and `effects.py` word the answer.
For a duty on several days, `several_days.py` takes the place of `search.py`.
"""
