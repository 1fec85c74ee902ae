"""The solvers, which find every isolated root of a channel: `native` and `phcpack`.

Both return what `protocol` says. They start from the stored roots of a `family`, polish in one
of the `charts`, and compare their `ends`.
"""
