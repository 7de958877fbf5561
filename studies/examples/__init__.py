"""The examples that ship with the package.

Each is a study, NAME.toml, whose first line is a comment that describes it. One that does more
than assess its study is listed in run.py.
"""
