"""Reading files as people save them, and writing them so that nothing is lost.

A table is read in four steps, each of which knows only those before it:

1. `delimited` and `workbooks` turn a file into `sheets` of text `cells`.
2. `headers` and `finding` look in those for the header of a `forms.Form`, a kind of table.
3. `tables` gives the lines below that header, with their cells named.
4. `manifests` and `patterns` say what those lines mean, and keep `notes` of what they assumed.

`writing` is the way out.
"""
