"""The mixed-integer linear programs, behind the methods `milp` and `textbook`.

`method` goes through the vectors of sizes. For each it gives a model, from `flows` or `textbook`,
to one of the `backends`. `pricing` first rules out most sizes and variables of the flow model.
"""
