"""Changes to an airline's boarding, ranked by the time that they save.

`ranking` is the way in. It tries each of `changes`, which is where to add one, on the `fleet`.
`savings` times a change, and corrects that by the airline's own trials. `view` shows the
`results`, with the `summary`, its `basis` and the `announcements` for the gate.
"""
