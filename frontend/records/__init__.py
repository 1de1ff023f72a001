"""The page of an application or a licence, with its actions, map and downloads."""
