"""The portal, the public register, the documents and the admin console."""

from compliance import former_paths

former_paths.add_to(__name__)
