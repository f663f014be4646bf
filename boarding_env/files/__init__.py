"""Reading files as people save them, and writing them so that nothing is lost.

A table is read in four steps, each of which knows only those before it:

1. `sheets` and `workbooks` turn CSV or xlsx into lines of text `cells`.
2. `headers` looks in those for the header of a `forms.Form`, a kind of table.
3. `tables` gives the lines below that header, and reads a `Column` of words from them.
4. `manifests` and `patterns` say what those lines mean, and keep `notes` of what they assumed.

`writing` is the way out.
"""
